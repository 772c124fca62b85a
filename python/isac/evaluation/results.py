# SPDX-License-Identifier: GPL-3.0-or-later
"""The results of an evaluation."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..arguments import shown
from ..files.creation import PathName
from ..optional import require
from . import curves
from .experiment import Label, as_text
from .statistics import Tally

# By the labels of scene and method.
Results = dict[str, dict[str, Tally]]


class Failure(NamedTuple):
    scene: str
    method: str
    frame: int
    error: str


class Entry(NamedTuple):
    scene: Label
    method: Label
    tally: Tally
    failed: int = 0

    @property
    def values(self) -> dict[str, Any]:
        return dict(self.scene.values + self.method.values)


class Evaluation:
    """A `Tally` for each scene and method: `result["street", "joint"]`, or `result["joint"]`.

    `failures` has each frame on which a method raised, which is left out of that method's tally.
    """

    def __init__(self, entries: Sequence[Entry], failures: Sequence[Failure] = ()) -> None:
        self.entries, self.failures = list(entries), list(failures)

    def __getitem__(self, labels: str | tuple[str, str]) -> Tally:
        wanted = labels if isinstance(labels, tuple) else (labels,)
        known = [(str(entry.scene), str(entry.method)) for entry in self.entries]
        found = [
            e for e, own in zip(self.entries, known, strict=True) if own[-len(wanted) :] == wanted
        ]
        if len(found) != 1:
            raise KeyError(f"{labels!r} names {len(found)} results; there are {shown(known)}")
        return found[0].tally

    def __repr__(self) -> str:
        scenes, methods = ({str(entry[n]) for entry in self.entries} for n in (0, 1))
        counts = (len(methods), "method"), (len(scenes), "scene"), (len(self.failures), "failure")
        methods_text, scenes_text, failures = (f"{n} {noun}{'s' * (n != 1)}" for n, noun in counts)
        return f"<Evaluation of {methods_text} on {scenes_text}, {failures}>"

    def by_label(self) -> Results:
        """Without the methods that failed on every frame."""
        results: Results = defaultdict(dict)
        for scene, method, tally, _ in self.entries:
            if tally.frames:
                results[str(scene)][str(method)] = tally
        return dict(results)

    def rows(self) -> list[dict[str, Any]]:
        rows = []
        for entry in self.entries:
            row = {"scene": entry.scene.name, "method": entry.method.name, **entry.tally.to_dict()}
            row["failed"] = entry.failed
            for key, value in entry.values.items():
                plain = value if isinstance(value, int | float | str) else as_text(value)
                row[f"swept_{key}" if key in (*row, "seed", "version") else key] = plain
            rows.append(row)
        return rows

    def table(self) -> Any:
        """A pandas DataFrame with a row for each scene, method and point of the sweep."""
        table = require("pandas").DataFrame(self.rows())
        first = ["scene", "method", *self.swept(), "frames", "pd", "f1", "false_alarms"]
        return table[list(dict.fromkeys([*(name for name in first if name in table), *table]))]

    def swept(self) -> list[str]:
        """The keys that have more than one value."""
        values = defaultdict(set)
        for entry in self.entries:
            for key, value in entry.values.items():
                values[key].add(as_text(value))
        return [key for key in values if len(values[key]) > 1]

    def plot_roc(self, path: PathName | None = None, *, axes: Any = None) -> Any:
        """Draws Pd against false alarms, a panel a scene. A sweep of `pfa` is one curve."""
        panels: curves.Panels = defaultdict(lambda: defaultdict(list))
        for scene, method, tally, _ in self.entries:
            if tally.frames:
                panels[str(scene)][_legend(method, "pfa")].append(tally)
        return curves.plot_roc(panels, path, axes)

    def plot(
        self, path: PathName | None = None, *, x: str = "", y: str = "pd", axes: Any = None
    ) -> Any:
        """Draws the column `y` of the table against the swept key `x`, by default the first.

        Where nothing but `pfa` was swept, it draws the ROC curves.
        """
        x = x or next((key for key in self.swept() if key != "pfa"), "")
        if not x:
            return self.plot_roc(path, axes=axes)
        rows = [entry.tally.to_dict() for entry in self.entries]
        if x not in self.swept() or not any(y in row for row in rows):
            raise ValueError(f"x must be one of {self.swept()} and y a column, got {x!r} and {y!r}")
        scenes = {_legend(entry.scene, x, plain=True) for entry in self.entries}
        lines = defaultdict(list)
        for entry, row in zip(self.entries, rows, strict=True):
            scene = f" in {_legend(entry.scene, x, plain=True)}" * (len(scenes) > 1)
            interval = (row.get(y + end, math.nan) for end in ("", "_low", "_high"))
            lines[_legend(entry.method, x) + scene].append((entry.values.get(x), *interval))
        return curves.plot_sweep(lines, x, y, path, axes)


def _legend(label: Label, without: str, plain: bool = False) -> str:
    name = label.name if plain else curves.METHOD_NAMES.get(label.name, label.name)
    return str(Label(name, tuple(pair for pair in label.values if pair[0] != without)))
