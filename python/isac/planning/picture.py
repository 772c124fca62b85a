# SPDX-License-Identifier: GPL-3.0-or-later
"""A plan's SNR and probability of detection against range, as a PNG file's bytes."""

import io

import numpy as np

from ..optional import require
from .plan import Plan
from .text import target_text


def draw_png(plan: Plan) -> bytes:
    figures, budget = plan.to_dict(), plan._budget
    shown = budget.range_m <= max(1.6 * plan.range_m, 10)
    range_m, needed_db = budget.range_m[shown], (budget.needed_db + plan._margin_db)[shown]
    thermal_db = budget.threshold_db - budget.integration_db + plan._margin_db

    figure = require("matplotlib.figure").Figure((9, 6), dpi=110, layout="constrained")
    levels, chances = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    levels.plot(range_m, budget.snr_db[shown], label="the echo, after one frame")
    levels.plot(range_m, needed_db, label=f"needed for Pd = {figures['pd']:g}")
    levels.axhline(thermal_db, color="grey", linestyle=":", label="needed with thermal noise alone")
    levels.set(ylabel="SNR (dB)", ylim=(thermal_db - 10, np.median(needed_db) + 30))
    levels.set_title(f"{target_text(figures)}: {plan.range_m:.0f} m, limited by {plan.limit}")
    levels.legend(loc="upper right")
    chances.plot(range_m, plan.pd(range_m), color="C2")
    chances.set(xlabel="Range (m)", ylabel="Probability of detection", xlim=(0, range_m[-1]))
    chances.set_ylim(-0.02, 1.02)
    for plot in (levels, chances):
        plot.axvline(plan.range_m, color="black", linewidth=0.8, linestyle="--")
        plot.grid(alpha=0.3)
    png = io.BytesIO()
    figure.savefig(png, format="png")
    return png.getvalue()
