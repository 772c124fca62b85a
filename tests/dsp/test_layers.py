# SPDX-License-Identifier: GPL-3.0-or-later
"""Each folder of lib/dsp includes only folders below it, and nothing of GNU Radio."""

import os
import re
from pathlib import Path

import pytest

CORE = Path(__file__).parents[2] / "lib/dsp"
# From the top down, as in docs/architecture.md. Folders of one layer know nothing of each other.
LAYERS = [
    ["receiver"],
    ["integration"],
    ["clutter", "sensitivity"],
    ["steadying"],
    ["detection"],
    ["estimation", "channel", "sync", "link", "tracking"],
    ["periodogram", "waveform"],
    ["math"],
    ["tuning"],
]
DEPTHS = {folder: depth for depth, layer in enumerate(LAYERS) for folder in layer}


def included_folders(core, path):
    """Yields each include that is the project's or GNU Radio's, with its folder in the core."""
    for name in re.findall(r'^\s*#\s*include\s*["<](.+?)[">]', path.read_text(), re.M):
        beside = Path(os.path.normpath(path.parent / name))
        if beside.exists():
            name = os.path.relpath(beside, core.parent)
        first, _, rest = os.path.normpath(name).partition("/")
        if first == "dsp":
            yield name, rest.partition("/")[0]
        elif re.match(r"gnuradio|pmt|blocks|virtual_|\.\.", first) and "isac/" not in name:
            yield name, None


def faults(core):
    for path in sorted(filter(Path.is_file, core.rglob("[!.]*"))):
        name = path.relative_to(core)
        folder = name.parts[0]
        if len(name.parts) == 1:
            yield f"{name} lies loose: move it into the folder of its job"
        elif folder not in DEPTHS:
            yield f"{folder}/ has no layer: add it to LAYERS here and to docs/architecture.md"
        else:
            for header, other in included_folders(core, path):
                if other != folder and DEPTHS.get(other, -1) <= DEPTHS[folder]:
                    yield f"{name} includes {header}, which is not below {folder}/"


def test_the_core_keeps_its_order():
    assert (CORE / "math/fft.h").exists()
    assert not sorted(set(faults(CORE)))


@pytest.mark.parametrize(
    ("file", "line", "fault"),
    [
        ("stray.h", "", "stray.h lies loose"),
        ("new/a.h", "", "new/ has no layer"),
        ("math/a.cc", '#include "dsp/sync/b.h"', "includes dsp/sync/b.h"),
        ("math/a.cc", "#  include <dsp/sync/b.h>", "includes dsp/sync/b.h"),
        ("math/deep/a.cc", '#include "../../sync/b.h"', "includes dsp/sync/b.h"),
        ("channel/a.cc", '#include "dsp/sync/b.h"', "not below channel/"),
        ("receiver/a.cc", '#include "blocks/streams.h"', "includes blocks/streams.h"),
        ("receiver/a.cc", "#include <gnuradio/block.h>", "includes gnuradio/block.h"),
    ],
)
def test_a_fault_is_named(tmp_path, file, line, fault):
    allowed = '#include "dsp/math/fft.h"\n#include <gnuradio/isac/grid.h>\n#include <vector>\n'
    for name, text in {"sync/b.h": allowed, file: line}.items():
        path = tmp_path / "dsp" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    (found,) = faults(tmp_path / "dsp")
    assert fault in found
