# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks that send frames and turn received ones into CSI."""

from collections.abc import Iterator
from contextlib import contextmanager

from .. import isac_python as native
from ..arguments import number, whole
from .frame import Frame


@contextmanager
def named(block: str) -> Iterator[None]:
    """Puts a block's name before the errors in its arguments."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{block}: {str(error).removeprefix(f'{block}: ')}") from None


@contextmanager
def making(block: str, frame: object) -> Iterator[None]:
    """The same for a block whose first argument is the frame, which is checked."""
    with named(block):
        if not isinstance(frame, Frame):
            raise ValueError(f"frame must be an isac.Frame, got {frame!r:.60}")
        yield


def _count(name: str, value: object, limit: int) -> int:
    count = whole(name, value, limit)
    if count < 0:
        raise ValueError(f"{name} must not be negative, got {value!r}")
    return count


def _flag(name: str, value: object) -> bool:
    if value not in (False, True):
        raise ValueError(f"{name} must be True or False, got {value!r:.60}")
    return bool(value)


class tdd_ofdm_transmitter(native.tdd_ofdm_transmitter):
    """Sends `frames` frames, or without end if 0. Output 0: samples. Output 1: sent symbols.

    The data is pseudo-random from `seed`, or with `byte_input` an input stream, which the same
    sequence scrambles. `backoff_db` is the downlink's mean power under full scale.
    """

    def __init__(
        self,
        frame: Frame,
        modulation: str = "qpsk",
        backoff_db: float = native.default_backoff_db,
        seed: int = 0,
        frames: int = 0,
        byte_input: bool = False,
        scramble: bool = True,
    ) -> None:
        with making("tdd_ofdm_transmitter", frame):
            super().__init__(
                frame,
                str(modulation).lower().replace("-", ""),
                number("backoff_db", backoff_db),
                _count("seed", seed, 2**32),
                _count("frames", frames, 2**63),
                _flag("byte_input", byte_input),
                _flag("scramble", scramble),
            )


class ofdm_demodulator(native.ofdm_demodulator):
    """Samples to symbols. A positive `window_shift_samples` reads later; ranges stay true."""

    def __init__(self, frame: Frame, window_shift_samples: int = 0) -> None:
        with making("ofdm_demodulator", frame):
            super().__init__(frame, whole("window_shift_samples", window_shift_samples))


class csi_estimator(native.csi_estimator):
    """Received symbols (input 0) over sent ones (input 1); zero where nothing was sent."""

    def __init__(self, frame: Frame) -> None:
        with making("csi_estimator", frame):
            super().__init__(frame)
