# SPDX-License-Identifier: GPL-3.0-or-later
"""The reference, in Markdown: from the docstrings, Companion's definitions and the parsers."""

import argparse
import dataclasses
import inspect
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import yaml
from gnuradio import isac
from gnuradio.isac.cli import COMMANDS, make_parser
from gnuradio.isac.cli.parser import Parser
from gnuradio.isac.composite import Composite
from gnuradio.isac.evaluation.results import Evaluation
from gnuradio.isac.evaluation.statistics import Tally
from gnuradio.isac.messages import MessageBlock
from gnuradio.isac.sources.frames import Frames

_DEFINITIONS = Path(__file__).resolve().parents[2] / "grc"
_ALWAYS_DESCRIBED = ("arguments", "common options")
_RETURNED = (Frames, Evaluation, Tally)
# What any block has is GNU Radio's to describe.
_OF_ANY_BLOCK = {*dir(MessageBlock), *dir(Composite), "work", "general_work"}


def _text(prose: str) -> str:
    """Outside `code`, none of it is Markdown."""
    parts = re.split(r"(`[^`]*`)", prose)
    parts[::2] = [re.sub(r"([*<>\[\]$\\])", r"\\\1", part) for part in parts[::2]]
    return "".join(parts)


def _table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [heads, ["---"] * len(heads), *rows]
    cells = ([" ".join(cell.split()).replace("|", r"\|") for cell in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def _code(words: Iterable[object]) -> str:
    return ", ".join(f"`{word}`" for word in words if word != "")


def python_page() -> Iterator[str]:
    yield "`from gnuradio import isac` gives these names. [Python](../python.md) shows them in use."
    yield "```{py:module} gnuradio.isac\n```"
    public = [getattr(isac, name) for name in isac.__all__]
    classes = [each for each in public if inspect.isclass(each)]
    for title, members in {
        "Functions": [each for each in public if each not in classes],
        "Classes": [each for each in classes if each.__name__[0].isupper()],
        "What functions return": _RETURNED,
        "Blocks": [each for each in classes if each.__name__[0].islower()],
    }.items():
        yield f"## {title}"
        for each in members:
            yield from (
                _class(each) if inspect.isclass(each) else _entry("function", each.__name__, each)
            )


def _signature(function: Any) -> str:
    """Without the annotations, which would bury the names. Compiled code does not tell its own."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return "(...)"
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return str(inspect.Signature(bare))


def _docstring(text: str | None) -> str:
    prose, _, settings = inspect.cleandoc(text or "").partition("Settings:\n")
    rows = re.findall(r"^ *(\w+): (.*(?:\n {4,}.*)*)", inspect.cleandoc("\n" + settings), re.M)
    table = _table(("keyword", "meaning"), ((f"`{name}`", _text(text)) for name, text in rows))
    return _text(prose) + (table if rows else "")


def _entry(kind: str, name: str, function: Any) -> Iterator[str]:
    signature = "" if kind == "property" else _signature(function)
    yield f"````{{py:{kind}}} {name}{signature}\n\n{_docstring(function.__doc__)}\n````"


def _class(made: type) -> Iterator[str]:
    ours = [base for base in made.__mro__ if base.__module__.startswith("gnuradio.isac")]
    init = vars(made).get("__init__", made.__init__)
    yield f"`````{{py:class}} {made.__name__}{'' if made in _RETURNED else _signature(init)}"
    # A dataclass without a docstring has its signature for one.
    if not (made.__doc__ or "").startswith(f"{made.__name__}("):
        yield _docstring(made.__doc__)
    if inspect.isfunction(init):
        yield _docstring(init.__doc__)
    is_block = made.__name__[0].islower()
    members = {
        name: member
        for base in reversed(ours)
        for name, member in vars(base).items()
        if name[0] != "_" and not (is_block and name in _OF_ANY_BLOCK)
    }
    values = {n: m for n, m in members.items() if isinstance(m, property | cached_property)}
    bare = [name for name, member in values.items() if not member.__doc__]
    if dataclasses.is_dataclass(made):
        bare = [field.name for field in dataclasses.fields(made) if field.name[0] != "_"] + bare
    if bare:
        yield f"Attributes: {_code(bare)}."
    for name, member in members.items():
        if name in values and member.__doc__:
            yield from _entry("property", name, member)
        elif inspect.isfunction(getattr(member, "__func__", member)):
            yield from _entry("method", name, getattr(made, name))
    yield "`````"


def blocks_page() -> Iterator[str]:
    yield "As Companion shows them, under **ISAC**; see also [Messages](../blocks.md#messages)."
    blocks = [yaml.safe_load(path.read_text("utf-8")) for path in _DEFINITIONS.glob("*.block.yml")]
    for block in sorted(blocks, key=lambda block: block["label"]):
        yield f"## {block['label']}"
        name = block["id"].removeprefix("isac_")
        name = name if name in isac.__all__ else name.title()
        yield f"`{block['id']}`; in Python, {{py:obj}}`~gnuradio.isac.{name}`."
        yield _text(block["documentation"]).replace("\nSettings\n", "\n**Settings**\n")
        ports = [
            (side[:-1], port) for side in ("inputs", "outputs") for port in block.get(side, ())
        ]
        if ports:
            yield _table(("port", "name", "carries"), (_port(*each) for each in ports))
        if parameters := block.get("parameters"):
            yield _table(("parameter", "id", "default", "choices"), map(_parameter, parameters))


def _port(side: str, port: dict[str, Any]) -> Sequence[str]:
    kind = "messages" if port.get("domain") == "message" else f"{port['dtype']} stream"
    name = port.get("label", port.get("id", side.removesuffix("put")))
    return side, f"`{name}`", _text(kind) + ", optional" * (port.get("optional") is True)


def _parameter(parameter: dict[str, Any]) -> Sequence[str]:
    choices = parameter.get("option_labels", parameter.get("options", ()))
    default = _code([parameter.get("default", "")])
    return _text(parameter["label"]), f"`{parameter['id']}`", default, ", ".join(map(str, choices))


def commands_page() -> Iterator[str]:
    yield "As `--help` lists them. [Command line](../cli.md) has what they share."
    described: set[Sequence[str]] = set()
    for command in _subcommands(make_parser(list(COMMANDS))):
        yield from _command(command, described)


def _subcommands(parser: Parser) -> list[Parser]:
    actions = (action for *_, actions in parser.sections() for action in actions)
    return next((list(a.choices.values()) for a in actions if a.nargs == argparse.PARSER), [])


def _command(parser: Parser, described: set[Sequence[str]]) -> Iterator[str]:
    """Options that an earlier command has `described` are only named, but for the common ones."""
    yield f"{'#' * len(parser.prog.split())} {parser.prog}"
    yield _text(parser.description or "")
    if ends := _subcommands(parser):
        for end in ends:
            yield from _command(end, described)
        return
    for title, description, actions in parser.sections():
        rows = [_option(action) for action in actions]
        again = [row for row in rows if row in described and title not in _ALWAYS_DESCRIBED]
        named = f"As above: {', '.join(option for option, _ in again)}." * bool(again)
        yield f"**{title[0].upper()}{title[1:]}.** {_text(description or '')} {named}"
        if new := [row for row in rows if row not in again]:
            yield _table(("option", "meaning"), new)
        described.update(rows)


def _option(action: argparse.Action) -> Sequence[str]:
    value = "" if action.nargs == 0 else action.metavar or action.dest.upper()
    meaning = _text((action.help or "") % vars(action))
    if action.choices:
        meaning += f"{'; ' * bool(meaning)}one of {_code(action.choices)}"
    return f"`{' '.join([*action.option_strings, str(value)]).strip()}`", meaning
