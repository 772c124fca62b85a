# SPDX-License-Identifier: GPL-3.0-or-later
"""Detection on arrays of CSI."""

import os
import threading
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import isac_python as native
from ..arguments import number, shown, whole
from ..figures import draw
from ..grid import Grid
from ..settings import FileName, file_name, keywords
from . import pictures
from .own_filter import with_own_filter
from .settings import DETECTOR, POSITIONAL, compiled

_OPTIONAL = (
    "azimuth_deg",
    "azimuth_std_deg",
    "elevation_deg",
    "elevation_std_deg",
    "integration_s",
)


@dataclass(frozen=True)
class Peak:
    """Range and velocity hold at the middle of the frame; positive velocity approaches.

    `amplitude` is in the CSI's units, with its phase at the first subcarrier of the first symbol.
    `reason` is empty for a target. With one antenna there is no azimuth. `integration_s` is the
    time over which a target was found, and None if this frame showed it by itself.
    """

    range_m: float
    velocity_mps: float
    amplitude: complex
    snr_db: float
    range_std_m: float
    velocity_std_mps: float
    reason: str = ""

    def __repr__(self) -> str:
        azimuth = "" if self.azimuth_deg is None else f", {self.azimuth_deg:+.1f} deg"
        place = f"{self.range_m:.2f} m, {self.velocity_mps:+.2f} m/s{azimuth}"
        return f"<Peak: {place}, {self.snr_db:.1f} dB{f', {self.reason}' * bool(self.reason)}>"

    def __init_subclass__(cls) -> None:
        # A dataclass gets a repr of all its fields unless it has one of its own.
        cls.__repr__ = Peak.__repr__  # type: ignore[method-assign]

    def __getattr__(self, name: str) -> Any:
        # They are no fields, so that code which goes through a peak's fields meets only numbers.
        if name in _OPTIONAL:
            return None
        raise AttributeError(f"a Peak has no {name}")


@dataclass(frozen=True)
class ArrayPeak(Peak):
    """`azimuth_deg` counts from broadside towards larger `antennas_m`.

    `amplitude` is the first antenna's, and `snr_db` that of all together. While they are
    uncalibrated, a target has each one's amplitude in `amplitudes`.
    """

    azimuth_deg: float = 0.0
    azimuth_std_deg: float = 0.0
    amplitudes: tuple[complex, ...] = ()


@dataclass(frozen=True)
class PlanarPeak(ArrayPeak):
    """With antennas at several heights. A direction is (cos el sin az, cos el cos az, sin el)."""

    elevation_deg: float = 0.0
    elevation_std_deg: float = 0.0


@dataclass(frozen=True)
class IntegratedPeak(Peak):
    """A target that was found over several frames. `snr_db` is that of all of them."""

    integration_s: float = 0.0


@dataclass(frozen=True)
class IntegratedArrayPeak(IntegratedPeak, ArrayPeak):
    """The same on several antennas."""


@dataclass(frozen=True)
class IntegratedPlanarPeak(IntegratedPeak, PlanarPeak):
    """The same with an elevation."""


_OF_ONE_FRAME = (Peak, ArrayPeak, PlanarPeak)
_INTEGRATED = (IntegratedPeak, IntegratedArrayPeak, IntegratedPlanarPeak)


def _peak(row: tuple[Any, ...]) -> Peak:
    integration_s, angles = row[7], [each for each in (row[8:11], row[11:]) if each[0] is not None]
    fields = sum(angles, row[:7])
    if integration_s is None:
        return _OF_ONE_FRAME[len(angles)](*fields)
    return _INTEGRATED[len(angles)](*(*fields, integration_s))


@dataclass(frozen=True)
class Maps:
    """Levels over the noise, one row a range and one column a velocity.

    `profiles` has each range's complex series over the symbols, from which `MicroDoppler` works.
    `static_profile` has what the clutter filter took out of each at zero Doppler.
    """

    range_m: NDArray[np.float64]
    velocity_mps: NDArray[np.float64]
    raw_db: NDArray[np.float32]
    cleaned_db: NDArray[np.float32]
    residual_db: NDArray[np.float32]
    profiles: NDArray[np.complex64] | None = None
    static_profile: NDArray[np.complex64] | None = None

    def __repr__(self) -> str:
        return f"<Maps of {len(self.range_m)} ranges by {len(self.velocity_mps)} velocities>"

    def plot(self, path: FileName | None = None, *, axes: Any = None, layer: str = "raw_db") -> Any:
        """Draws `raw_db`, `cleaned_db` or `residual_db`."""
        if layer not in ("raw_db", "cleaned_db", "residual_db"):
            raise ValueError(f"layer must be raw_db, cleaned_db or residual_db, got {shown(layer)}")
        return draw(lambda axes: pictures.paint_map(axes, self, layer), path, axes)


