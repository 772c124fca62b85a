# SPDX-License-Identifier: GPL-3.0-or-later
"""Where each frame's detections go: through the tracker to the terminal and the log."""

import argparse
import contextlib
import os
import sys
from collections.abc import Iterable, Iterator
from typing import Any

from ..detection.array_notes import array_notes
from ..detection.watch import Outlook, Watch, sensitivity_of, summary
from ..doppler import MicroDoppler
from ..files.creation import PendingFile
from ..files.export_writer import ExportWriter
from ..files.log import Log, json_line
from ..files.recording_writer import RecordingWriter
from ..grid import Grid
from ..parallel import progress_bar
from ..tracking import Tracker
from ..tracking.track import describe_reason
from .antenna_options import ReflectorRun, wants_reflector
from .micro_doppler import require_rows, save_picture
from .presence import wants_presence

_MOST_WAITING_NOTES = 20


class Report(contextlib.ExitStack):
    """Serves --json, --log, --export, --track, --micro-doppler and --save-calibration in a `with`.

    A known `total` gives a progress bar.
    `notes` wait for the first frame, so that a run that fails before it says one line only.
    """

    def __init__(
        self,
        args: argparse.Namespace,
        grid: Grid,
        tracker: Tracker | None,
        spectra: MicroDoppler | None,
        total: int | None = None,
        notes: Iterable[str] = (),
        export: ExportWriter | None = None,
    ) -> None:
        super().__init__()
        self.frames = 0
        self._searched = False
        self._notes = list(notes)
        self._last_skip = ""
        self._args = args
        self._log: Log | None = None
        self._tracker = tracker
        self._export = export
        if args.export is not None and export is None:
            raise ValueError("--export cannot be used with this input")
        self._spectra = spectra
        self._reflector = ReflectorRun(args, grid, total) if wants_reflector(args) else None
        self._watch = Watch()
        self._advised: set[str] = set()
        self._has_found = False
        with contextlib.ExitStack() as stack:
            self._bar = None
            if total is not None and total > 1 and sys.stderr.isatty():
                self._bar = stack.enter_context(progress_bar(total, "frame"))
            stack.enter_context(stdout_for_results())
            if export:
                stack.enter_context(replacing(export))
            if spectra:
                stack.callback(save_picture, spectra, args)
            self.push(stack.pop_all())

    def add(self, detections: dict[str, Any], maps: Any = None) -> dict[str, Any]:
        """Returns the detections, with their tracks if those were asked for."""
        if wants_presence(self._args) and not self.frames and "presence" not in detections:
            raise ValueError("--presence cannot be used with this input")
        if self._tracker:
            detections = self._tracker.update(detections)
        if self._spectra and maps:
            self._spectra.add(maps, detections)
        if self._args.log is not None:
            # Made only now, so that a run that fails to start leaves the old file, or none.
            if self._log is None:
                self._log = Log(self._args.log, self._args.overwrite)
                self.enter_context(replacing(self._log.file))
            self._log.write(detections)
        if self._export:
            self._export.add_detections(detections)
        text = json_line(detections) if self._args.json else _table(detections)
        self._advise(self._watch.update(detections), unless_empty="presence" in detections)
        untold = [text for text in array_notes(detections) if text not in self._advised]
        self._notes += untold
        self._advised.update(untold)
        if self._reflector:
            self._notes += self._reflector.add(detections)
        self._has_found |= bool(detections["targets"]) or "presence" in detections
        with self._below_bar(bool(self._notes) or sys.stdout.isatty()):
            self._print_notes()
            print(text, end="", flush=True)
        self.frames += 1
        self._searched |= not detections.get("learning")
        return detections

    def conclude(self, file: str | None = None) -> None:
        """Keeps a run that searched nothing from passing for one that found nothing."""
        if file is not None and not self.frames:
            raise ValueError(f"{file} has no frame that can be used{self._last_skip}")
        self._advise(self._watch.at_end(), unless_empty=self._has_found)
        self._print_notes()
        self._note_if_unsearched()
        saving = self._args.clutter_save_file
        # The detector only skips the frame, since a flowgraph should run on.
        if saving and self._searched and not (self._args.clutter_file or os.path.exists(saving)):
            raise OSError(f"the clutter could not be written to {saving}")
        if self._spectra and self.frames:
            require_rows(self._spectra, self._args)
        if self._reflector:
            self._reflector.conclude()

    def _note_if_unsearched(self) -> None:
        saving = self._args.clutter_save_file
        if not self.frames or self._searched or (saving and os.path.exists(saving)):
            return
        note(
            f"no frame was searched{', and no clutter saved' if saving else ''}, as learning the "
            f"clutter took all {self.frames}; give more frames or fewer --clutter-frames, or use "
            "--clutter eca-c, which needs none"
        )

    def skip(self, reason: str) -> None:
        with self._below_bar(True):
            self._notes.append(reason)
            self._last_skip = f"; {reason}"
            if self.frames or len(self._notes) > _MOST_WAITING_NOTES:
                self._print_notes()

    def _advise(self, outlook: Outlook, unless_empty: bool = False) -> None:
        """Each piece of advice is given once."""
        if outlook.advice not in {"", *self._advised} and (outlook.is_trouble or not unless_empty):
            self._advised.add(outlook.advice)
            self._notes.append(f"{outlook.text}. {outlook.advice}")

    def _print_notes(self) -> None:
        while self._notes:
            note(self._notes.pop(0))

    @contextlib.contextmanager
    def _below_bar(self, on_terminal: bool) -> Iterator[None]:
        """Counts a frame, and keeps what is printed for it from running into the bar."""
        if self._bar is None:
            yield
            return
        with self._bar.external_write_mode() if on_terminal else contextlib.nullcontext():
            yield
        self._bar.update()


