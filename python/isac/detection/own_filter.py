# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's clutter filter, as the projection that data and PSF both pass through.

A filter that is linear along time is a matrix F on the downlink symbols, which its answer to the
identity shows. With F = U S V^H, the columns of V whose gain in S is 40 dB under the highest span
its stop band, and those are projected out. Elsewhere F scales echo and noise alike, which a
matched filter would undo, so that part of it is left out.
"""

import contextlib
import tempfile
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arguments import shown
from ..grid import Grid

_STOP_BAND_DB = 40
# That of a clutter file.
_MOST_VECTORS = 256
# The decomposition's work grows with the cube of this.
_MOST_SYMBOLS = 4096
# Of a filter that computes in single precision.
_ROUNDING = 1e-4

Filter = Callable[[NDArray[np.complex128]], Any]


@contextlib.contextmanager
def with_own_filter(grid: Grid, settings: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """The same settings, but a function as `clutter` has become a file of learnt clutter."""
    if not callable(settings.get("clutter")):
        yield dict(settings)
        return
    if other := next((key for key in settings if key.startswith("clutter_") and settings[key]), ""):
        raise ValueError(f"{other} does not apply to a clutter filter of your own")
    with tempfile.NamedTemporaryFile(prefix="gr-isac-") as file:
        file.write(_clutter_file(grid, stop_band(grid, settings["clutter"])))
        file.flush()
        yield {**settings, "clutter": "eca-c-learnt", "clutter_file": file.name}


def without_clutter_file(
    grid: Grid, settings: Mapping[str, Any]
) -> tuple[dict[str, Any], bytes | None]:
    """For a file to keep: the settings, and apart from them the filter that they name, if any."""
    with with_own_filter(grid, settings) as plain:
        name = plain.pop("clutter_file", None)
        return plain, Path(name).expanduser().read_bytes() if name else None


def stop_band(grid: Grid, function: Filter) -> NDArray[np.complex64]:
    """Orthonormal rows, with a value for each symbol."""
    from scipy.linalg import eigh

    if grid.symbols > _MOST_SYMBOLS:
        raise ValueError(
            f"a clutter filter of your own takes up to {_MOST_SYMBOLS} symbols, got {grid.symbols}"
        )
    matrix = np.real_if_close(_matrix(grid, function))
    powers, vectors = eigh(matrix.conj().T @ matrix)
    stopped = vectors[:, powers <= powers[-1] * 10 ** (-_STOP_BAND_DB / 10)].T
    most = min(_MOST_VECTORS, len(matrix) // 2)
    if not 0 < len(stopped) <= most:
        raise ValueError(
            f"the clutter filter must take 1 to {most} of the {len(matrix)} dimensions along time "
            f"down by {_STOP_BAND_DB} dB, got {len(stopped)}; it should return what is left of the "
            "CSI, whose first axis is time"
        )
    basis = np.zeros((len(stopped), grid.symbols), np.complex64)
    basis[:, grid.mask] = stopped
    return basis


def _matrix(grid: Grid, function: Filter) -> NDArray[np.complex128]:
    """The function is shown frames of the real shape, whose columns are impulses."""
    impulses = np.eye(grid.symbols, dtype=complex)[:, grid.mask]
    count, width = impulses.shape[1], grid.subcarriers
    padded = np.pad(impulses, ((0, 0), (0, -count % width)))
    frames = np.hsplit(padded, padded.shape[1] // width)
    matrix = np.hstack([_answer(grid, function, frame) for frame in frames])[:, :count]
    rng = np.random.default_rng(0)
    series, spectra = (rng.normal(size=(size, 2, 2)) @ [1, 1j] for size in (count, width))
    expected = matrix @ series @ spectra.T
    error = _answer(grid, function, impulses @ series @ spectra.T) - expected
    if not np.linalg.norm(error) <= _ROUNDING * np.linalg.norm(expected):
        raise ValueError(
            "the clutter filter must be linear along time, treat all subcarriers alike and "
            "remember no earlier frame; this one's answer to noise does not follow from its "
            "answers to impulses"
        )
    return matrix


def _answer(grid: Grid, function: Filter, csi: NDArray[np.complex128]) -> NDArray[np.complex128]:
    try:
        answer = function(csi.copy())
    except Exception as error:
        raise ValueError(f"the clutter filter raised {type(error).__name__}: {error}") from error
    if np.shape(answer) != csi.shape:
        got = f"the shape {np.shape(answer)}" if np.ndim(answer) else shown(answer)
        raise ValueError(f"the clutter filter must return an array of {csi.shape}, got {got}")
    return np.asarray(answer, complex)[grid.mask]


def _clutter_file(grid: Grid, basis: NDArray[np.complex64]) -> bytes:
    sizes = ("carrier_hz", "spacing_hz", "subcarriers", "symbol_s", "symbols")
    fields = {key: getattr(grid, key) for key in sizes}
    fields["mask"] = "".join(np.where(grid.mask, "D", "U"))
    fields |= {"kind": "eca-c-learnt", "courses": len(basis), "patterns": 0}
    header = "".join(f"{key} {value}\n" for key, value in fields.items())
    return f"gr-isac clutter 1\n{header}\n".encode() + basis.astype("<c8").tobytes()
