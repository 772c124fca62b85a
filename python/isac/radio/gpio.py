# SPDX-License-Identifier: GPL-3.0-or-later
"""Has a USRP's FPGA switch GPIO lines with the bursts, through UHD's ATR registers."""

from typing import Any, NamedTuple

from gnuradio import gr

from ..arguments import numbers, whole

# The connector's bank, as a radio with one daughterboard or with two lists it.
_BANKS = ("FP0", "FP0A", "INT0", "GPIO", "GPIOA")
_REGISTER_BITS = 32


class TxLines(NamedTuple):
    """Masks of the lines that are high during a burst, and of those that are low."""

    high: int
    low: int


def chosen_lines(tx_gpio: object, tx_gpio_inverted: object, channel: int) -> TxLines:
    lines = TxLines(_mask("tx_gpio", tx_gpio), _mask("tx_gpio_inverted", tx_gpio_inverted))
    if both := lines.high & lines.low:
        raise ValueError(f"line {both.bit_length() - 1} is in both tx_gpio and tx_gpio_inverted")
    if any(lines) and channel != 0:
        raise ValueError(f"the GPIO lines follow channel 0 only, and channel is {channel}")
    return lines


def follow_bursts(sink: Any, lines: TxLines, model: str | None, preset: dict[str, Any]) -> None:
    """Other lines stay as they are."""
    if not (mask := lines.high | lines.low):
        return
    if mask.bit_length() > (count := preset.get("gpio_lines", _REGISTER_BITS)):
        raise ValueError(
            f"the {model} has the GPIO lines 0 to {count - 1}, got {mask.bit_length() - 1}"
        )
    bank = next((name for name in sink.get_gpio_banks(0) if name in _BANKS), None)
    if bank is None:
        raise ValueError("tx_gpio needs a GPIO connector, and this radio has none")
    # A line becomes an output last, so that it never shows a wrong level.
    for register, bits in (
        *((state, lines.low) for state in ("ATR_0X", "ATR_RX")),
        *((state, lines.high) for state in ("ATR_TX", "ATR_XX")),
        ("CTRL", mask),
        ("DDR", mask),
    ):
        sink.set_gpio_attr(bank, register, bits, mask, 0)
    if bank.startswith("GPIO"):
        gr.logger("usrp_radio").warn(
            "an X4xx's GPIO lines move only once UHD's set_gpio_src has given them to DB0_RF0, "
            "which gr-uhd can neither do nor check"
        )


def _mask(name: str, lines: object) -> int:
    """`lines` is a number, a list of them, or None."""
    is_list = lines is None or hasattr(lines, "__len__")
    chosen = {whole(name, line) for line in (numbers(name, lines) if is_list else [lines])}
    if not chosen <= set(range(_REGISTER_BITS)):
        raise ValueError(
            f"{name} must be lines from 0 to {_REGISTER_BITS - 1}, got {sorted(chosen)}"
        )
    return sum(1 << line for line in chosen)
