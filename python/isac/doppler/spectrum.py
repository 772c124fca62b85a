# SPDX-License-Identifier: GPL-3.0-or-later
"""A frame's series over a span of range, and the Doppler spectrum of such series."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arguments import shown
from ..grid import Grid
from .gaps import movers_in

_BINS_PER_CELL = 2
_LOWEST_DB = -60.0
# Limbs reach this far beyond a body's extent.
_LIMB_M = 0.3
# A row gives its frame's gain if its static echo is this far over its movers, and over the noise.
_STATIC_OVER_MOVERS, _STATIC_OVER_NOISE = 10.0, 100.0

Span = tuple[float, float]


def span_of(track: Mapping[str, Any]) -> Span:
    half_m = track.get("extent_m", 0.0) / 2 + _LIMB_M
    return track["range_m"] - half_m, track["range_m"] + half_m


@dataclass(frozen=True)
class Rows:
    """The slow-time series of a span of range, and the variance of their noise.

    `frames` numbers each symbol's frame, and a whole one has `frame_symbols`.
    """

    series: NDArray[np.complex64]
    noise: float
    frames: NDArray[np.int64]
    frame_symbols: int


class Profiles:
    """The range profiles of a `Maps`, or of a `map` message."""

    def __init__(self, grid: Grid, maps: Any) -> None:
        fields = maps if isinstance(maps, Mapping) else getattr(maps, "__dict__", {})
        if fields.get("profiles") is None:
            raise ValueError(f"maps must come from detect(csi, maps=True), got {shown(maps)}")
        self._grid = grid
        self.range_m = np.asarray(fields["range_m"], float)
        values = np.asarray(fields["profiles"], np.complex64)
        if not values.size or values.size != self.range_m.size * grid.symbols:
            raise ValueError(
                f"profiles must hold {self.range_m.size} ranges x {grid.symbols} symbols, "
                f"got {values.size} values; is the grid that of the detector?"
            )
        self._values = values.reshape(-1, grid.symbols)
        self._fastest_mps = float(np.abs(fields["velocity_mps"]).max())
        removed = fields.get("static_profile")
        self._removed = np.asarray(0 if removed is None else removed, np.complex64)
        if self._removed.shape not in ((), self.range_m.shape):
            raise ValueError(f"static_profile must hold {self.range_m.size} ranges")

    def velocities_mps(self, window: int) -> NDArray[np.float64]:
        """Those that were searched, in the bins of a window of so many symbols."""
        step_mps = self._grid.velocity_resolution_mps * self._grid.symbols / window / _BINS_PER_CELL
        bins = min(math.floor(self._fastest_mps / step_mps + 1e-6), _BINS_PER_CELL * window // 2)
        return np.arange(-bins, bins + 1) * float(step_mps)

    @cached_property
    def _static(self) -> NDArray[np.complex128]:
        """Each row's static echo, or zero where it may be a slow mover's mean."""
        count = max(int(self._values.any(axis=0).sum()), 1)
        mean = self._values.sum(axis=1, dtype=complex) / count
        moving = (
            np.sum(abs(self._values) ** 2, axis=1, dtype=float) / count - abs(mean) ** 2 - count
        )
        static = self._removed + mean
        least = np.maximum(_STATIC_OVER_MOVERS * moving, _STATIC_OVER_NOISE)
        return np.where(abs(static) ** 2 > least, static, 0)

    def gain_over(self, earlier: "Profiles") -> complex:
        """By which the static scene has turned and grown since; 1 if the two share none."""
        before = np.where(self._static != 0, earlier._static, 0)
        turned = np.vdot(before, self._static)
        return complex(turned / np.vdot(before, before)) if turned and np.isfinite(turned) else 1

    def rows(self, span: Span) -> Rows | None:
        """About a row for each resolution cell of the span; none if that was not searched."""
        range_m, cell_m = self.range_m, self._grid.range_resolution_m
        step_m = range_m[1] - range_m[0] if range_m.size > 1 else cell_m
        inside = np.flatnonzero(
            (range_m >= span[0] - step_m / 2) & (range_m <= span[1] + step_m / 2)
        )
        if not inside.size:
            return None
        apart = max(int(cell_m / step_m), 1)
        inside = inside[(inside.size - 1) % apart // 2 :: apart]
        # Smoothing across rows is a raised-cosine window over the band. It keeps the range
        # sidelobes of other bodies out.
        before, after = (
            self._values.take(inside + k, axis=0, mode="clip") for k in (-apart, apart)
        )
        near, far = np.sinc(np.array([1, 2]) * apart * step_m / cell_m)
        smoothed = (self._values[inside] + (before + after) / 2) / np.float32(1 + near)
        series = np.asarray(smoothed, np.complex64)
        if not np.isfinite(series).all():
            raise ValueError("profiles must be finite")
        noise_gain = (1.5 + 2 * near + far / 2) / (1 + near) ** 2
        noise, symbols = float(noise_gain * series.any(axis=0).sum()), self._grid.symbols
        return Rows(series, noise, np.zeros(symbols, np.int64), symbols)


def spectrum_db(rows: Rows, window: int, bins: int, fill_gaps: bool = True) -> NDArray[np.float32]:
    """The strongest row's level over the noise at each velocity, without the static scene.

    The bins are those of `window` symbols, of which `rows` may have fewer.
    """
    series, symbols = rows.series.astype(complex), rows.series.shape[1]
    known = series.any(axis=0)
    if not known.any():
        return np.full(bins, _LOWEST_DB, np.float32)
    taper = np.hanning(symbols + 2)[1:-1]
    if fill_gaps:
        series = movers_in(series, rows.noise, rows.frames)
    else:
        taper *= known
        series -= (series @ taper)[:, None] / taper.sum()
    spectra = np.fft.fft(series * taper / taper.sum(), _BINS_PER_CELL * window)
    power = (abs(spectra.take(np.arange(bins) - bins // 2, axis=1, mode="wrap")) ** 2).max(axis=0)
    power *= symbols / rows.frame_symbols
    return (10 * np.log10(np.maximum(power, 10 ** (_LOWEST_DB / 10)))).astype(np.float32)
