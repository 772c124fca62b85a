# SPDX-License-Identifier: GPL-3.0-or-later
"""What SigMF's metadata say of the samples: their type, and each capture's place, time and tuning.

The sigmf package's own reader maps or loads whole files and refuses one that was cut short, so
here it only interprets data types.
"""

import contextlib
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timezone
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from ..arguments import shown, whole
from ..optional import require
from ..units import parse_quantity
from .archives import Extent
from .samples import Span

Fields = Mapping[str, Any]

_MAX_INDEX = 2**63
# Sample clocks and the computer's differ by this share at most.
_CLOCK_TOLERANCE = 1e-4


def parse_json(text: str) -> Any:
    try:
        return json.loads(text)
    except (json.JSONDecodeError, RecursionError) as error:
        if (meta := _mended(text)) is None:
            raise ValueError(f"the metadata is not JSON: {error}") from None
        return meta


def parse_meta(text: str) -> tuple[dict[str, Any], list[dict[str, Any]], object]:
    """The global object, the captures, and the annotations unchecked."""
    meta = parse_json(text)
    if not isinstance(meta, dict) or not isinstance(meta.get("global"), dict):
        raise ValueError('the metadata has no "global" object, so it is not SigMF')
    captures = _listed(meta.get("captures") or [{}])
    if not isinstance(captures, list) or not all(isinstance(c, dict) for c in captures):
        raise ValueError(f"captures must be a list of objects, got {shown(captures)}")
    return meta["global"], captures, _listed(meta.get("annotations"))


def parse_collection(text: str) -> tuple[dict[str, Any], list[tuple[str, object]]]:
    """The collection object, and each stream's name and hash."""
    meta = parse_json(text)
    if not isinstance(meta, dict) or not isinstance(fields := meta.get("collection"), dict):
        raise ValueError('it has no "collection" object, so it is no SigMF collection')
    streams = _listed(fields.get("core:streams"))
    if not isinstance(streams, list) or not streams:
        raise ValueError(f"core:streams must list the recordings, got {shown(streams)}")
    return fields, [_stream(entry) for entry in streams]


def _stream(entry: object) -> tuple[str, object]:
    match entry:
        case {"name": str(name), **rest} if name:
            return name, rest.get("hash")
        case [str(name), digest] if name:
            return name, digest
    raise ValueError(f"each of core:streams must have a name and a hash, got {shown(entry)}")


def _listed(value: object) -> Any:
    """MATLAB's jsonencode writes a list of one as the bare object."""
    return [value] if isinstance(value, dict) else value


def _mended(text: str) -> Any:
    # In Windows' East Asian code pages, the second byte of a letter may be a backslash.
    with contextlib.suppress(json.JSONDecodeError, RecursionError):
        return json.loads(re.sub(r"(?<=[^\x00-\x7f])\\", "", text))
    # A power cut can leave our own metadata ending inside its list of captures.
    beginning, marker, _ = text.rpartition('\n  "captures": [')
    with contextlib.suppress(json.JSONDecodeError, RecursionError):
        if '"isac:frame"' in beginning:
            return json.loads(beginning + marker + "]}")
    return None


def component_type(datatype: object) -> np.dtype[Any]:
    text = str(datatype).strip().lower()
    if not re.fullmatch("c((f32|f64|[iu]32|[iu]16|[iu]8)(_[lb]e)?)", text):
        raise ValueError(
            "core:datatype must be a complex type such as cf32_le or ci16_be, "
            f"got {shown(datatype)}"
        )
    return np.dtype(require("sigmf.sigmffile").dtype_info(text)["component_dtype"])


