# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulates one frame at the paper's numerology, prints the truth beside what CFAR alone and the
TDD peak check find, and saves the range-velocity map as a PNG."""

import argparse
import itertools
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import gr

from ..detection import radar_receiver
from ..files.creation import check_writable
from ..frames import Frame, tdd_ofdm_transmitter
from ..grid import Grid
from ..messages import MessageBlock
from ..optional import require
from ..simulation import channel_simulator
from ..simulation.picture import save_picture
from .detection_options import add_detection_options, detection_settings

Message = dict[str, Any]

_TARGETS = [
    {"range_m": 24.0, "velocity_mps": 6.5, "snr_db": 42},
    {"range_m": 51.5, "velocity_mps": -9.0, "snr_db": 34},
    {"range_m": 78.0, "velocity_mps": 2.0, "snr_db": 29},
]
_REGION = {"max_range_m": 100.0, "max_speed_mps": 25.0}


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
    seen = _run_flowgraph(frame, args.seed, _REGION | detection_settings(args))
    print(
        f"One simulated frame of {frame.duration_s * 1e3:g} ms at {frame.carrier_hz / 1e9:g} GHz "
        f"and {frame.sample_rate_hz / 1e6:g} MS/s, TDD pattern {frame.to_dict()['tdd']}.\n"
    )
    lists = (seen[name]["targets"] for name in ("truth", "cfar", "checked"))
    print(_comparison(frame.grid, *lists))
    with path.open("wb") as file:
        save_picture(file, seen["map"], seen["checked"], seen["truth"])
    print(f"Saved {path}: accepted peaks are green, rejected sidelobes red.")
    return 0


def _picture_path(output: str | None, overwrite: bool) -> Path:
    if output is None:
        names = (f"gr_isac_demo{f'_{n}' if n > 1 else ''}.png" for n in itertools.count(1))
        output = next(name for name in names if overwrite or not Path(name).exists())
    path = Path(output).expanduser()
    check_writable([path], overwrite)
    return path


def _run_flowgraph(frame: Frame, seed: int, settings: dict[str, Any]) -> dict[str, Message]:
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
        raise ValueError("these settings report nothing for the demo's one frame")
    return {name: keeper.message for name, keeper in keepers.items()}


class _Keeper(MessageBlock):
    def __init__(self) -> None:
        super().__init__("keeper")
        self.message: Message = {}
        self.add_input("in", self.message.update)


def _comparison(grid: Grid, truth: list[Message], *found: list[Message]) -> str:
    """A row for each true target and for each other peak, with what lies within a cell of it."""

    def cells_apart(one: Message, other: Message) -> float:
        return float(
            np.hypot(
                (one["range_m"] - other["range_m"]) / grid.range_resolution_m,
                (one["velocity_mps"] - other["velocity_mps"]) / grid.velocity_resolution_mps,
            )
        )

    rows: list[dict[int, Message]] = []
    for column, peaks in enumerate((truth, *found)):
        for peak in peaks:
            near = (
                row
                for row in rows
                if column not in row and cells_apart(peak, next(iter(row.values()))) <= 1
            )
            if (row := next(near, None)) is None:
                rows.append(row := {})
            row[column] = peak

    def line(cells: list[str]) -> str:
        return "   |".join(f"{cell:>22}" for cell in cells).rstrip()

    def figures(peak: Message | None) -> str:
        return "{range_m:7.2f} {velocity_mps:+7.2f} {snr_db:6.1f}".format(**peak) if peak else ""

    lines = [line(["truth", "CFAR alone", "TDD peak check"]), line(["m     m/s     dB"] * 3)]
    lines += [line([figures(row.get(column)) for column in range(3)]) for row in rows]
    lines.append("")
    for column, name in enumerate(("CFAR alone", "The TDD peak check"), start=1):
        hits = sum(0 in row and column in row for row in rows)
        false = len(found[column - 1]) - hits
        lines.append(f"{name} found {hits} of {len(truth)} targets and {false} false ones.")
    return "\n".join(lines)
