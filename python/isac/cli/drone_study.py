# SPDX-License-Identifier: GPL-3.0-or-later
"""The part of `evaluate` that runs TR 38.765's study."""

import argparse
import sys

from ..evaluation.running import journal_path
from ..evaluation.uav.drops import ISOLATIONS_DB, SITES, Drop
from ..evaluation.uav.study import run_study, table
from ..files.creation import write_file
from ..optional import require

NAME = "tr38765"
OPTIONS = ("drops", "sites", "tx_power_dbm")
_MOST_DROPS = 100_000


def add_study_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        f"3GPP's study of drone sensing, as the scene {NAME}"
    ).add_argument
    add("--drops", type=int, metavar="N", help="with drones, and as many without (default: 50)")
    add("--sites", type=int, choices=(1, len(SITES)), help="more than one are fused (default: 3)")
    add(
        "--tx-power",
        dest="tx_power_dbm",
        type=int,
        choices=ISOLATIONS_DB,
        help="in dBm (default: 52)",
    )


def run(args: argparse.Namespace) -> int:
    count, power_dbm = 50 if args.drops is None else args.drops, args.tx_power_dbm or 52
    if not 1 <= count <= _MOST_DROPS:
        raise ValueError(f"--drops must be from 1 to {_MOST_DROPS}, got {count}")
    if args.seed < 0:
        raise ValueError(f"--seed must not be negative, got {args.seed}")
    require("scipy")
    sites = args.sites or len(SITES)
    folder = journal_path(args.output).with_name(NAME)
    folder.mkdir(exist_ok=True)
    drops = [
        Drop(args.seed, n, filled, power_dbm) for n in range(count) for filled in (True, False)
    ]
    print(f"each site's look at a drop goes to {folder}; the same command resumes", file=sys.stderr)
    rows = run_study(drops, sites, folder, args.workers, args.scheduler)
    options = f"--drops {count} --sites {sites} --tx-power {power_dbm} --seed {args.seed}"
    report = f"```sh\ngr_isac evaluate {NAME} {options}\n```\n\n{table(rows)}"
    write_file(folder / "results.md", report.encode(), overwrite=True)
    print(report)
    return 0
