# SPDX-License-Identifier: GPL-3.0-or-later
"""The Companion definitions repeat some defaults and choices, which must not drift."""

from pathlib import Path

import pytest
from gnuradio import isac
from gnuradio.isac.frames import preset_names
from link import SMALL, simulate

yaml = pytest.importorskip("yaml")


def parameters(block):
    text = (Path(__file__).parents[2] / "grc" / f"isac_{block}.block.yml").read_text()
    return {entry["id"]: entry for entry in yaml.safe_load(text)["parameters"]}


def test_the_frame_offers_every_preset_and_starts_from_the_paper():
    given = parameters("frame")
    assert sorted(given.pop("preset")["options"]) == sorted([*preset_names(), "custom"])
    custom = isac.Frame(**{key: eval(str(entry["default"])) for key, entry in given.items()})
    assert custom == isac.Frame.preset("paper")


def test_the_simulator_has_the_defaults_of_the_python_block():
    targets = [{"range_m": 30, "rcs_m2": 1}]
    defaults = {
        key: eval(entry["default"])
        for key, entry in parameters("channel_simulator").items()
        if key not in ("frame", "scenario", "targets")
    }
    plain, spelt_out = (
        simulate(SMALL, isac.channel_simulator(SMALL, targets, **given))[0]
        for given in ({}, defaults)
    )
    assert (plain == spelt_out).all()
