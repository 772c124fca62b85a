# SPDX-License-Identifier: GPL-3.0-or-later
"""A cell as it was found."""

from dataclasses import dataclass
from typing import Any

from . import lte, nr
from .ofdm import Clock


@dataclass(frozen=True)
class Cell:
    """The clock's time 0 is the start of the radio frame `frame_number`.

    `level_dbfs` is the power of one pilot's subcarrier, as the RSRP is, and `sinr_db` is that over
    all else on it. `offset_hz` is the receiver's error, where that can be told. `pattern` has D, S
    or U for each subframe (LTE) or slot (NR) of one period. `silent_symbols` of an LTE frame lack
    their CRS.
    """

    config: lte.Config | nr.Config
    clock: Clock
    frame_number: int
    level_dbfs: float
    sinr_db: float
    offset_hz: float | None
    pattern: str | None = None
    silent_symbols: frozenset[int] = frozenset()

    @property
    def name(self) -> str:
        return f"{self.config.standard.upper()} cell {self.config.pci}"

    def describe(self) -> str:
        config = self.config
        parts = [" ".join(filter(None, (config.duplex.upper(), self.pattern)))]
        if isinstance(config, lte.Config):
            parts += [
                f"{max(config.resource_blocks / 5, 1.4):g} MHz",
                f"{config.ports} port{'s' * (config.ports > 1)}",
                *["extended prefix"] * config.extended_prefix,
            ]
        else:
            parts += [
                f"{config.spacing_hz / 1e3:g} kHz",
                f"{len(config.beams)} SSB{'s' * (len(config.beams) > 1)} at "
                f"{config.ssb_hz / 1e6:.2f} MHz every {5 * config.period_halves} ms",
            ]
        parts += [f"{self.level_dbfs:.1f} dBFS", f"SINR {self.sinr_db:.1f} dB"]
        if self.offset_hz is not None:
            parts.append(f"offset {self.offset_hz / 1e3:+.2f} kHz")
        parts.append(f"frame {self.frame_number} at {1e3 * self.clock.start_s:.4f} ms")
        return f"{self.name}: {', '.join(parts)}"

    def to_dict(self) -> dict[str, Any]:
        config = self.config
        if isinstance(config, lte.Config):
            own: dict[str, Any] = {"prefix": "extended" if config.extended_prefix else "normal"}
        else:
            own = {
                "ssb_hz": round(config.ssb_hz),
                "beams": list(config.beams),
                "ssb_period_s": config.period_halves / 200,
            }
        return {
            "standard": config.standard,
            "pci": config.pci,
            "duplex": config.duplex,
            "pattern": self.pattern,
            "spacing_hz": config.spacing_hz,
            "frame_start_s": round(self.clock.start_s, 9),
            "frame_number": self.frame_number,
            "offset_hz": None if self.offset_hz is None else round(self.offset_hz),
            "level_dbfs": round(self.level_dbfs, 1),
            "sinr_db": round(self.sinr_db, 1),
            **own,
            "mib": config.mib(),
        }