@dataclass(frozen=True)
class Sensitivity:
    """What a frame could have shown. Levels are over `noise_power`, the thermal noise of a cell.

    `range_m` and `weakest_db` are the corners of a curve: the minimum detectable SNR of a mover at
    that range, for Pd = 0.5. `state` is "clear", "short" or "blind", and empty while learning.
    """

    state: str = ""
    range_m: list[float] = field(default_factory=list)
    weakest_db: list[float] = field(default_factory=list)
    thermal_limit_db: float = 0.0
    noise_power: float = 0.0
    shortfall_db: float = 0.0
    static_db: float = 0.0
    static_range_m: float = 0.0
    cause: str = ""
    advice: str = ""

    def at(self, range_m: float) -> float:
        """The weakest echo that is found at a range: infinite where nothing was searched."""
        if not self.range_m:
            return np.inf
        return float(np.interp(range_m, self.range_m, self.weakest_db, np.inf, np.inf))

    def __repr__(self) -> str:
        if not self.range_m:
            return f"<Sensitivity: {self.state or 'not searched'}>"
        cause = f", {self.cause}" * bool(self.cause)
        return f"<Sensitivity: {self.state}, {self.shortfall_db:.1f} dB short of thermal{cause}>"

    def plot(self, path: FileName | None = None, *, axes: Any = None) -> Any:
        """Draws the weakest echo that is found against range."""
        return draw(lambda axes: pictures.paint_sensitivity(axes, self), path, axes)


@dataclass(frozen=True)
class Interferer:
    """A direction whose noise was nulled. `inr_db` is its power over the noise on one antenna."""

    azimuth_deg: float
    elevation_deg: float | None
    inr_db: float


@dataclass(frozen=True)
class ArrayState:
    """What a frame's angles rest on. Antennas are counted from 0."""

    unambiguous_azimuth_deg: float
    calibrated: bool
    silent_antennas: list[int]
    unambiguous_elevation_deg: float | None = None
    interferers: list[Interferer] = field(default_factory=list)


def _array_state(row: tuple[Any, ...]) -> ArrayState:
    return ArrayState(row[0], row[1], row[2], row[3], [Interferer(*each) for each in row[4]])


def _array_as_dict(state: ArrayState) -> dict[str, Any]:
    def given(fields: object) -> dict[str, Any]:
        return {key: value for key, value in vars(fields).items() if value is not None}

    entry = given(state)
    interferers = [given(each) for each in entry.pop("interferers")]
    return entry | {"interferers": interferers} if interferers else entry


@dataclass(frozen=True)
class Detections:
    """One frame's peaks, strongest first.

    `truncated` says that the search hit its bound, and `learning` that the frame went into
    learning the clutter and was not searched. The unambiguous range and speed are those of the
    elements that this frame measured. `array` is None for one antenna. The resolutions and the
    carrier are the grid's, and zero while learning.
    """

    targets: list[Peak]
    rejected: list[Peak]
    truncated: bool = False
    learning: bool = False
    maps: Maps | None = None
    sensitivity: Sensitivity = field(default_factory=Sensitivity)
    unambiguous_range_m: float = 0.0
    unambiguous_speed_mps: float = 0.0
    array: ArrayState | None = None
    range_resolution_m: float = 0.0
    velocity_resolution_mps: float = 0.0
    carrier_hz: float = 0.0
    synchronised: bool = True

    def __repr__(self) -> str:
        if self.learning:
            return "<Detections: learning the clutter>"
        shown = [f"{t.range_m:.2f} m {t.velocity_mps:+.2f} m/s" for t in self.targets[:3]]
        places = f" ({', '.join(shown + ['...'] * (len(self.targets) > 3))})" * bool(shown)
        count = f"{len(self.targets)} target{'s' * (len(self.targets) != 1)}"
        return f"<Detections: {count}{places}, {len(self.rejected)} rejected>"

    def plot(self, path: FileName | None = None, *, axes: Any = None, truth: Any = None) -> Any:
        """Draws the peaks and a frame's `truth`, on the map if that was asked for."""
        return draw(lambda axes: pictures.paint_detections(axes, self, truth), path, axes)

    def to_dict(self, frame: int = 0, time_s: float = 0.0) -> dict[str, Any]:
        """The same as a block's `detections` message."""
        return {
            "frame": frame,
            "time_s": time_s,
            "targets": [_as_dict(peak) for peak in self.targets],
            "rejected": [_as_dict(peak) for peak in self.rejected],
            "truncated": self.truncated,
            "learning": self.learning,
            "unambiguous_range_m": self.unambiguous_range_m,
            "unambiguous_speed_mps": self.unambiguous_speed_mps,
            "range_resolution_m": self.range_resolution_m,
            "velocity_resolution_mps": self.velocity_resolution_mps,
            "carrier_hz": self.carrier_hz,
            "synchronised": self.synchronised,
            "sensitivity": dict(vars(self.sensitivity)),
            **({"array": _array_as_dict(self.array)} if self.array else {}),
        }


def _as_dict(peak: Peak) -> dict[str, Any]:
    entry = {key: value for key, value in vars(peak).items() if value not in ("", ())}
    return entry | {"amplitudes": list(entry["amplitudes"])} if "amplitudes" in entry else entry


