# SPDX-License-Identifier: GPL-3.0-or-later
"""One frame of CSI with all that is known of it, and its range-Doppler cube."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .files.creation import PathName
from .grid import SPEED_OF_LIGHT_MPS, Grid
from .truth import Body

# Rounding to single precision leaves 6e-8 of the RMS in an element that was zero.
_ROUNDING = 1e-6


@dataclass(frozen=True, repr=False, eq=False)
class CsiFrame:
    """`csi` is ([antennas,] symbols, subcarriers), and zero where nothing was measured.

    `time_s` is the frame's start. `truth` is None where nobody knows it, and `weights`, each
    element's sent power, where they are all alike.
    """

    csi: NDArray[np.complex64]
    grid: Grid
    time_s: float = 0.0
    truth: list[Body] | None = None
    weights: NDArray[np.float32] | None = None
    number: int = 0

    def __repr__(self) -> str:
        truth = "unknown" if self.truth is None else f"of {len(self.truth)}"
        return (
            f"<CsiFrame {self.number} at {self.time_s:.4f} s: csi {self.csi.shape}, truth {truth}>"
        )

    def cube(self) -> tuple[NDArray[np.complex64], NDArray[np.float64], NDArray[np.float64]]:
        """The complex ([antennas,] ranges, velocities), and those two axes in m and m/s.

        It is the plain transform, with a bin a resolution cell: an echo at a bin's centre shows
        there with its amplitude.
        """
        spectrum = np.fft.fft(np.fft.ifft(self.csi, axis=-1), axis=-2) / self.grid.mask.sum()
        cube = np.fft.fftshift(spectrum, axes=-2).swapaxes(-1, -2)
        return np.ascontiguousarray(cube, np.complex64), *cube_axes(self.grid)

    def plot(self, path: PathName | None = None, *, axes: Any = None, **settings: Any) -> Any:
        """Draws the map that a Detector with these settings sees, with its peaks and the truth."""
        from .detection import Detector

        found = Detector(self.grid, **settings).detect(self.csi, True, self.weights)
        return found.plot(path, axes=axes, truth=self.truth)


def cube_axes(grid: Grid) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    delays_s = np.arange(grid.subcarriers) / (grid.subcarriers * grid.spacing_hz)
    dopplers_hz = np.fft.fftshift(np.fft.fftfreq(grid.symbols, grid.symbol_s))
    return SPEED_OF_LIGHT_MPS / 2 * delays_s, SPEED_OF_LIGHT_MPS / 2 / grid.carrier_hz * dopplers_hz


def csi_of_cube(cube: NDArray[np.complex64], grid: Grid) -> NDArray[np.complex64]:
    """The inverse of `CsiFrame.cube`, with exact zeros again where nothing was measured."""
    spectrum = np.fft.ifftshift(cube.astype(complex).swapaxes(-1, -2), axes=-2)
    csi = np.fft.fft(np.fft.ifft(spectrum, axis=-2), axis=-1) * grid.mask.sum()
    power = csi.real**2 + csi.imag**2
    csi[power < _ROUNDING**2 * power.mean(axis=(-1, -2), keepdims=True)] = 0
    return np.ascontiguousarray(csi, np.complex64)
