# SPDX-License-Identifier: GPL-3.0-or-later
"""The iterator that `simulate` and `read` return."""

import contextlib
import warnings
import weakref
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from ..captures.job import without_directions
from ..csi_frame import CsiFrame
from ..detection import Detector
from ..detection.settings import DETECTOR, laid_over
from ..detection.targets import as_message
from ..files.creation import PathName
from ..files.export_writer import ExportWriter
from ..grid import Grid
from ..tracking import Tracker
from ..truth import with_truth

Method = Callable[[CsiFrame], Any]
Message = dict[str, Any]


class Frames(Iterator[CsiFrame]):
    """Gives each `CsiFrame` once, and holds only a few at a time.

    `settings` are the keywords of a `Detector` that suit them, and `tracking` those of a `Tracker`.
    `notes` say what was found out or left out. `len` is the most that it gives in all.
    `has_places` is false if the antennas' places in `grid` are only assumed.
    """

    def __init__(
        self,
        name: str,
        frames: Generator[CsiFrame, None, None],
        grid: Grid,
        count: int | None,
        settings: Mapping[str, Any],
        *,
        tracking: Mapping[str, Any] | None = None,
        notes: Sequence[str] = (),
        has_places: bool = True,
        cleanup: contextlib.ExitStack | None = None,
    ) -> None:
        self.grid, self.notes, self.has_places = grid, list(notes), has_places
        self.settings = {s.name: settings[s.name] for s in DETECTOR if s.name in settings}
        self.tracking = dict(tracking or {})
        self._name, self._frames, self._count = name, frames, count
        cleanup = cleanup or contextlib.ExitStack()
        cleanup.callback(frames.close)
        # A flowgraph that still ran when Python exits would take the process down.
        self._close = weakref.finalize(self, cleanup.close)

    def __next__(self) -> CsiFrame:
        return next(self._frames)

    def __len__(self) -> int:
        if self._count is None:
            raise TypeError("these frames have no end")
        return self._count

    def __enter__(self) -> "Frames":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        count = "endless" if self._count is None else self._count
        return f"<Frames of {self._name}: {count}, each {self.grid.duration_s * 1e3:.4g} ms>"

    def close(self) -> None:
        """Stops the work, as letting go of it does."""
        self._close()

    def detect(
        self, detector: Method | None = None, *, track: bool | Tracker = False, **settings: Any
    ) -> Iterator[Message]:
        """Each frame's `detections` message with its truth, as a log has it.

        `detector` is any callable from a frame to targets, or else a `Detector` with `settings`
        laid over these frames' own.
        """
        return (message for _, message in self._detected(detector, track, settings))

    def export(
        self,
        path: PathName,
        content: str = "csi",
        detector: Method | None = None,
        *,
        track: bool | Tracker = False,
        overwrite: bool = False,
        **settings: Any,
    ) -> Path:
        """Writes each frame's "csi" or "cube", its truth and what `detect` finds, for xarray."""
        detected = self._detected(detector, track, settings)
        used = laid_over(self.settings, settings)
        writer = ExportWriter(
            path, self.grid, used, content, overwrite, self.has_places, self.tracking
        )
        with contextlib.closing(writer):
            for frame, message in detected:
                if frame.grid.carrier_hz != self.grid.carrier_hz:
                    raise ValueError(f"{self._name} was retuned; {writer.path} ends before that")
                writer.add_frame(frame)
                writer.add_detections(message)
            if not writer.frames:
                raise ValueError(f"there is no frame left in {self._name}")
            writer.commit()
        return writer.path

    def _detected(
        self, detector: Method | None, track: bool | Tracker, settings: Mapping[str, Any]
    ) -> Iterator[tuple[CsiFrame, Message]]:
        """It is no generator itself, so that a bad setting is refused at once."""
        if detector is not None and settings:
            raise ValueError(f"{min(settings)} is a setting of our detector, and you gave your own")
        find = detector or OurDetector(self.grid, laid_over(self.settings, settings))
        tracker = Tracker(self.grid, **self.tracking) if track is True else track

        def each() -> Iterator[tuple[CsiFrame, Message]]:
            for frame in self:
                try:
                    message = as_message(find(frame), frame.number, frame.time_s)
                except ValueError as error:
                    if detector:
                        raise
                    warnings.warn(f"frame {frame.number} is skipped: {error}", stacklevel=2)
                    continue
                message = message if self.has_places else without_directions(message)
                yield (
                    frame,
                    with_truth(tracker.update(message) if tracker else message, frame.truth),
                )

        return each()


class OurDetector:
    """A Detector that starts afresh where a recording was retuned."""

    def __init__(self, grid: Grid, settings: Mapping[str, Any]) -> None:
        self._grid, self._settings = grid, settings
        self._detector = Detector(grid, **settings)

    def __call__(self, frame: CsiFrame) -> Any:
        if frame.grid is not self._grid:
            self._grid, self._detector = frame.grid, Detector(frame.grid, **self._settings)
        return self._detector(frame)
