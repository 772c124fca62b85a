# SPDX-License-Identifier: GPL-3.0-or-later
"""Files that hold a radio's frequency response, as measured through a cable."""

import json
import math
import os

import numpy as np
from numpy.typing import NDArray

from ..files.creation import GrowingFile, check_writable, checked_path
from ..files.text import read_text
from ..frames import Frame

_FORMAT = "gr-isac frequency response"
_VERSION = 1


def _conditions(frame: Frame, tuned_hz: float) -> dict[str, float]:
    """What a response depends on, of the things that a block can know."""
    return {
        "tuned_hz": tuned_hz,
        "spacing_hz": frame.spacing_hz,
        "fft_size": frame.fft_size,
        "subcarriers": frame.subcarriers,
    }


def write_response(
    path: str | os.PathLike[str],
    frame: Frame,
    tuned_hz: float,
    response: list[complex],
    overwrite: bool,
) -> None:
    content = {
        "format": _FORMAT,
        "version": _VERSION,
        **_conditions(frame, tuned_hz),
        "response": [[gain.real, gain.imag] for gain in response],
    }
    target = checked_path("the response file", path)
    check_writable([target], overwrite)
    file = GrowingFile(target, overwrite)
    file.append(f"{json.dumps(content)}\n".encode())
    file.close()


def read_response(
    path: str | os.PathLike[str], frame: Frame, tuned_hz: float
) -> NDArray[np.complex128]:
    """One gain a subcarrier. A file that was measured for another frame or tuning is refused."""
    text = read_text(checked_path("response_file", path))
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is not a frequency response file: {error}") from None
    if not isinstance(content, dict) or content.get("format") != _FORMAT:
        raise ValueError(f"{path} is not a frequency response file")
    if (version := content.get("version")) != _VERSION:
        raise ValueError(f"{path} must have version {_VERSION}, got {version!r:.60}")
    for key, value in _conditions(frame, tuned_hz).items():
        saved = content.get(key)
        if (
            not isinstance(saved, int | float)
            or not abs(saved) < 1e15
            or not math.isclose(saved, value)
        ):
            raise ValueError(f"{path} was measured with {key} {saved!r:.60}, not {value:.10g}")
    try:
        pairs = np.array(content.get("response"), dtype=float)
    except (TypeError, ValueError, OverflowError):
        pairs = np.empty(0)
    if pairs.shape != (frame.subcarriers, 2) or not np.isfinite(pairs).all():
        raise ValueError(f"{path} must have a response of {frame.subcarriers} pairs of numbers")
    return np.asarray(pairs[:, 0] + 1j * pairs[:, 1])
