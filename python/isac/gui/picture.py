# SPDX-License-Identifier: GPL-3.0-or-later
"""A still of the model with the user's choices. Pausing is keeping one of these."""

from .model import Model, Point, paths
from .spectra import Spectrum, Subject


class Picture:
    def __init__(self, model: Model) -> None:
        self.grid = model.grid
        self.snapshot = model.shown()
        self.time_s = self.snapshot.time_s if self.snapshot else 0.0
        self.map = model.map
        self.outlook = model.outlook
        self.history = list(model.history)
        self.history_s = model.history_s
        self.tracks = paths(self.history, "tracks")
        self.truth = paths(self.history, "truth")
        self.spectra = {subject: list(rows) for subject, rows in model.spectra.recent.items()}
        self.layer = "raw"
        self.levels_db = (0.0, 30.0)
        self.hidden: set[str] = set()
        self.subject: Subject | None = None

    @property
    def doppler(self) -> list[Spectrum]:
        return self.spectra.get(self.subject, []) if self.subject else []

    def points(self, kind: str) -> list[Point]:
        """The frame's points of a kind that has a marker, unless the user has hidden them."""
        return getattr(self.snapshot, kind) if self.snapshot and kind not in self.hidden else []
