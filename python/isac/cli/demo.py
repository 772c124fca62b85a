# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulates one frame at the paper's numerology, prints the truth beside what CFAR alone and the
TDD peak check find, and saves the range-velocity map as a PNG."""

import argparse
import itertools
from pathlib import Path
from typing import Any

from gnuradio import gr

from ..detection import radar_receiver
from ..detection.settings import learning_frames
from ..files.creation import check_writable, checked_path, write_file
from ..frames import Frame, tdd_ofdm_transmitter
from ..grid import Grid
from ..messages import MessageBlock
from ..optional import require
from ..simulation import channel_simulator
from ..simulation.picture import draw_png, within_cells
from .detection_options import add_detection_options, detection_settings

Message = dict[str, Any]

_TARGETS = [
    {"range_m": 24.0, "velocity_mps": 6.5, "snr_db": 42},
    {"range_m": 51.5, "velocity_mps": -9.0, "snr_db": 34},
    {"range_m": 78.0, "velocity_mps": 2.0, "snr_db": 29},
]
# Finer bins than detection needs, for a smooth picture.
_PADDING = {"range_padding": 4, "doppler_padding": 4}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, default=0, help="of data and noise (default: 0)")
    parser.add_argument(
        "--output", metavar="PNG", help="(default: gr_isac_demo.png, numbered if that exists)"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace the picture if it exists")
    add_detection_options(parser)


def run(args: argparse.Namespace) -> int:
    require("matplotlib")
    path = _picture_path(args.output, args.overwrite)
    frame = Frame.preset("paper")
    seen = _run_flowgraph(frame, args.seed, _PADDING | detection_settings(args))
    title = (
        f"One simulated frame of {frame.duration_s * 1e3:g} ms at {frame.carrier_hz / 1e9:g} GHz "
        f"and {frame.sample_rate_hz / 1e6:g} MS/s, TDD pattern {frame.to_dict()['tdd']}"
    )
    method = args.method if args.method in ("conventional", "single_dl") else "TDD peak check"
    print(f"{title}.\n\n{_comparison(frame.grid, seen, method)}")
    png = draw_png(frame.grid, seen["map"], seen["checked"], seen["truth"], title)
    write_file(path, png, args.overwrite)
    print(f"Saved {path}: accepted peaks are green, rejected sidelobes red.")
    return 0


def _picture_path(output: str | None, overwrite: bool) -> Path:
    if output is None:
        names = (f"gr_isac_demo{f'_{n}' if n > 1 else ''}.png" for n in itertools.count(1))
        output = next(name for name in names if overwrite or not Path(name).exists())
    path = checked_path("--output", output)
    if path.suffix.lower() != ".png":
        raise ValueError(f"--output must end in .png, got {output!r}")
    check_writable([path], overwrite)
    return path


def _run_flowgraph(frame: Frame, seed: int, settings: dict[str, Any]) -> dict[str, Message]:
    if learning_frames(settings):
        raise ValueError(f"--clutter {settings['clutter']} has no frames to learn from in the demo")
    top_block = gr.top_block("demo")
    transmitter = tdd_ofdm_transmitter(frame, seed=seed, frames=1)
    channel = channel_simulator(frame, _TARGETS, seed=seed)
    checked = radar_receiver(frame, **settings)
    cfar = radar_receiver(frame, **{**settings, "method": "conventional"})
    top_block.connect(transmitter, channel)
    for receiver in (checked, cfar):
        top_block.connect(channel, (receiver, 0))
        top_block.connect((transmitter, 1), (receiver, 1))

    ports = {
        "truth": (channel, "truth"),
        "cfar": (cfar, "detections"),
        "checked": (checked, "detections"),
        "map": (checked, "map"),
    }
    keepers = {name: _Keeper() for name in ports}
    for name, port in ports.items():
        top_block.msg_connect(port, (keepers[name], "in"))
    top_block.run()
    if not all(keeper.message for keeper in keepers.values()):
        raise ValueError("the frame could not be searched; the line above says why")
    return {name: keeper.message for name, keeper in keepers.items()}


class _Keeper(MessageBlock):
    def __init__(self) -> None:
        super().__init__("keeper")
        self.message: Message = {}
        self.add_input("in", self.message.update)


def _comparison(grid: Grid, seen: dict[str, Message], method: str) -> str:
    """A row for each true target and for each other peak, with what lies within a cell of it."""
    names = ("truth", "CFAR alone", method)
    columns = [seen[key]["targets"] for key in ("truth", "cfar", "checked")]

    def near(row: dict[int, Message], peaks: list[Message]) -> bool:
        return within_cells(grid, 1, next(iter(row.values())), peaks)

    rows: list[dict[int, Message]] = []
    for column, peaks in enumerate(columns):
        for peak in peaks:
            free = (row for row in rows if column not in row)
            if (row := next((row for row in free if near(row, [peak])), None)) is None:
                rows.append(row := {})
            row[column] = peak

    def cell(row: dict[int, Message], column: int) -> str:
        if column in row:
            return "{range_m:7.2f} {velocity_mps:+7.2f} {snr_db:6.1f}".format(**row[column])
        return "rejected" if column == 2 and near(row, seen["checked"]["rejected"]) else ""

    table = [names, ["m     m/s     dB"] * 3, *([cell(row, n) for n in range(3)] for row in rows)]
    lines = ["   |".join(f"{text:>22}" for text in cells).rstrip() for cells in table]
    lines.append("")
    for column in (1, 2):
        hits = sum(0 in row and column in row for row in rows)
        false = len(columns[column]) - hits
        lines.append(f"{names[column]}: {hits} of {len(columns[0])} targets found, {false} false.")
    return "\n".join(lines)
