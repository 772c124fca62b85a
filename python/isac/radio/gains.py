# SPDX-License-Identifier: GPL-3.0-or-later
"""Sets a radio's gains, and tells Frame Sync how far it may move them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from gnuradio import gr

from ..arguments import number
from .blocks import frame_sync

# Radios round a gain to their steps, which are a decibel at most on those with a preset.
_GAIN_STEP_DB = 1


@dataclass
class Knob:
    """The gain of a stock sink or source, which also takes commands on `port`."""

    block: Any
    port: str
    least_db: float
    most_db: float
    write: Callable[[float], object]
    read: Callable[[], float] | None

    def turn(self, gain_db: float) -> None:
        """Only warns of another reading, since some drivers read on another scale."""
        self.write(gain_db)
        if self.read and abs((actual_db := self.read()) - gain_db) > _GAIN_STEP_DB:
            gr.logger("radio").warn(
                f"the radio was asked for a gain of {gain_db:g} dB, and says that it has "
                f"{actual_db:g}"
            )

    def in_band(self, preset: dict[str, Any], tuned_hz: float) -> "Knob":
        """For a receiver. Some drivers offer gains that the radio has in another band only."""
        bands = [band for band in preset.get("rx_gain_bands", []) if tuned_hz <= band["up_to_hz"]]
        return replace(self, most_db=min(self.most_db, bands[0]["most_db"])) if bands else self

    def usual_db(self, sends: bool, preset: dict[str, Any]) -> float:
        middle_db = (self.least_db + self.most_db) // 2
        if sends:
            # A default that is low for one model can be full power on another.
            usual_db = min(preset.get("tx_gain_db", self.least_db), middle_db)
        else:
            usual_db = min(preset.get("rx_gain_db", middle_db), self.most_db)
        return float(max(usual_db, self.least_db))

    def checked(self, name: str, gain_db: object) -> float:
        if not self.least_db <= (wanted_db := number(name, gain_db)) <= self.most_db:
            raise ValueError(
                f"{name} must be from {self.least_db:g} to {self.most_db:g}, got {wanted_db:g}"
            )
        return wanted_db


class Gains:
    """`preset` has the gains to start from, unless the radio is of no known model."""

    def __init__(
        self, sync: frame_sync, tx: Knob, rx: Knob, preset: dict[str, Any], max_tx_gain_db: object
    ) -> None:
        self._sync, self._tx, self._rx, self._preset = sync, tx, rx, preset
        self._ceiling_db = None
        self._fixed_rx_db: float | None = None
        if max_tx_gain_db is not None:
            self._ceiling_db = number("max_tx_gain_db", max_tx_gain_db)
            # A ceiling over the radio's range is one that it cannot pass.
            self._ceiling_db = tx.checked("max_tx_gain_db", min(self._ceiling_db, tx.most_db))

    def set_tx_db(self, gain_db: float | None) -> None:
        knob, ceiling_db = self._tx, self._ceiling_db
        if gain_db is None:
            gain_db = knob.usual_db(True, self._preset)
            gain_db = gain_db if ceiling_db is None else min(gain_db, ceiling_db)
        gain_db = knob.checked("tx_gain_db", gain_db)
        if ceiling_db is not None and gain_db > ceiling_db:
            raise ValueError(
                f"tx_gain_db must be at most max_tx_gain_db, {ceiling_db:g}, got {gain_db:g}"
            )
        self._set(True, knob, gain_db, gain_db, gain_db if ceiling_db is None else ceiling_db)

    def set_rx_db(self, gain_db: float | None) -> None:
        self._fixed_rx_db = None if gain_db is None else self._rx.checked("rx_gain_db", gain_db)
        self._start_rx_from(self._rx.usual_db(False, self._preset))

    def follow_retune(self, rx: Knob) -> None:
        """`rx` has the range at the new frequency."""
        if (rx.least_db, rx.most_db) != (self._rx.least_db, self._rx.most_db):
            self._rx = rx
            self._start_rx_from(self._sync.status()["rx_gain_db"])

    def _start_rx_from(self, automatic_db: float) -> None:
        knob, fixed_db = self._rx, self._fixed_rx_db
        now_db = min(
            max(automatic_db if fixed_db is None else fixed_db, knob.least_db), knob.most_db
        )
        if fixed_db is None:
            self._set(False, knob, now_db, knob.least_db, knob.most_db)
            return
        if now_db != fixed_db:
            gr.logger("radio").warn(f"rx_gain_db is now {now_db:g}, the limit at this frequency")
        self._set(False, knob, now_db, now_db, now_db)

    def _set(self, sends: bool, knob: Knob, now_db: float, least_db: float, most_db: float) -> None:
        block = knob.block.to_basic_block()
        self._sync._hand_over_gain(sends, now_db, least_db, most_db, block, knob.port)
        knob.turn(now_db)
