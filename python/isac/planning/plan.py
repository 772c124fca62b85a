# SPDX-License-Identifier: GPL-3.0-or-later
"""The plan for a scenario: its range, its limit, and the changes that would help most."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arguments import shown
from ..detection.settings import RECEIVER
from ..frames import Frame
from ..grid import SPEED_OF_LIGHT_MPS
from ..settings import checked, keywords
from .budget import Budget, Curve
from .chances import Chances
from .inputs import CHANNEL, SETTINGS, Source, scenario_for
from .losses import measured, noise_alone
from .probe import integration_gain_db
from .rates import payload_bps, stream_bps
from .text import as_text

# Each remedy is a factor of four, so that they compare.
_STEP = 4
_STEP_DB = 6.0
# A drone that turns by 5 m/s^2 within half a second.
_JERK_MPS3 = 10.0
_MOST_FRAMES = 64
# The sensitivity curve is drawn to within this, so a smaller gain may be none.
_LEAST_GAIN_DB = 0.5
# A band-limited step between two symbols rings for so long before it.
_RINGING_SAMPLES = 16


class Plan:
    """How far `scenario` sees a target. That is a Scenario, its file or name, a preset or a Frame.

    `frame` replaces the scenario's, as the keywords do what it says. Quantities may be text, such
    as "-13dBsm". `print` gives the table.
    """

    @keywords((*SETTINGS, *RECEIVER))
    def __init__(self, scenario: Source, frame: Frame | None = None, **settings: Any) -> None:
        if not isinstance(frame, Frame | None):
            raise ValueError(f"frame must be an isac.Frame, got {shown(frame)}")
        declared = {each.name: each for each in (*SETTINGS, *RECEIVER)}
        given = {k: declared[k].parse(v) if k in declared else v for k, v in settings.items()}
        values = checked(list(declared.values()), given)
        given = {key: value for key, value in given.items() if value is not None}
        self.scenario = scenario_for(scenario, frame, given)
        self._pd, self._swerling = values["pd"], values["swerling"]
        self._integrated_frames = self._frames(self.scenario.receiver.get("integration_s") or 0)

        self._clean = noise_alone(self.scenario)
        one_frame = measured(self.scenario, self._clean, 0.0)
        self._budget, self._chances = self._over(self._integrated_frames, one_frame)
        self._margin_db = self._chances.margin_db(self._pd)
        self.range_m = self._budget.reach_m(self._margin_db)
        self.limit = self._budget.limit(self.range_m)
        self._remedies = self._ranked_remedies()

    def pd(self, range_m: ArrayLike) -> Curve:
        """The probability of detection at each range."""
        budget = self._budget
        margin_db = np.interp(np.asarray(range_m), budget.range_m, budget.margin_db, right=-np.inf)
        return self._chances.pd(margin_db)

    def to_dict(self) -> dict[str, Any]:
        """All figures, as `gr_isac plan --json` prints them."""
        scenario, frame, budget = self.scenario, self.scenario.frame, self._budget
        settings = scenario._all_settings() | scenario.channel
        return {
            "version": 1,
            "frame": frame.to_dict(),
            **{each.name: settings.get(each.name) for each in CHANNEL},
            "noise_floor_dbfs": settings["noise_floor_dbfs"],
            "front_end": scenario.front_end or "ideal",
            "rcs_m2": scenario.targets[0]["rcs_m2"],
            "swerling": self._swerling,
            "pd": self._pd,
            "integration_s": self._integrated_frames * frame.duration_s,
            "integration_gain_db": budget.integration_db,
            "range_m": self.range_m,
            "limit": self.limit,
            "losses_db": budget.losses_db(self.range_m),
            "remedies": [dict(remedy) for remedy in self._remedies],
            "longest_integration_s": self._longest_s(),
            "prefix_range_m": frame.prefix_range_m,
            "unambiguous_range_m": float(self._budget.range_m[-1]),
            "unambiguous_speed_mps": self._clean.unambiguous_speed_mps,
            "payload_bps": payload_bps(scenario),
            "stream_bps": stream_bps(frame),
            "table": [self._row(range_m) for range_m in self._table_ranges_m()],
        }

    def __str__(self) -> str:
        return as_text(self.to_dict(), self.scenario)

    def _over(self, frames: int, budget: Budget) -> tuple[Budget, Chances]:
        """Over several frames their differences average out, and there is no power check."""
        gain_db = integration_gain_db(self.scenario, frames)
        chances = Chances(
            self._clean.threshold_db - gain_db + 10 * math.log10(frames),
            budget.spread_db / math.sqrt(frames),
            self.scenario.frame.grid,
            self.scenario.receiver if frames == 1 else {},
            self._swerling,
        )
        return replace(budget, integration_db=gain_db), chances

    def _row(self, range_m: float) -> dict[str, float]:
        budget = self._budget
        return {
            "range_m": range_m,
            "snr_db": float(np.interp(range_m, budget.range_m, budget.snr_db)),
            "needed_db": float(np.interp(range_m, budget.range_m, budget.needed_db))
            + self._margin_db,
            "pd": float(self.pd(range_m)),
        }

    def _table_ranges_m(self) -> list[float]:
        """Round steps to half as far again as the range."""
        last_m = min(1.5 * max(self.range_m, 4), float(self._budget.range_m[-1]))
        decade_m = 10.0 ** math.floor(math.log10(last_m / 10))
        step_m = next(n * decade_m for n in (1, 2, 5, 10) if last_m / (n * decade_m) <= 12)
        return [step_m * count for count in range(1, int(last_m / step_m) + 1)]

    def _frames(self, time_s: float) -> int:
        return max(round(time_s / self.scenario.frame.duration_s), 1)

    def _longest_s(self) -> float:
        """The search follows velocity and acceleration. A jerk j leaves it a phase of variance

            (4 pi / wavelength x j T^3 / 120)^2 / 7

        and the gain T exp(-variance) is greatest where that is 1/6.
        """
        frame = self.scenario.frame
        wavelength_m = SPEED_OF_LIGHT_MPS / frame.carrier_hz
        coherent_s = (math.sqrt(7 / 6) * 30 * wavelength_m / (math.pi * _JERK_MPS3)) ** (1 / 3)
        return float(min(self._frames(coherent_s), _MOST_FRAMES) * frame.duration_s)

    def _ranked_remedies(self) -> list[dict[str, Any]]:
        ranked = []
        for setting, text, budget in self._changes():
            gains_db = budget.margin_db - self._budget.margin_db
            gain_db = float(np.interp(self.range_m, budget.range_m, gains_db))
            range_m = budget.reach_m(self._margin_db)
            if gain_db > _LEAST_GAIN_DB and (range_m > self.range_m or not self.range_m):
                ranked.append(
                    {"setting": setting, "change": text, "gain_db": gain_db, "range_m": range_m}
                )
        return sorted(ranked, key=lambda remedy: (-remedy["range_m"], -remedy["gain_db"]))

    def _changes(self) -> Iterator[tuple[str, str, Budget]]:
        scenario, budget = self.scenario, self._budget
        frame_s, frames = scenario.frame.duration_s, self._integrated_frames
        if (more := min(_STEP * frames, self._frames(self._longest_s()))) > frames:
            longer, chances = self._over(more, budget)
            # Remedies are compared at this plan's margin.
            saved_db = self._margin_db - chances.margin_db(self._pd)
            longer = replace(longer, integration_db=longer.integration_db + saved_db)
            yield "integration_s", f"integrate for {more * frame_s * 1e3:.4g} ms", longer
        settings = scenario._all_settings() | scenario.channel
        lower_db = min(_STEP_DB, settings["noise_figure_db"])
        steps = {
            "antenna_gain_dbi": (_STEP_DB / 2, "3 dB more gain on both antennas"),
            "tx_power_dbm": (_STEP_DB, "6 dB more power"),
            "noise_figure_db": (-lower_db, f"{lower_db:g} dB less noise figure"),
            "isolation_db": (_STEP_DB, "6 dB more isolation"),
            "adc_bits": (1.0 if settings["adc_bits"] else 0.0, "one more bit in the converter"),
        }
        for each in CHANNEL:
            step, text = steps[each.name]
            if step and (value := settings.get(each.name, math.inf) + step) <= each.high:
                changed = scenario_for(scenario, None, {each.name: value})
                yield each.name, text, measured(changed, self._clean, budget.integration_db)
        for shift in self._window_shifts():
            changed = scenario_for(scenario, None, {"window_shift_samples": shift})
            shifted = measured(changed, noise_alone(changed), budget.integration_db)
            yield "window_shift_samples", f"shift the FFT window by {shift} samples", shifted

    def _window_shifts(self) -> set[int]:
        """Early, clear of the direct path's ringing; and late, to take in the planned range."""
        frame = self.scenario.frame
        prefix = int(min(frame.prefix_samples))
        late = round(2 * self.range_m / SPEED_OF_LIGHT_MPS * frame.sample_rate_hz) - prefix // 2
        shifts = {-min(_RINGING_SAMPLES, prefix // 2), min(max(late, 0), frame.fft_size)}
        return shifts - {self.scenario.receiver.get("window_shift_samples", 0)}
