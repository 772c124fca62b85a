# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks that send frames and turn received ones into CSI."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .. import isac_python as native
from ..arguments import number, shown, whole
from ..home import do_without_home
from ..settings import keywords
from .frame import Frame
from .ports import ForEachAntenna
from .settings import CSI, SIGNAL, compiled_csi, compiled_signal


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
            raise ValueError(f"frame must be an isac.Frame, got {shown(frame)}")
        do_without_home()
        yield


def count(name: str, value: object, limit: int) -> int:
    amount = whole(name, value, limit)
    if amount < 0:
        raise ValueError(f"{name} must not be negative, got {value!r}")
    return amount


def flag(name: str, value: object) -> bool:
    if value not in (False, True):
        raise ValueError(f"{name} must be True or False, got {shown(value)}")
    return bool(value)


class tdd_ofdm_transmitter(native.tdd_ofdm_transmitter):
    """Sends `frames` frames, or without end if 0. Output 0: samples. Output 1: sent symbols.

    The data is pseudo-random from `seed`, or with `byte_input` an input stream, which the same
    sequence scrambles. `backoff_db` is the downlink's mean power under full scale.
    """

    @keywords(SIGNAL)
    def __init__(
        self,
        frame: Frame,
        modulation: str = "qpsk",
        backoff_db: float = native.default_backoff_db,
        seed: int = 0,
        frames: int = 0,
        byte_input: bool = False,
        scramble: bool = True,
        **signal: Any,
    ) -> None:
        with making("tdd_ofdm_transmitter", frame):
            if frame.preamble or frame.pilot_spacing:
                raise ValueError(
                    "it sends no preamble and no pilots; for a frame with them, use "
                    "link_transmitter or gr_isac link"
                )
            super().__init__(
                frame,
                str(modulation).lower().replace("-", ""),
                number("backoff_db", backoff_db),
                count("seed", seed, 2**32),
                count("frames", frames, 2**63),
                flag("byte_input", byte_input),
                flag("scramble", scramble),
                compiled_signal(signal),
            )


class _OneAntennaEach(type(native.ofdm_demodulator)):  # type: ignore[misc]
    """For a frame with several antennas, a block of this kind is one for each, side by side."""

    def __call__(cls, frame: Frame, *arguments: Any, **settings: Any) -> Any:
        make = super().__call__
        if not isinstance(frame, Frame) or frame.antennas == 1:
            return make(frame, *arguments, **settings)
        return ForEachAntenna(cls.__name__, frame, lambda: make(frame, *arguments, **settings))


class ofdm_demodulator(native.ofdm_demodulator, metaclass=_OneAntennaEach):
    """Samples to symbols, with a port for each antenna.

    A positive `window_shift_samples` reads later; ranges stay true.
    """

    def __init__(self, frame: Frame, window_shift_samples: int = 0) -> None:
        with making("ofdm_demodulator", frame):
            super().__init__(frame, whole("window_shift_samples", window_shift_samples))


class csi_estimator(native.csi_estimator, metaclass=_OneAntennaEach):
    """Each antenna's symbols over the sent ones (the last input); zero where nothing was sent."""

    @keywords(CSI)
    def __init__(self, frame: Frame, **settings: Any) -> None:
        with making("csi_estimator", frame):
            super().__init__(frame, compiled_csi(settings))
