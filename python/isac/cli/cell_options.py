# SPDX-License-Identifier: GPL-3.0-or-later
"""Where `cells` and `listen` take their samples from: a file, a radio, or the simulator."""

import argparse
import contextlib
import math
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

from ..cells import simulation, streams
from ..cells.search import checked_radio
from ..files.sample_files import RAW_FORMATS, open_samples
from ..frames import Frame
from ..radio.device_args import joined, split_arguments
from ..radio.ends import End
from ..units import quantity
from .antenna_options import add_antennas_option
from .file_names import protect_inputs
from .report import note
from .spellings import add_option

_SIMULATED_RATE_HZ = 15.36e6
_SIMULATED_CARRIERS_HZ = {"lte": 2360e6, "lte-fdd": 806e6, "nr": 3504e6}
_FOR_FILES, _FOR_RADIOS = ("format", "channels", "channel"), ("tuned", "rx_gain", "rx_antenna")


@dataclass(frozen=True)
class Source:
    name: str
    rate_hz: float
    carrier_hz: float
    stream: streams.Stream


def add_source_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", metavar="FILE", help="SigMF, or raw samples")
    hertz = quantity("Hz")
    group = parser.add_argument_group("the samples", "SigMF gives the first two.")
    group.add_argument("--rate", type=quantity("S/s"), metavar="HZ", help="such as 19.2M")
    group.add_argument("--carrier", type=hertz, metavar="HZ", help="of the band's middle")
    add_antennas_option(group)
    files = parser.add_argument_group("from a file")
    files.add_argument(
        "--format",
        choices=RAW_FORMATS,
        help="of a raw file; hackrf_transfer writes sc8, and rtl_sdr cu8 (default: by suffix)",
    )
    files.add_argument("--channels", type=int, metavar="N", help="interleaved in a raw file")
    files.add_argument("--channel", type=int, metavar="N", help="the one to use (default: 0)")
    radio = parser.add_argument_group("from a radio, which only receives")
    radio.add_argument("--args", metavar="ARGS", help="such as type=b200 or driver=rtlsdr")
    radio.add_argument("--tuned", type=hertz, metavar="HZ", help="after a converter")
    add_option(
        radio,
        "--rx-gain",
        "--gain",
        type=quantity("dB"),
        metavar="DB",
        help="(default: the radio's usual)",
    )
    radio.add_argument("--rx-antenna", metavar="PORT", help="such as RX2")
    simulated = parser.add_argument_group("from a simulated cell, also on a virtual radio")
    simulated.add_argument("--simulate", choices=simulation.KINDS, help="the kind of cell")
    simulated.add_argument("--scenario", metavar="FILE", help="the scene (default: a street)")


def open_source(args: argparse.Namespace, cleanup: contextlib.ExitStack) -> Source:
    arguments = split_arguments(args.args)
    is_virtual = "virtual" in (arguments.get("type"), arguments.get("driver"))
    kind = args.simulate or ("lte" if is_virtual and "broadcast" not in arguments else None)
    if (args.file is None) == (args.args is None and kind is None):
        raise ValueError("give one of a FILE, a radio's --args, and --simulate")
    if args.simulate and args.args is not None and not is_virtual:
        raise ValueError("--simulate needs no radio, or a virtual one; nothing is ever sent")
    _refuse(args, _FOR_FILES * (args.file is None), "a FILE")
    _refuse(args, _FOR_RADIOS * (args.args is None), "a radio's --args")
    _refuse(args, ("scenario",) * (kind is None), "--simulate")
    source = _open_file(args, cleanup) if args.file is not None else _open_live(args, kind, cleanup)
    cleanup.callback(source.stream.close)
    return source


def _refuse(args: argparse.Namespace, names: tuple[str, ...], needed: str) -> None:
    for name in names:
        if getattr(args, name) is not None:
            raise ValueError(f"--{name.replace('_', '-')} is only of use with {needed}")


def _tuning(
    args: argparse.Namespace, rate_hz: float | None, carrier_hz: float | None
) -> tuple[float, float]:
    """What the user gave, over what else is known."""
    given = {
        "--rate": rate_hz if args.rate is None else args.rate,
        "--carrier": carrier_hz if args.carrier is None else args.carrier,
    }
    if missing := [flag for flag, value in given.items() if value is None]:
        raise ValueError(f"{args.file or 'the radio'} needs {' and '.join(missing)}")
    return checked_radio(*given.values())


def _open_file(args: argparse.Namespace, cleanup: contextlib.ExitStack) -> Source:
    count = len(args.antennas or [0])
    file = open_samples(
        args.file, cleanup, args.format, count if args.channels is None else args.channels
    )
    protect_inputs(args, file.paths)
    rate_hz, carrier_hz = _tuning(args, file.sample_rate_hz, file.frequency_hz)
    if not math.isclose(file.sample_rate_hz or rate_hz, rate_hz, rel_tol=1e-4):
        raise ValueError(f"--rate is {rate_hz:g}, but {file.name} says {file.sample_rate_hz:g}")
    if count > 1 and args.channel is not None:
        raise ValueError("--channel picks one antenna, and --antennas takes all channels")
    antennas = (
        file.antennas(count, None) if count > 1 else [file.channel(args.channel or 0, "--channel")]
    )
    for text in file.notes:
        note(text)
    spans = antennas[0].spans
    own = tuple(span for span in spans if span.frequency_hz == spans[0].frequency_hz)
    if own != spans:
        note(f"{file.name} was retuned, and only its captures at the first frequency are used")
    stream = streams.from_file([replace(antennas[0], spans=own), *antennas[1:]], rate_hz)
    return Source(file.name, rate_hz, carrier_hz, stream)


def _open_live(args: argparse.Namespace, kind: str | None, cleanup: contextlib.ExitStack) -> Source:
    usual = (_SIMULATED_RATE_HZ, _SIMULATED_CARRIERS_HZ[kind]) if kind else (None, None)
    rate_hz, carrier_hz = _tuning(args, *usual)
    if args.args is None:
        scene = {"antennas_m": args.antennas, "scenario": args.scenario}
        stream = simulation.stream(args.simulate, rate_hz, carrier_hz, **scene)
        return Source("the simulation", rate_hz, carrier_hz, stream)
    frame = simulation.stand_in_frame(rate_hz, carrier_hz, args.antennas)
    device_args = _with_cell(args, kind, frame, cleanup) if kind else args.args
    end = End(False, device_args, None, args.tuned, args.rx_gain, args.rx_antenna)
    stream = streams.from_flowgraph(
        lambda top_block, sink: end.connect(top_block, frame, sink), frame.antennas, rate_hz
    )
    return Source("the radio", rate_hz, carrier_hz, stream)


def _with_cell(
    args: argparse.Namespace, kind: str, frame: Frame, cleanup: contextlib.ExitStack
) -> str:
    """The arguments of a virtual radio that hears such a cell."""
    path = Path(cleanup.enter_context(tempfile.TemporaryDirectory()), "cell.cf32")
    simulation.broadcast(kind, frame.sample_rate_hz, frame.carrier_hz).tofile(path)
    scene = {"broadcast": str(path), "scenario": str(args.scenario or simulation.STREET)}
    return joined(scene | split_arguments(args.args))
