# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording's truth as SigMF annotations: one for each body in each frame."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

from ..truth import Body, bodies

_PREFIX = "isac:"
# It tells a frame without a body from one whose truth is unknown.
_EMPTY = "empty"
_NEEDED = ("id", "range_m", "velocity_mps")


def annotations_of(truth: Sequence[Body], index: int, frame_samples: int) -> list[dict[str, Any]]:
    span = {"core:sample_start": index * frame_samples, "core:sample_count": frame_samples}
    if not truth:
        return [span | {"core:label": _EMPTY, f"{_PREFIX}kind": _EMPTY}]
    return [
        span | {"core:label": body.kind} | {_PREFIX + key: value for key, value in body.items()}
        for body in truth
    ]


def truth_in(annotations: object, frame_samples: int) -> Mapping[int, list[Body]]:
    """By the frame's place in the file. Other tools' annotations are passed over."""
    found: dict[int, list[dict[str, Any]]] = defaultdict(list)
    for annotation in annotations if isinstance(annotations, list) else ():
        if isinstance(annotation, dict) and isinstance(annotation.get(f"{_PREFIX}kind"), str):
            own = {
                k.removeprefix(_PREFIX): v for k, v in annotation.items() if k.startswith(_PREFIX)
            }
            start = annotation.get("core:sample_start")
            is_body = all(isinstance(own.get(key), Real) for key in _NEEDED)
            if isinstance(start, int) and (is_body or own["kind"] == _EMPTY):
                found[start // frame_samples] += [own] * is_body
    return {index: bodies(entries) for index, entries in found.items()}
