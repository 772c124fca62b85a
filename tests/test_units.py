# SPDX-License-Identifier: GPL-3.0-or-later
import re

import numpy as np
import pytest
from gnuradio.isac.optional import require
from gnuradio.isac.units import parse_quantity


@pytest.mark.parametrize(
    ("unit", "expected", "spellings"),
    [
        ("Hz", 27.4e9, [27.4e9, "27.4e9", "27.4G", "27.4GHz", " 27.4\xa0ghz ", "27400 MHz"]),
        ("s", 184e-6, ["184u", "184us", "184 \N{MICRO SIGN}s", "0.184ms", ".184m", "1.84E-4s"]),
        ("m", 120, [120, np.int64(120), "120m", "0.12km", "12000 cm", "120000mm"]),
        ("m/s", -25, ["-25", "-25m/s", "\N{MINUS SIGN}25 mps"]),
        ("S/s", 30.72e6, ["30.72M", "30.72MS/s", "30.72 Msps", "30.72MHz"]),
        ("dB", 3, ["3", "+3dB"]),
        ("m^2", 0.01, ["0.01", "0.01m2", "100 cm\N{SUPERSCRIPT TWO}", "-20dBsm", "-20 dbsm"]),
        ("dBm", 20, ["20", "20dBm", "100mW", "0.1 W"]),
        ("", 1e-6, ["1e-6", "1u"]),
    ],
)
def test_spellings_give_exactly_the_same_number(unit, expected, spellings):
    assert [parse_quantity(text, unit) for text in spellings] == [expected] * len(spellings)


@pytest.mark.parametrize(
    ("value", "unit"),
    [
        *[(bad, "Hz") for bad in ("", "GHz", "27,4G", "3s", "24mhz", "nan", "1e999", "1 2")],
        *[(bad, "Hz") for bad in (None, True, [1], float("inf"), 10**400)],
        ("25m", "m/s"),
        ("3kdB", "dB"),
        *[(bad, "dBm") for bad in ("0W", "-1W", "3xW")],
        ("1e9dBsm", "m^2"),
    ],
)
def test_what_is_not_a_quantity_is_refused_by_name(value, unit):
    with pytest.raises(ValueError, match=f"^speed must be a number of {re.escape(unit)}"):
        parse_quantity(value, unit, "speed")


def test_a_missing_package_says_what_to_install():
    with pytest.raises(ModuleNotFoundError, match="pip install not_a_package"):
        require("not_a_package.part")
