# SPDX-License-Identifier: GPL-3.0-or-later
"""Figures for print: a column wide, with text of the size of a caption's."""

import io
import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from .files.creation import PathName, check_writable, checked_path, write_file
from .optional import require

FORMATS = ("pdf", "svg", "png")
# One of the two columns of an IEEE paper.
COLUMN_IN = 3.5
# Okabe and Ito's, which readers with any colour vision tell apart.
COLOURS = ("#009e73", "#0072b2", "#56b4e9", "#e69f00", "#d55e00", "#cc79a7", "#000000", "#999999")
LEGEND_ROW_IN = 0.14

# So many fit into a column's width, at a legend's size.
_LEGEND_LETTERS = 56
_STYLE = {
    **dict.fromkeys(("font.size", "axes.titlesize", "axes.labelsize"), 8),
    **dict.fromkeys(("xtick.labelsize", "ytick.labelsize", "legend.fontsize"), 7),
    **{"lines.linewidth": 1, "lines.markersize": 3.5, "axes.linewidth": 0.6},
    **{"grid.alpha": 0.3, "grid.linewidth": 0.5, "legend.frameon": False},
    **{"legend.columnspacing": 1, "legend.handletextpad": 0.4, "legend.borderaxespad": 0.2},
    # Publishers refuse Type 3 fonts.
    **{"pdf.fonttype": 42, "svg.fonttype": "none", "savefig.dpi": 300},
}


def draw(
    paint: Callable[[Any], object],
    path: PathName | None = None,
    axes: Any = None,
    height_in: float = 2.6,
    **subplots: Any,
) -> Any:
    """Calls `paint` with `axes`, or with those of a new figure, and returns the figure.

    It is saved as `path`, whose suffix gives the format.
    """
    target = None if path is None else checked_name(path)
    if axes is None:
        with require("matplotlib").rc_context(_STYLE):
            figure = require("matplotlib.figure").Figure(
                (COLUMN_IN, height_in), layout="constrained"
            )
            paint(figure.subplots(**subplots))
        # Jupyter then shows it, whether pyplot has been set up or not.
        figure._repr_png_ = partial(_rendered, figure, "png", dpi=160)
    else:
        paint(axes)
        figure = axes.figure
    if target:
        write_file(target, _rendered(figure, target.suffix[1:].lower()), overwrite=True)
    return figure


def checked_name(path: PathName) -> Path:
    target = checked_path("the figure", path)
    if target.suffix[1:].lower() not in FORMATS:
        raise ValueError(f"the figure's name must end in .pdf, .svg or .png, got {str(path)!r}")
    check_writable([target], overwrite=True)
    return target


def literal(text: str) -> str:
    """A user's text as a label: Matplotlib would typeset what is between dollars, and leave out
    of a legend what starts with an underscore."""
    return " " * text.startswith("_") + text.replace("$", r"\$")


def legend_above(axes: Any) -> None:
    handles, labels = axes.get_legend_handles_labels()
    if labels:
        axes.legend(
            handles, labels, ncols=_columns(labels), loc="lower center", bbox_to_anchor=(0.5, 1)
        )


def legend_over_figure(figure: Any, lines: Mapping[str, Any]) -> None:
    """For panels that are narrower than their legend."""
    columns = _columns(list(lines))
    height_in = LEGEND_ROW_IN * (math.ceil(len(lines) / columns) + 0.5)
    figure.get_layout_engine().set(rect=(0, 0, 1, 1 - height_in / figure.get_figheight()))
    figure.legend(lines.values(), lines, ncols=columns, loc="upper center")


def _columns(labels: Sequence[str]) -> int:
    return max(1, min(len(labels), _LEGEND_LETTERS // (max(map(len, labels)) + 6)))


def _rendered(figure: Any, format: str, **options: Any) -> bytes:
    content = io.BytesIO()
    with require("matplotlib").rc_context(_STYLE):
        figure.savefig(content, format=format, **options)
    return content.getvalue()
