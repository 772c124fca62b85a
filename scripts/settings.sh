# SPDX-License-Identifier: GPL-3.0-or-later
# Where the scripts keep things. Sourced by each of them.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
build=$(realpath -m "${ISAC_BUILD_DIR:-$root/build}")
venv=$(realpath -ms "${ISAC_VENV:-$root/build/venv}")
# GNU Radio belongs to the system's Python, which need not be the first on PATH.
python=${ISAC_PYTHON:-/usr/bin/python3}
# With paths taken relative to the checkout, its copies share one compiler cache.
export CCACHE_BASEDIR=$root CCACHE_NOHASHDIR=1

say() { echo "gr-isac: $*" >&2; }

die() {
    say "$@"
    exit 1
}
