# SPDX-License-Identifier: GPL-3.0-or-later
"""A setting's declaration, and the keywords, checks and descriptions that follow from it.

The detector's are declared in lib/dsp/receiver/declared_settings.cc, the tracker's in
tracking/settings.py.
"""

import functools
import inspect
import math
import os
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .arguments import number, shown, whole
from .units import parse_quantity, unit_of

FileName = str | os.PathLike[str]
TRUTHS = dict.fromkeys(("true", "yes", "on", "1"), True) | dict.fromkeys(
    ("false", "no", "off", "0"), False
)


@dataclass(frozen=True)
class Setting:
    """The name's ending gives the unit. A setting whose default is None also takes None."""

    name: str
    type: type
    default: Any
    help: str
    low: float = -math.inf
    high: float = math.inf
    excludes_low: bool = False
    excludes_high: bool = False
    # Each word with its label in Companion.
    choices: Mapping[str, str] = field(default_factory=dict)
    # "read" or "write" for the name of a file.
    file: str = ""
    # In Companion, without the unit.
    label: str = ""
    # Further sentences, for Companion's help and the docstring.
    advice: str = ""
    # What a default of None or 0 stands for.
    default_means: str = ""
    # The option, if it is not the name without its unit.
    flag: str = ""
    # Whether it can change while a block runs.
    live: bool = False
    # Whether Companion shows it on the canvas.
    prominent: bool = False
    # The step of the receiver that it steers.
    step: str = ""

    @property
    def unit(self) -> str:
        return "samples" if self.name.endswith("_samples") else unit_of(self.name)

    @property
    def options(self) -> tuple[str, ...]:
        """On the command line. A bool has two: for true, and for false."""
        stem = (self.name.rpartition("_")[0] if self.unit else self.name).replace("_", "-")
        return (f"--{stem}", f"--no-{stem}") if self.type is bool else (self.flag or f"--{stem}",)

    @property
    def allowed(self) -> str:
        """The choices or the range in words; empty if anything of its type goes."""
        if self.choices:
            *others, last = self.choices
            return f"{', '.join(others)} or {last}"
        low, high = (f"{bound:.10g}" for bound in (self.low, self.high))
        bounds = {
            f"{'above' if self.excludes_low else 'at least'} {low}": self.low,
            f"{'below' if self.excludes_high else 'at most'} {high}": self.high,
        }
        finite = [text for text, bound in bounds.items() if math.isfinite(bound)]
        if len(finite) == 2 and not (self.excludes_low or self.excludes_high):
            return f"from {low} to {high}"
        return " and ".join(finite)

    @property
    def default_text(self) -> str:
        if self.default_means:
            return self.default_means
        if self.type is bool:
            return "on" if self.default else "off"
        if self.default is None:
            return "none"
        return self.default if self.type is str else f"{self.default:.10g}".replace("e-0", "e-")

    def check(self, value: object, prefix: str = "") -> Any:
        """The value in the setting's own type, or an error that names `prefix` and the setting."""
        name = prefix + self.name
        if value is None and (self.default is None or "none" in self.choices):
            return None
        if self.type is bool:
            if not isinstance(value, bool | np.bool_ | int | float) or value not in (0, 1):
                raise ValueError(f"{name} must be true or false, got {shown(value)}")
            return bool(value)
        if self.file:
            return file_name(name, value)
        typed: Any
        if self.type is str:
            typed = value
            holds = isinstance(value, str) and (value in self.choices or not self.choices)
        else:
            typed = whole(name, value) if self.type is int else number(name, value)
            holds = (typed > self.low if self.excludes_low else typed >= self.low) and (
                typed < self.high if self.excludes_high else typed <= self.high
            )
        if not holds:
            wanted = self.allowed or ("a name" if self.type is str else "a number")
            raise ValueError(f"{name} must be {wanted}, got {shown(value)}")
        return typed

    def parse(self, value: object, prefix: str = "") -> Any:
        """As `check`, but a number may be text with a unit, as in a file or an option."""
        if self.type in (int, float) and isinstance(value, str):
            value = parse_quantity(value, unit_of(self.name), prefix + self.name)
            if value.is_integer() and abs(value) < 2**53:
                value = int(value)
        if self.type is bool and isinstance(value, str):
            value = TRUTHS.get(value.lower(), value)
        return self.check(value, prefix)


def file_name(name: str, value: object) -> str:
    if not isinstance(value, str | os.PathLike | None):
        raise ValueError(f"{name} must be a file name, got {shown(value)}")
    return os.fsdecode(value or "")


def checked(declared: Sequence[Setting], given: Mapping[str, object]) -> dict[str, Any]:
    """A value for every declared setting: the given one, checked, or else the default."""
    names = [setting.name for setting in declared]
    if unknown := given.keys() - names:
        raise ValueError(f"there is no setting {shown(min(unknown))}; there are {', '.join(names)}")
    return {s.name: s.check(given[s.name]) if s.name in given else s.default for s in declared}


def keywords(
    declared: Sequence[Setting], positional: Sequence[str] = ()
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Shows `declared` in the signature and docstring of a function that takes `**settings`.

    Those named in `positional` may also be passed in that order, after the function's own.
    """

    def decorate(function: Callable[..., None]) -> Callable[..., None]:
        *own, _settings = inspect.signature(function).parameters.values()

        @functools.wraps(function)
        def taking(*arguments: Any, **named: Any) -> None:
            placed = dict(zip(positional, arguments[len(own) :], strict=False))
            if len(arguments) > len(own) + len(positional):
                raise TypeError(f"{function.__qualname__}() got too many positional arguments")
            function(*arguments[: len(own)], **placed, **named)

        by_name = {setting.name: setting for setting in declared}
        first = [_parameter(by_name.pop(name), by_position=True) for name in positional]
        rest = [_parameter(setting, by_position=False) for setting in by_name.values()]
        vars(taking)["__signature__"] = inspect.Signature([*own, *first, *rest])
        taking.__doc__ = "\n".join(["Settings:", *map(_description, declared)])
        return taking

    return decorate


def _parameter(setting: Setting, by_position: bool) -> inspect.Parameter:
    kind: Any = FileName if setting.file else setting.type
    return inspect.Parameter(
        setting.name,
        inspect.Parameter.POSITIONAL_OR_KEYWORD if by_position else inspect.Parameter.KEYWORD_ONLY,
        default=setting.default,
        annotation=kind | None if setting.default is None else kind,
    )


def _description(setting: Setting) -> str:
    facts = "; ".join(filter(None, (setting.allowed, f"default: {setting.default_text}")))
    text = f"{setting.name}: {setting.help} ({facts}). {setting.advice}"
    return textwrap.fill(text, 96, initial_indent="    ", subsequent_indent="        ")
