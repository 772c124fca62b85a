# SPDX-License-Identifier: GPL-3.0-or-later
"""Plays frames to detection methods, and scores what they find."""

import contextlib
import traceback
from collections.abc import Mapping, Sequence
from concurrent.futures import CancelledError
from pathlib import Path
from typing import Any, NamedTuple

from ..csi_frame import CsiFrame
from ..detection.settings import DETECTOR
from ..detection.targets import as_message
from ..grid import Grid
from ..tracking import Tracker
from ..truth import Body
from .cases import Case, case_of, searched_cells
from .methods import Method
from .scenes import Trial
from .scoring import Levels, score_with_levels
from .statistics import Outcome, Tally
from .tracks import score_tracks

_PACKAGE = Path(__file__).parents[1]
_LEVEL_DIGITS = 6
_USUAL_PFA = next(setting.default for setting in DETECTOR if setting.name == "pfa")


class Scorer:
    """Scores one method's results on a run of frames."""

    def __init__(self, grid: Grid, tracker: Tracker | None) -> None:
        self._grid, self._tracker = grid, tracker
        self._outcomes: dict[int, Outcome] = {}
        self._tracked: dict[int, tuple[list[Body], list[Any]]] = {}

    def add(self, index: int, frame: CsiFrame, trial: Trial, result: Any) -> None:
        message = as_message(result, frame.number, frame.time_s)
        if self._tracker and "tracks" not in message:
            message = self._tracker.update(message)
        found = [Body(target) for target in message["targets"]]
        if not message.get("array", {}).get("calibrated", True):
            found = [Body(target, azimuth_deg=None) for target in found]
        score, levels = score_with_levels(frame.grid, trial, found, bool(message.get("truncated")))
        if "tracks" in message:
            keys = ("id", "range_m", "velocity_mps")
            tracks = [{key: track[key] for key in keys} for track in message["tracks"]]
            self._tracked[index] = trial.targets, tracks
        self._outcomes[index] = Outcome(score, levels and Levels(*map(_rounded, levels)))

    def outcomes(self) -> dict[int, Outcome]:
        outcomes = dict(self._outcomes)
        if self._tracked:
            scores = score_tracks(self._grid, *zip(*self._tracked.values(), strict=True))
            for index, score in zip(self._tracked, scores, strict=True):
                outcomes[index] = outcomes[index]._replace(tracks=score)
        return outcomes


class Batch(NamedTuple):
    case: Case
    methods: tuple[Method, ...]
    seed: int
    frames: list[int]


class Played(NamedTuple):
    """By the frame: how one method did, or what it raised."""

    outcomes: dict[int, Outcome]
    errors: dict[int, str]


def play(batch: Batch) -> list[Played]:
    """Every method sees the same frames, which sharpens their comparison."""
    conditions = batch.case.conditions(batch.seed)
    scorers = [Scorer(conditions.grid, method.tracker(conditions)) for method in batch.methods]
    errors: list[dict[int, str]] = [{} for _ in batch.methods]
    detectors: dict[int, Any] = {}
    with contextlib.closing(batch.case.play(batch.seed, batch.frames)) as frames:
        for index, frame, trial in frames:
            for place, method in enumerate(batch.methods):
                try:
                    if place not in detectors:
                        detectors[place] = method.start(conditions)
                    scorers[place].add(index, frame, trial, detectors[place](frame))
                except (Exception, SystemExit) as error:
                    # That is how a worker's task is dropped.
                    if isinstance(error, CancelledError):
                        raise
                    errors[place][index] = _described(error)
    return [
        Played(scorer.outcomes(), raised) for scorer, raised in zip(scorers, errors, strict=True)
    ]


def tally_of(outcomes: Sequence[Outcome], grid: Grid, settings: Mapping[str, Any]) -> Tally:
    return Tally.of(outcomes, settings.get("pfa", _USUAL_PFA), searched_cells(grid, settings))


def measure(name: str, method: str, frames: int, seed: int = 0, **settings: Any) -> Tally:
    """One scene with one method, in this process. `settings` go to the Detector."""
    case, ours = case_of(name), Method(None, {"method": method, **settings})
    [(outcomes, errors)] = play(Batch(case, (ours,), seed, list(range(frames))))
    if errors:
        raise ValueError(errors[min(errors)])
    conditions = case.conditions(seed)
    return tally_of(list(outcomes.values()), conditions.grid, ours.settings_in(conditions))


def _rounded(levels: Sequence[float]) -> list[float]:
    return [float(f"{level:.{_LEVEL_DIGITS}g}") for level in levels]


def _described(error: BaseException) -> str:
    """With the line of the user's own code that it came through first."""
    places = traceback.extract_tb(error.__traceback__)
    own = [place for place in places if _PACKAGE not in Path(place.filename).parents]
    own = [place for place in own if place.filename == own[0].filename]
    where = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
    return f"{type(error).__name__}: {' '.join(str(error).split()):.300}{where}"
