# SPDX-License-Identifier: GPL-3.0-or-later
"""A micro-Doppler picture as a PNG file's bytes."""

import io
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..optional import require
from .spectrogram import MicroDoppler

_DYNAMIC_DB = 45.0
# The velocity axis ends a little beyond what is this far over the bottom of the colour scale.
_SHOWN_DB = 10.0
_MARGIN_BINS = 10


def _levels_db(power_db: NDArray[np.float32]) -> tuple[float, float]:
    top_db = max(float(power_db.max()), 20.0)
    return max(top_db - _DYNAMIC_DB, 5.0), top_db


def lit_velocities(
    power_db: NDArray[np.float32], velocity_mps: NDArray[np.float64]
) -> tuple[float, float]:
    """The ends of the part of the velocity axis that shows something, and zero."""
    lit = (power_db > _levels_db(power_db)[0] + _SHOWN_DB).any(axis=0)
    bins = np.append(np.flatnonzero(lit), abs(velocity_mps).argmin())
    margin = _MARGIN_BINS + np.ptp(bins) // 10
    low, high = velocity_mps.take([bins.min() - margin, bins.max() + margin], mode="clip")
    return (low, high) if low < high else (low - 1, high + 1)


def draw_png(spectra: MicroDoppler) -> bytes:
    figure = require("matplotlib.figure").Figure((10, 5), dpi=120, layout="constrained")
    paint(figure.subplots(), spectra)
    png = io.BytesIO()
    figure.savefig(png, format="png")
    return png.getvalue()


def paint(plot: Any, spectra: MicroDoppler) -> None:
    time_s, velocity_mps, power_db = spectra.time_s, spectra.velocity_mps, spectra.power_db
    low_db, top_db = _levels_db(power_db)
    # Each row gets the same width, and missing ones stay blank.
    steps_s = np.diff(time_s)
    step_s = np.median(steps_s[steps_s > 0]) if (steps_s > 0).any() else spectra.grid.duration_s
    step_s = max(step_s, np.ptp(time_s) / 4000)
    places = np.rint((time_s - time_s.min()) / step_s).astype(int)
    image = np.full((places.max() + 1, velocity_mps.size), np.nan, np.float32)
    np.fmax.at(image, places, power_db)

    edge_mps = velocity_mps[-1] * velocity_mps.size / max(velocity_mps.size - 1, 1) or 1.0
    drawn = plot.imshow(
        image.T,
        origin="lower",
        aspect="auto",
        extent=(time_s.min(), time_s.min() + len(image) * step_s, -edge_mps, edge_mps),
        vmin=low_db,
        vmax=top_db,
        cmap="inferno",
    )
    plot.set_ylim(*lit_velocities(power_db, velocity_mps))
    span = spectra.span_m
    subject = f"from {span[0]:g} to {span[1]:g} m" if span else f"of track {spectra.track_id}"
    plot.set(title=f"Micro-Doppler {subject}", xlabel="Time (s)", ylabel="Velocity (m/s)")
    plot.figure.colorbar(drawn, ax=plot, label="Power over noise (dB)")
