# SPDX-License-Identifier: GPL-3.0-or-later
"""CSI of targets in noise, from the length of their echo paths, and its Cramér-Rao bound."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..grid import SPEED_OF_LIGHT_MPS, Grid
from ..simulation.bodies import body_parts

# Phase of an echo for each hertz of its frequency and each metre of range, there and back.
_RAD_PER_HZ_M = -4 * np.pi / SPEED_OF_LIGHT_MPS


@dataclass(frozen=True)
class Target:
    """Range and velocity hold at the middle of the frame; the SNR is one antenna's, over it."""

    range_m: float
    velocity_mps: float
    snr_db: float
    acceleration_mps2: float = 0.0
    # Whether the delay follows the motion, or only the carrier's phase does, as in the paper.
    walks: bool = False
    # A body's kind, and the id that decides its pose and phases.
    kind: str = "point"
    id: int | None = None
    azimuth_deg: float | None = None

    def simulated(self, half_frame_s: float) -> dict[str, Any]:
        """As the channel simulator takes it, which is at the start of the frame."""
        velocity_mps = self.velocity_mps - self.acceleration_mps2 * half_frame_s
        return {
            "range_m": self.range_m + (self.velocity_mps + velocity_mps) / 2 * half_frame_s,
            "velocity_mps": velocity_mps,
            "acceleration_mps2": self.acceleration_mps2,
            "snr_db": self.snr_db,
            "kind": self.kind,
            "id": self.id,
        }

    def parts(
        self, grid: Grid, times_s: NDArray[np.float64]
    ) -> tuple[NDArray[np.float64], NDArray[np.complex64]]:
        """Ranges and gains as (times, parts), at times from the middle of the frame."""
        half_s = grid.symbols * grid.symbol_s / 2
        return body_parts(self.simulated(half_s), times_s + half_s, grid.carrier_hz)


def _offsets_hz(grid: Grid) -> NDArray[np.float64]:
    return (np.arange(grid.subcarriers) - grid.subcarriers // 2) * float(grid.spacing_hz)


def _times_s(grid: Grid, measured: NDArray[np.bool_]) -> NDArray[np.float64]:
    times_s = np.asarray(grid.symbol_times_s)
    return (times_s - (times_s[0] + times_s[-1]) / 2)[measured]


def _phasors(phase_rad: NDArray[np.floating]) -> NDArray[np.complex64]:
    return (np.cos(phase_rad) + 1j * np.sin(phase_rad)).astype(np.complex64, copy=False)


def _body_echo(
    grid: Grid, body: Target, times_s: NDArray[np.float64], moved_m: NDArray[np.float64]
) -> NDArray[np.complex64]:
    """Without its centre's motion. A part's own motion turns the carrier but moves no delay."""
    ranges_m, gains = body.parts(grid, times_s)
    ranges_m -= moved_m[:, None]
    slow = gains * _phasors(_RAD_PER_HZ_M * grid.carrier_hz * ranges_m)
    return slow @ _phasors(_RAD_PER_HZ_M * np.outer(ranges_m.mean(axis=0), _offsets_hz(grid)))


def _plane_wave(grid: Grid, azimuth_deg: float) -> NDArray[np.complex64]:
    """As (antennas, subcarriers). Only the way back is shorter, hence the half."""
    nearer_m = np.array(grid.antennas_m) * np.sin(np.radians(azimuth_deg))
    return _phasors(-_RAD_PER_HZ_M / 2 * np.outer(nearer_m, grid.carrier_hz + _offsets_hz(grid)))


def draw_csi(
    grid: Grid,
    targets: Sequence[Target],
    measured: NDArray[np.bool_],
    rng: np.random.Generator,
    phase_noise_rad: float = 0.0,
    power: NDArray[np.float32] | None = None,
) -> NDArray[np.complex64]:
    """A frame with noise of unit variance in the `measured` symbols and zeros in the others, and
    with the grid's antennas, if it has any, as the first axis.

    Each target gets a random phase. Phase noise is white from symbol to symbol and turns all
    echoes alike. With each element's sent `power`, the noise is what division leaves, and SNRs are
    the matched filter's.
    """
    offsets_hz, times_s = _offsets_hz(grid), _times_s(grid, measured)
    antennas = (grid.antennas,) if grid.antennas_m else ()
    noise = rng.standard_normal((*antennas, len(times_s), 2 * grid.subcarriers), dtype=np.float32)
    rows = (noise * np.float32(np.sqrt(0.5))).view(np.complex64)
    energy = float(len(times_s) * grid.subcarriers)
    if power is not None:
        sent = power[measured]
        rows /= np.sqrt(np.where(sent > 0, sent, 1))
        energy = max(float(sent.sum()), 1)
    jitter_rad = phase_noise_rad * rng.standard_normal(len(times_s))
    for target in targets:
        amplitude = np.float32(np.sqrt(10 ** (target.snr_db / 10) / energy))
        moved_m = -(target.velocity_mps + target.acceleration_mps2 * times_s / 2) * times_s
        carrier_rad = _RAD_PER_HZ_M * grid.carrier_hz * moved_m + rng.uniform(0, 2 * np.pi)
        slow = amplitude * _phasors(carrier_rad + jitter_rad)
        if target.kind == "point":
            echo = np.outer(slow, _phasors(_RAD_PER_HZ_M * offsets_hz * target.range_m))
        else:
            echo = slow[:, None] * _body_echo(grid, target, times_s, moved_m)
        if target.walks:
            echo *= _phasors(np.outer(moved_m, _RAD_PER_HZ_M * offsets_hz).astype(np.float32))
        rows += _plane_wave(grid, target.azimuth_deg or 0)[:, None] * echo if antennas else echo
    csi = np.zeros((*antennas, grid.symbols, grid.subcarriers), np.complex64)
    csi[..., measured, :] = rows if power is None else rows * (power[measured] > 0)
    return csi


def cramer_rao_std(grid: Grid, measured: NDArray[np.bool_], snr_db: float) -> tuple[float, float]:
    """The least standard deviations of range (m) and velocity (m/s) for a lone target.

    With unknown amplitude and phase, the information about the slope of a phase is 2 SNR times
    the variance of the points that sample it. The grid is a product, so the axes decouple.
    """
    slope_std_m_hz = 1 / (abs(_RAD_PER_HZ_M) * np.sqrt(2 * grid.antennas * 10 ** (snr_db / 10)))
    return (
        float(slope_std_m_hz / _offsets_hz(grid).std()),
        float(slope_std_m_hz / (grid.carrier_hz * _times_s(grid, measured).std())),
    )


def cramer_rao_sine_std(grid: Grid, snr_db: float) -> float:
    """The same for the sine of the azimuth, whose phase the antennas sample."""
    phases_rad = (
        _RAD_PER_HZ_M / 2 * grid.carrier_hz * np.reshape(grid.antennas_m, (grid.antennas, -1))[:, 0]
    )
    return float(1 / (phases_rad.std() * np.sqrt(2 * grid.antennas * 10 ** (snr_db / 10))))