def capture_spans(
    fields: Fields, captures: Sequence[Fields], data: Extent, sample_bytes: int
) -> tuple[Span, ...]:
    """A span for each capture that has samples."""
    starts = [count(capture, "core:sample_start", 0) for capture in captures]
    if starts != sorted(starts):
        raise ValueError("the captures must be in the order of their core:sample_start")
    end_byte = data.offset + data.size - count(fields, "core:trailing_bytes", 0)
    # Writers differ on whether captures count from core:offset or from the file's start, and some
    # leave the offset out.
    origin = min(count(fields, "core:offset", 0), starts[0])
    if data.offset + (starts[-1] - origin) * sample_bytes >= end_byte:
        origin = starts[0]
    starts = [start - origin for start in starts]
    spans: list[Span] = []
    byte, lost, last_lead = data.offset + starts[0] * sample_bytes, 0, None
    frequency_hz = next(filter(None, (quantity(c, "core:frequency", "Hz") for c in captures)), None)
    for capture, start, end in zip(captures, starts, [*starts[1:], _MAX_INDEX], strict=True):
        step = 0
        if (lead := stream_lead(capture)) is not None:
            last_lead = (0 if spans else lead) if last_lead is None else last_lead
            step, last_lead = lead - last_lead, lead
        lost += max(step, 0)
        frequency_hz = quantity(capture, "core:frequency", "Hz") or frequency_hz
        byte += count(capture, "core:header_bytes", 0)
        if (length := min(end - start, (end_byte - byte) // sample_bytes)) > 0:
            utc = _utc(capture.get("core:datetime"))
            # An index that runs backwards belongs to another stream.
            spans.append(Span(start + lost, length, byte, frequency_hz, *utc, is_apart=step < 0))
        byte += (end - start) * sample_bytes
    return tuple(spans)


def stream_lead(capture: Fields) -> int | None:
    """By how much the index in the original stream is ahead of that in the file."""
    if capture.get("core:global_index") is None:
        return None
    return count(capture, "core:global_index", 0) - count(capture, "core:sample_start", 0)


def _utc(text: object) -> tuple[Fraction | None, float]:
    """Seconds since 1970, and the last digit's worth. Few programs keep to RFC 3339's form."""
    parts = re.fullmatch(r"(.{10}.\d\d:\d\d:\d\d)(?:[.,](\d{1,18}))?[Zz]?(.*)", str(text).strip())
    if not parts:
        return None, 0.0
    try:
        when = datetime.fromisoformat(parts[1] + parts[3])
    except ValueError:
        return None, 0.0
    seconds = round(when.replace(tzinfo=when.tzinfo or timezone.utc).timestamp())
    digits = parts[2] or ""
    return seconds + Fraction(f"0.{digits}0"), 10.0 ** -len(digits)


def with_pauses(spans: Sequence[Span], rate_hz: float) -> tuple[Span, ...]:
    """Sets a capture apart whose core:datetime is later than the samples before it explain.

    No capture can begin before the last has ended. One that claims to shows how far the stamps
    jitter, as a computer's do, and steps within twice that are no pauses.
    """
    stamped = [(span, span.utc_s) for span in spans if span.utc_s is not None]
    steps_s = {}
    for (last, last_s), (span, utc_s) in pairwise(stamped):
        counted_s = (span.start - last.start) / rate_hz
        doubt_s = max(last.utc_step_s, span.utc_step_s) + _CLOCK_TOLERANCE * counted_s + 1 / rate_hz
        steps_s[span.start] = float(utc_s - last_s) - counted_s, doubt_s
    jitter_s = max([0.0, *(-step_s for step_s, _ in steps_s.values())])
    paused_s, result = 0.0, []
    for span in spans:
        step_s, doubt_s = steps_s.get(span.start, (0.0, 0.0))
        is_pause = step_s > doubt_s + 2 * jitter_s
        paused_s += step_s * is_pause
        result.append(replace(span, paused_s=paused_s, is_apart=span.is_apart or is_pause))
    return tuple(result)


def count(fields: Fields, key: str, default: int) -> int:
    value = fields.get(key)
    if isinstance(value, str) and value.strip().isdecimal():
        value = int(value)
    number = default if value is None else whole(key, value, _MAX_INDEX)
    if number < 0:
        raise ValueError(f"{key} must not be negative, got {value!r}")
    return number


def quantity(fields: Fields, key: str, unit: str) -> float | None:
    """Some tools write 0 for "unknown"."""
    return parse_quantity(fields[key], unit, key) if fields.get(key) else None
