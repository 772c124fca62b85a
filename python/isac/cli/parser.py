# SPDX-License-Identifier: GPL-3.0-or-later
"""The commands' parser: errors of one line, and help that leads with what most people need."""

import argparse
import sys
from collections.abc import Iterator
from typing import Any, NoReturn

_SHOWN = "--gui --track --json --log"
_REGION = "--max-range --max-speed"
COMMON = {
    "demo": "--output --method --seed",
    "info": "--preset --carrier --bandwidth --tdd --json",
    "detect": f"--format --carrier --spacing --symbol-time --tdd --clutter {_SHOWN}",
    "simulate": f"--frames --method {_REGION} {_SHOWN} --record --export",
    "replay": f"--reference --preset --clutter {_REGION} {_SHOWN}",
    "radio": f"--args --preset --carrier --tx-gain --frames {_SHOWN} --record",
    "link send": "--args --preset --carrier --tx-gain --modulation",
    "link receive": f"--args --preset --carrier --save {_SHOWN}",
    "link simulate": f"--send --save --modulation {_SHOWN}",
    "cells": "--rate --carrier --format --args --simulate --json",
    "listen": f"--rate --carrier --format --args --simulate --pci {_SHOWN}",
    "plan": "--preset --rcs --tx-power --antenna-gain --pd --plot",
    "evaluate": "--methods --sweep --frames --track --output --workers",
}

Section = tuple[str, str | None, list[argparse.Action]]


class Parser(argparse.ArgumentParser):
    def __init__(self, **keywords: Any) -> None:
        super().__init__(**keywords, add_help=False, allow_abbrev=False)
        self.add_argument("-h", "--help", action=_Help, nargs=0, help=argparse.SUPPRESS)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {' '.join(message.split())}\n")

    @property
    def common(self) -> list[argparse.Action]:
        options = COMMON.get(self.prog.partition(" ")[2], "").split()
        return [self._option_string_actions[option] for option in options]

    def sections(self) -> Iterator[Section]:
        """Title, description and options: the arguments, the common options, and the others."""
        common, (positional, *groups) = self.common, self._action_groups
        found: list[Section] = [
            ("arguments", None, positional._group_actions),
            ("common options", None, common),
        ]
        found += [
            (
                group.title or "",
                group.description,
                [a for a in group._group_actions if a not in common],
            )
            for group in groups
        ]
        for title, description, actions in found:
            if shown := [action for action in actions if action.help != argparse.SUPPRESS]:
                yield title, description, shown

    def format_help(self, brief: bool = False) -> str:
        formatter = _Formatter(self.prog, max_help_position=30)
        needed = [a for a in self._actions if a.required or not a.option_strings]
        usage = argparse.HelpFormatter(self.prog)
        usage.add_usage(None, needed, [], prefix="")
        has_more = any(a not in needed for *_, actions in self.sections() for a in actions)
        formatter.add_usage(usage.format_help().strip() + " [options]" * has_more, [], [])
        formatter.add_text(self.description)
        left_out = []
        for title, description, actions in self.sections():
            if brief and self.common and title not in ("arguments", "common options"):
                left_out += actions
                continue
            formatter.start_section(title)
            formatter.add_text(description)
            formatter.add_arguments(actions)
            formatter.end_section()
        if left_out:
            formatter.add_text(f"--help lists {len(left_out)} more options.")
        return formatter.format_help()


class _Formatter(argparse.HelpFormatter):
    def add_arguments(self, actions: Any) -> None:
        # Before Python 3.13, argparse forgets the indent of subcommands when it sizes the column.
        self._action_max_length = max(self._action_max_length, 14)
        super().add_arguments(actions)


class _Help(argparse.Action):
    def __call__(self, parser: Any, _args: Any, _values: Any, option: str | None = None) -> None:
        sys.stdout.write(parser.format_help(brief=option == "-h"))
        parser.exit()