def _mean_pattern(weights: NDArray[Any]) -> NDArray[Any]:
    if not (np.isfinite(weights) & (weights >= 0)).all():
        raise ValueError("the weights have a negative value, NaN or Inf")
    return np.where(weights.all(axis=0), weights.mean(axis=0), 0)


def _weights(weights: ArrayLike, shape: tuple[int, ...]) -> NDArray[np.float32]:
    values = np.asarray(weights)
    if values.dtype.kind not in "biuf":
        raise ValueError(f"weights must be real, as abs(sent) ** 2 is, got {values.dtype}")
    try:
        values = np.broadcast_to(values, shape)
    except ValueError:
        raise ValueError(f"weights must fit the CSI's shape {shape}, got {values.shape}") from None
    if values.ndim == 3:
        # The antennas share one PSF. How their noises compare is measured in the frame.
        are_alike = values.strides[0] == 0
        values = values[0] if are_alike else _mean_pattern(values)
    return np.require(values, np.float32, ("C", "A"))


class Detector:
    """Finds the targets in frames of CSI. Without limits it searches all that is unambiguous."""

    @keywords(DETECTOR, POSITIONAL)
    def __init__(self, grid: Grid, **settings: Any) -> None:
        if not isinstance(grid, Grid):
            raise ValueError(f"grid must be an isac.Grid, got {shown(grid)}")
        self._shape: tuple[int, ...] = (grid.symbols, grid.subcarriers)
        if grid.antennas_m:
            self._shape = (grid.antennas, *self._shape)
        self._lock = threading.Lock()
        self._made_from = grid, settings
        with with_own_filter(grid, settings) as plain:
            self._native = native.detector(grid, compiled(DETECTOR, plain))

    def __call__(self, frame: Any, maps: bool = False) -> Detections:
        """The same as `detect`, on a frame from `simulate` or `read`."""
        return self.detect(frame.csi, maps, getattr(frame, "weights", None), frame.time_s)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy starts afresh, with nothing learnt."""
        return _detector, self._made_from

    def __repr__(self) -> str:
        grid, settings = self._made_from
        listed = "".join(f", {name}={shown(value)}" for name, value in settings.items())
        return f"<Detector of {grid.symbols} symbols by {grid.subcarriers} subcarriers{listed}>"

    def detect(
        self,
        csi: ArrayLike,
        maps: bool = False,
        weights: ArrayLike | None = None,
        time_s: float | None = None,
    ) -> Detections:
        """`csi` is (symbols, subcarriers), or (antennas, symbols, subcarriers) with antennas_m.

        Its uplink is not read, and zero means not measured.
        `weights` says how well each element was measured: the power that was sent on it, at any
        scale. It is broadcast to the shape of `csi`.
        `time_s` is when the frame starts, which `integration_s` needs if there are pauses or lost
        frames. Without it, each frame follows the last at once.
        """
        values = np.asarray(csi)
        if values.dtype.kind != "c":
            raise ValueError(f"csi must be complex, got {values.dtype}")
        if values.shape != self._shape and (1, *values.shape) != self._shape:
            raise ValueError(self._wrong_shape(values.shape))
        with np.errstate(over="ignore"):
            values = np.require(values, np.complex64, ("C", "A"))
            if weights is not None:
                weights = _weights(weights, self._shape)
        with self._lock:
            if time_s is not None:
                self._native.set_time(number("time_s", time_s))
            found = self._native.detect(values, weights, bool(maps))
        targets, rejected, truncated, learning, drawn, seen, *limits = found
        unambiguous_range_m, unambiguous_speed_mps, array, *of_radar = limits
        return Detections(
            [_peak(row) for row in targets],
            [_peak(row) for row in rejected],
            truncated,
            learning,
            Maps(*drawn) if drawn else None,
            Sensitivity(*seen),
            unambiguous_range_m,
            unambiguous_speed_mps,
            _array_state(array) if array else None,
            *of_radar,
        )

    def _wrong_shape(self, shape: tuple[int, ...]) -> str:
        axes = "antennas, " * (len(self._shape) == 3) + "symbols, subcarriers"
        text = f"csi must have the shape ({axes}) = {self._shape}, got {shape}"
        if shape[-2:] != self._shape[-2:] or len(shape) > 3:
            return text
        given = shape[0] if len(shape) == 3 else 1
        listed = self._shape[0] if len(self._shape) == 3 else "none"
        plural = "s" * (given != 1)
        return f"{text}: it has {given} antenna{plural}, and the grid's antennas_m lists {listed}"

    def learn_clutter(self, frames: int = 0) -> None:
        """Learns anew from the next `frames` frames, or from `clutter_frames` if 0."""
        with self._lock:
            self._native.learn_clutter(whole("frames", frames))

    def save_clutter(self, path: FileName) -> None:
        """Writes what was learnt to a new file."""
        with self._lock:
            self._native.save_clutter(os.fsencode(file_name("path", path)))


def _detector(grid: Grid, settings: dict[str, Any]) -> Detector:
    return Detector(grid, **settings)