@contextlib.contextmanager
def replacing(output: PendingFile | RecordingWriter | ExportWriter) -> Iterator[None]:
    """A run that ends or is interrupted replaces the old output. One that fails leaves both."""
    try:
        try:
            yield
        except (KeyboardInterrupt, BrokenPipeError):
            output.commit()
            raise
        output.commit()
    except (OSError, ValueError) as error:
        output.close()
        if output.is_pending and output.path.exists():
            raise OSError(
                f"{error}; {output.target} is unchanged, and the new part is in {output.path}"
            ) from None
        raise
    finally:
        output.close()


def note(text: str) -> None:
    print(f"gr_isac: {text}", file=sys.stderr, flush=True)


@contextlib.contextmanager
def stdout_for_results() -> Iterator[None]:
    """Leaves stdout to `print` alone: GNU Radio's logger and child processes go to stderr."""
    original = sys.stdout
    try:
        is_descriptor_one = original.fileno() == 1
    except (OSError, ValueError):
        is_descriptor_one = False
    original.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    if is_descriptor_one:
        sys.stdout = open(saved, "w", buffering=1, closefd=False)  # noqa: SIM115
    try:
        yield
    finally:
        if is_descriptor_one:
            with contextlib.suppress(OSError):
                sys.stdout.close()
            sys.stdout = original
        os.dup2(saved, 1)
        os.close(saved)


def _table(detections: dict[str, Any]) -> str:
    targets = detections["targets"]
    line = (
        f"{len(targets)} target{'' if len(targets) == 1 else 's'}, "
        f"{len(detections['rejected'])} rejected"
    )
    if detections.get("learning"):
        line = "learning the clutter"
    elif detections.get("truncated"):
        line += "; the search hit its limit, so weaker targets may be missing"
    if seen := sensitivity_of(detections):
        line += f"; {summary(seen)}"
    lines = [f"frame {detections['frame']} at {detections['time_s']:.4f} s: {line}"]
    lines += [f"  target    {_place(target)} {target['snr_db']:6.1f} dB" for target in targets]
    lines += [f"  track {track['id']:<4}{_place(track)}" for track in detections.get("tracks", ())]
    lines += [
        f"  set aside {_place(entry)}  {describe_reason(entry)}"
        for entry in detections.get("set_aside", ())
    ]
    if "presence" in detections:
        lines.append(f"  presence   {detections['presence']['text']}")
    return "\n".join(lines) + "\n"


def _place(entry: dict[str, Any]) -> str:
    text = f"{entry['range_m']:9.2f} m {entry['velocity_mps']:+8.2f} m/s"
    if "azimuth_deg" in entry:
        text += f" {entry['azimuth_deg']:+6.1f} deg"
    if "elevation_deg" in entry:
        text += f" {entry['elevation_deg']:+5.1f} deg up"
    if "x_m" in entry:
        height = f", {entry['z_m']:+.2f}" if "z_m" in entry else ""
        text += f"  at ({entry['x_m']:+.2f}, {entry['y_m']:.2f}{height}) m"
    if entry.get("taken_for") == "rotor":
        text += "  rotates"
    return text
