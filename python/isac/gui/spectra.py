# SPDX-License-Identifier: GPL-3.0-or-later
"""The recent Doppler spectra of the tracks, and of a chosen span of range. No Qt here."""

import time
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..doppler.spectrogram import checked_span, checked_track_id
from ..doppler.spectrum import Profiles, Rows, Span, span_of, spectrum_db
from ..doppler.windows import RecentFrames

COLUMNS = 300
# Each holds up to some tens of MB until it is looked at.
_MOST_TRACKS = 8

Subject = int | Span


@dataclass
class Spectrum:
    """Filling the gaps takes milliseconds, so `rows` become `power_db` only when looked at."""

    time_s: float
    velocity_mps: NDArray[np.float64]
    rows: Rows | None = None
    power_db: NDArray[np.float32] | None = None
    window: int = 0


class Spectra:
    """`recent` has them by subject, which is a track's id or a span."""

    def __init__(self, history_s: float, frames: RecentFrames) -> None:
        self.recent: dict[Subject, deque[Spectrum]] = {}
        self.track_id: int | None = None
        self.span_m: Span | None = None
        self._history_s = history_s
        self.frames = frames

    def set_track(self, track_id: object) -> None:
        self.track_id = (
            None if track_id in (0, None) else checked_track_id(track_id, "doppler_track")
        )

    def set_span(self, span_m: object) -> None:
        self.span_m = None if span_m is None else checked_span(span_m, "doppler_span_m")

    def add(self, time_s: float, cells: Any, tracks: Sequence[Mapping[str, Any]]) -> None:
        """`cells` is the frame's `Map`."""
        if cells.profiles:
            self.frames.add(cells.profiles, time_s)
        kept = sorted(tracks, key=lambda track: (track["id"] != self.track_id, track["id"]))
        spans: dict[Subject, Span] = {t["id"]: span_of(t) for t in kept[:_MOST_TRACKS]}
        if span_m := self.span_m:
            spans[span_m] = span_m
        for subject, span in spans.items():
            spectra = self.recent.setdefault(subject, deque())
            is_due = not spectra or time_s - spectra[-1].time_s >= self._history_s / COLUMNS
            if is_due and (spectrum := _spectrum(time_s, cells, span, self.frames)):
                spectra.append(spectrum)
        for subject, spectra in list(self.recent.items()):
            while spectra and spectra[0].time_s < time_s - self._history_s:
                spectra.popleft()
            if not spectra:
                del self.recent[subject]


def _spectrum(time_s: float, cells: Any, span: Span, frames: RecentFrames) -> Spectrum | None:
    profiles: Profiles | None = cells.profiles
    if profiles:
        rows, window = frames.rows(span, frames.end), frames.window
        velocity_mps = profiles.velocities_mps(window)
        return Spectrum(time_s, velocity_mps, rows, window=window) if rows else None
    # A sender of maps without profiles gets the best that its map has.
    outside_m = np.maximum(np.maximum(span[0] - cells.range_m, cells.range_m - span[1]), 0)
    power_db = cells.layers["cleaned"][outside_m == outside_m.min()].max(axis=0)
    return Spectrum(time_s, cells.velocity_mps, power_db=power_db)


def work_out(spectra: Sequence[Spectrum], budget_s: float) -> bool:
    """Fills the widest holes in time first. Says whether all are done."""
    times_s = np.array([spectrum.time_s for spectrum in spectra])
    done = np.array([spectrum.rows is None for spectrum in spectra], bool)
    until_s = time.thread_time() + budget_s
    while not done.all() and time.thread_time() < until_s:
        waiting = np.flatnonzero(~done)[::-1]
        holes_s = abs(times_s[waiting, None] - times_s[done]).min(axis=1, initial=np.inf)
        spectrum = spectra[index := waiting[holes_s.argmax()]]
        assert spectrum.rows
        spectrum.power_db = spectrum_db(spectrum.rows, spectrum.window, spectrum.velocity_mps.size)
        spectrum.rows, done[index] = None, True
    return bool(done.all())
