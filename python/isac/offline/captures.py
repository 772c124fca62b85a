# SPDX-License-Identifier: GPL-3.0-or-later
"""Another tool's recording, whose captures each have their own start and frequency."""

import bisect
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

from ..downlink.foreign import ForeignSignal, open_foreign
from ..files.recording import Stamp
from ..files.samples import Samples, Span
from ..files.sigmf_meta import with_pauses
from ..frames import Frame

# Within this share, a file's frequency is the frame's carrier: velocities differ by as little.
CARRIER_TOLERANCE = 1e-3


@dataclass(frozen=True)
class Tuning:
    """The frames of consecutive captures at one frequency. Reads like a Recording.

    Times and frame numbers count the pauses between the captures, and the earlier tunings.
    """

    signal: ForeignSignal
    spans: tuple[Span, ...]
    first_number: int = 0

    def __getattr__(self, name: str) -> Any:
        # Unpickling asks before there is a signal.
        return getattr(vars(self).get("signal"), name)

    def stamp(self, index: int) -> Stamp:
        stamp, first = self.signal.stamp(index), self.signal.stamp(0)
        paused_s = self._paused_s(stamp)
        skipped = round((paused_s - self._paused_s(first)) / self.frame.duration_s)
        number = self.first_number + stamp.frame + skipped
        return replace(stamp, frame=number, time_s=stamp.time_s + paused_s)

    def _paused_s(self, stamp: Stamp) -> float:
        middle = (stamp.time_s + self.frame.duration_s / 2) * self.frame.sample_rate_hz
        index = bisect.bisect_right(self.spans, middle, key=lambda span: span.start)
        return self.spans[max(index - 1, 0)].paused_s


def open_tunings(
    antennas: Sequence[Samples],
    sent: Samples,
    frame: Frame,
    *,
    keep_mask: bool = False,
    start: int | None = None,
    delay_samples: float | None = None,
) -> tuple[list[Tuning], list[str]]:
    """The tunings that hold a frame, in the file's order, and notes for the user."""
    rate_hz = frame.sample_rate_hz
    antennas = [replace(each, spans=with_pauses(each.spans, rate_hz)) for each in antennas]
    sent = replace(sent, spans=with_pauses(sent.spans, rate_hz))
    parts = list(_parts([_where_all_are(antennas), *antennas[1:]], sent))
    anchor_hz = _anchor_hz([frequency_hz for frequency_hz, *_ in parts], frame)
    if start is not None:
        parts = [part for part in parts if _end(part[2]) > start] or parts[-1:]
    tunings: list[Tuning] = []
    notes: list[str] = []
    errors: list[ValueError] = []
    for frequency_hz, (first, *further), reference in parts:
        # A retune keeps no timing, so the frames after it are found where a prefix allows that.
        is_found = bool(tunings or errors) and frame.prefix_samples.min() > 0
        try:
            signal = open_foreign(
                first,
                reference,
                frame.replace(carrier_hz=frame.carrier_hz + (frequency_hz - anchor_hz)),
                keep_mask=keep_mask,
                start=None if is_found else start,
                delay_samples=delay_samples,
                further_antennas=further,
            )
        except ValueError as error:
            errors.append(error)
            notes.append(f"a capture at {frequency_hz / 1e9:.9g} GHz is left out: {error}")
            continue
        has_pauses = any(span.paused_s for span in sent.spans)
        tunings.append(
            _following(Tuning(signal, (reference if has_pauses else first).spans), tunings)
        )
        if len(parts) > 1:
            notes.append(_tuning_note(tunings[-1], frequency_hz))
        notes += signal.notes
    if not tunings:
        raise errors[0]
    return tunings, list(dict.fromkeys(notes))


def one_tuning(tunings: Sequence[Tuning], frame: Frame, user: str) -> tuple[Tuning, list[str]]:
    """For what cannot follow a retune: the first at the frame's carrier, and a note on the rest."""
    chosen = min(tunings, key=lambda each: abs(each.frame.carrier_hz - frame.carrier_hz))
    left_out = [each for each in tunings if each is not chosen]
    carriers = dict.fromkeys(f"{each.frame.carrier_hz / 1e9:.9g} GHz" for each in left_out)
    note = (
        f"{user} cannot follow a retune, so {sum(each.frames for each in left_out)} frames at "
        f"{', '.join(carriers):.200} are left out"
    )
    return chosen, [note] * bool(left_out)


def _where_all_are(antennas: Sequence[Samples]) -> Samples:
    """The first antenna's samples, but for those that another's recording lacks."""
    first = antennas[0]
    for other in antennas[1:]:
        if (stretches := other.stretches()) != first.stretches():
            spans = []
            for extent in stretches:
                part = first.within(*extent).spans
                spans += [replace(span, is_apart=True) for span in part[:1]] + list(part[1:])
            first = replace(first, spans=tuple(spans))
    return first


def _parts(
    antennas: Sequence[Samples], sent: Samples
) -> Iterator[tuple[float, list[Samples], Samples]]:
    """Each tuning's frequency and samples. Files that were retuned alike may start apart."""
    runs, sent_runs = _runs(antennas[0]), _runs(sent)
    if len(runs) == len(sent_runs) > 1:
        for (frequency_hz, *ours), (_, *theirs) in zip(runs, sent_runs, strict=True):
            yield frequency_hz, [each.within(*ours) for each in antennas], sent.within(*theirs)
    elif max(len(runs), len(sent_runs)) > 1:
        for frequency_hz, *extent in runs if len(runs) > 1 else sent_runs:
            yield frequency_hz, [each.within(*extent) for each in antennas], sent.within(*extent)
    else:
        yield 0.0, list(antennas), sent


def _runs(samples: Samples) -> list[tuple[float, int, int]]:
    """The frequency, start and end of the consecutive captures that share a frequency."""
    groups = [list(spans) for _, spans in groupby(samples.spans, lambda span: span.frequency_hz)]
    return [(spans[0].frequency_hz or 0.0, spans[0].start, spans[-1].end) for spans in groups]


def _end(samples: Samples) -> int:
    return samples.spans[-1].end if samples.spans else 0


def _anchor_hz(frequencies_hz: Sequence[float], frame: Frame) -> float:
    """The frequency that stands for the frame's carrier: itself, or else a converter's first."""
    nearest_hz = min(frequencies_hz, key=lambda each: abs(each - frame.carrier_hz))
    is_direct = math.isclose(nearest_hz, frame.carrier_hz, rel_tol=CARRIER_TOLERANCE)
    return nearest_hz if is_direct else frequencies_hz[0]


def _following(tuning: Tuning, earlier: Sequence[Tuning]) -> Tuning:
    if not earlier:
        return tuning
    last = earlier[-1].stamp(earlier[-1].frames - 1)
    steps = round((tuning.stamp(0).time_s - last.time_s) / tuning.frame.duration_s)
    return replace(tuning, first_number=last.frame + max(steps, 1))


def _tuning_note(tuning: Tuning, frequency_hz: float) -> str:
    return (
        f"from frame {tuning.first_number} on, the radio was tuned to {frequency_hz / 1e9:.9g} GHz"
        f", and velocities are for a carrier of {tuning.frame.carrier_hz / 1e9:.9g} GHz"
    )
