# SPDX-License-Identifier: GPL-3.0-or-later
"""Find the LTE and NR cells in the first 80 ms of a recording or on a radio, strongest first.
Only their broadcast and reference signals are read."""

import argparse
import contextlib
import json

import numpy as np

from ..cells import search
from ..cells.ofdm import Band
from .cell_options import Source, add_source_options, open_source
from .report import note, stdout_for_results

# A radio's first samples are those of oscillators and filters that still settle.
_SETTLING_S = 0.1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_source_options(parser)
    parser.add_argument("--standard", choices=search.STANDARDS, help="look for this one alone")
    parser.add_argument("--json", action="store_true", help="print one JSON object a cell")


def run(args: argparse.Namespace) -> int:
    with stdout_for_results():
        with contextlib.ExitStack() as cleanup:
            source = open_source(args, cleanup)
            air = _first_samples(source, 0.0 if args.args is None else _SETTLING_S)
        cells = search.search(air, source.carrier_hz, args.standard)
        for cell in cells:
            print(json.dumps(cell.to_dict()) if args.json else cell.describe())
    if not cells:
        note(search.why_none(air, source.carrier_hz))
    return 0


def _first_samples(source: Source, skipped_s: float) -> Band:
    """Without a gap: the first run that is long enough, or else the longest."""
    skipped, wanted = (round(time_s * source.rate_hz) for time_s in (skipped_s, search.SEARCH_S))
    runs: list[tuple[int, list[np.ndarray]]] = [(0, [])]
    position = 0
    for piece in source.stream:
        if isinstance(piece, int):
            position += piece
            runs = [max(runs, key=lambda run: sum(part.size for part in run[1])), (position, [])]
            continue
        runs[-1][1].append(piece)
        position += piece.shape[1]
        if position - runs[-1][0] >= skipped + wanted:
            break
    first, pieces = max(runs, key=lambda run: sum(part.size for part in run[1]))
    if not pieces:
        raise ValueError(f"{source.name} holds no samples")
    samples = np.hstack(pieces)[:, skipped : skipped + wanted]
    return Band(samples, source.rate_hz, start_s=(first + skipped) / source.rate_hz)
