# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks that turn CSI into detections. Their keywords are those of `Detector`."""

from typing import Any

from .. import isac_python as native
from ..arguments import number, whole
from ..frames import Frame
from ..frames.blocks import making, named
from .settings import (
    FileName,
    check_settings,
    clutter_kind,
    clutter_settings,
    detector_settings,
    file_name,
    periodogram_settings,
    word,
)


class _PfaSetter:
    def set_pfa(self, pfa: float) -> None:
        _native(self, _PfaSetter).set_pfa(number("pfa", pfa))


class _CheckSetters:
    def set_method(self, method: str) -> None:
        _native(self, _CheckSetters).set_method(word("method", method))

    def set_gamma(self, gamma: float) -> None:
        _native(self, _CheckSetters).set_gamma(number("gamma", gamma))


class _ClutterSetters:
    def set_clutter(self, clutter: str | None) -> None:
        _native(self, _ClutterSetters).set_clutter(clutter_kind(clutter))

    def set_clutter_band_mps(self, band_mps: float) -> None:
        _native(self, _ClutterSetters).set_clutter_band_mps(number("clutter_band_mps", band_mps))

    def learn_clutter(self, frames: int = 0) -> None:
        """Learns anew from the next `frames` frames, or from `clutter_frames` if 0."""
        _native(self, _ClutterSetters).learn_clutter(whole("frames", frames))

    def save_clutter(self, path: FileName) -> None:
        """Writes what was learnt to a new file."""
        _native(self, _ClutterSetters).save_clutter(file_name("path", path))


def _native(block: object, setters: type) -> Any:
    """The compiled block's own methods, which follow those of `setters` in the block's bases."""
    return super(setters, block)


class radar_receiver(_PfaSetter, _CheckSetters, _ClutterSetters, native.radar_receiver):
    """Samples (input 0) and sent symbols (input 1) to `detections` and `map` messages.

    Without limits it searches twice the range that the prefix covers, and the speeds whose
    Doppler is under a 25th of the subcarrier spacing.
    """

    def __init__(
        self,
        frame: Frame,
        method: str = "joint",
        max_range_m: float | None = None,
        max_speed_mps: float | None = None,
        pfa: float = 1e-6,
        gamma: float = 0.0,
        clutter: str | None = None,
        *,
        window_shift_samples: int = 0,
        **further: Any,
    ) -> None:
        with making("radar_receiver", frame):
            native.radar_receiver.__init__(
                self,
                frame,
                detector_settings(
                    method, max_range_m, max_speed_mps, pfa, gamma, clutter, **further
                ),
                whole("window_shift_samples", window_shift_samples),
            )


class clutter_removal(_ClutterSetters, native.clutter_removal):
    """CSI to CSI without clutter. Takes the keywords of `Detector` that begin with `clutter`."""

    def __init__(self, frame: Frame, clutter: str | None = "eca-c", **further: Any) -> None:
        with making("clutter_removal", frame):
            native.clutter_removal.__init__(self, frame, clutter_settings(clutter, **further))


class periodogram(native.periodogram):
    """CSI to the cells of the complex range-velocity map. Limits are as for `radar_receiver`."""

    def __init__(
        self,
        frame: Frame,
        max_range_m: float | None = None,
        max_speed_mps: float | None = None,
        window: str = "rectangular",
        range_padding: float = 1.25,
        doppler_padding: float = 1.5,
    ) -> None:
        with making("periodogram", frame):
            super().__init__(
                frame,
                periodogram_settings(
                    max_range_m, max_speed_mps, window, range_padding, doppler_padding
                ),
            )


class ca_cfar(_PfaSetter, native.ca_cfar):
    """Finds the peaks of a map. They go out as `detections`, and on with the map."""

    def __init__(self, pfa: float = 1e-6) -> None:
        with named("ca_cfar"):
            native.ca_cfar.__init__(self, number("pfa", pfa))


class tdd_peak_check(_CheckSetters, native.tdd_peak_check):
    """Tells targets from sidelobes among CA-CFAR's peaks. Sends `detections` and `map`."""

    def __init__(
        self, method: str = "joint", gamma: float = 0.0, sidelobes: int = 1, max_targets: int = 64
    ) -> None:
        with named("tdd_peak_check"):
            native.tdd_peak_check.__init__(
                self, check_settings(method, gamma, sidelobes, max_targets)
            )
