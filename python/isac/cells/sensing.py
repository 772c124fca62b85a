# SPDX-License-Identifier: GPL-3.0-or-later
"""A detector for each port of a cell, and one list of targets from them all.

Ports are different antennas or beams, with different static scenes and fading, so their CSI cannot
be added. A target that several of them show is reported once, as the one that shows it best has it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..csi_frame import CsiFrame
from ..detection import Detections, Detector, Maps, Peak
from ..grid import SPEED_OF_LIGHT_MPS, Grid
from ..settings import checked
from .fold import Fold
from .listener import CellFrame, Lock
from .settings import DETECTION


class Sensing:
    """`settings` are the detector's, and `phases_deg` calibrate the antennas.

    The attribute `settings` has all that each detector was given.
    """

    def __init__(
        self, lock: Lock, settings: Mapping[str, Any], phases_deg: Sequence[float] = ()
    ) -> None:
        values, count = checked(DETECTION, settings), len(lock.grids)
        if count > 1 and (values["clutter_file"] or values["clutter_save_file"]):
            raise ValueError(f"a clutter file is one port's, and the cell has {count}; give port")
        # As in the Radar Receiver: twice what the prefix covers, and a Doppler of spacing / 25.
        config, spacing_hz = lock.cell.config, lock.signal.spacing_hz
        values["max_range_m"] = values["max_range_m"] or SPEED_OF_LIGHT_MPS * float(
            config.prefixes_s(1)
        )
        values["max_speed_mps"] = values["max_speed_mps"] or (
            SPEED_OF_LIGHT_MPS * spacing_hz / (50 * lock.signal.centre_hz)
        )
        values["calibrated"] |= len(phases_deg) > 0
        values["pfa"] = max(values["pfa"] / count, 1e-30)
        self._detectors = [Detector(grid, **values) for grid in lock.grids]
        self._lock, self.settings = lock, values
        span_s, period_s = values["integration_s"] or 0.0, lock.signal.period_s
        self._folds = [Fold(grid, period_s, span_s, values["pfa"]) for grid in lock.grids]
        self._phases = np.exp(1j * np.radians(phases_deg)).astype(np.complex64)[:, None, None]

    def detect(self, frame: CellFrame, with_maps: bool = False) -> Detections:
        """All but the targets and the maps' levels is the first port's that was heard."""
        heard = [port for port, weights in enumerate(frame.weights) if weights.any()]
        found = [self._detect(port, frame, with_maps) for port in heard]
        return replace(
            found[0],
            targets=_merged([each.targets for each in found], self._lock.grids[0])[
                : self.settings["max_targets"]
            ],
            truncated=any(each.truncated for each in found),
            maps=_highest([each.maps for each in found if each.maps]),
        )

    def of_port(self, port: int, frame: CellFrame) -> CsiFrame:
        """With the antennas calibrated."""
        grid, csi = self._lock.grids[port], frame.csi[port]
        csi = csi * self._phases if self._phases.size else csi
        csi = csi if grid.antennas_m else csi[0]
        return CsiFrame(csi, grid, frame.time_s, None, frame.weights[port], frame.number)

    def _detect(self, port: int, frame: CellFrame, with_maps: bool) -> Detections:
        own = self.of_port(port, frame)
        found = self._detectors[port].detect(own.csi, with_maps, own.weights, own.time_s)
        self._folds[port].add(frame.csi[port], frame.weights[port])
        judged = [(peak, self._folds[port].explains(peak)) for peak in found.targets]
        repeating = [replace(peak, reason="periodic") for peak, is_so in judged if is_so]
        return replace(
            found,
            targets=[peak for peak, is_so in judged if not is_so],
            rejected=repeating + found.rejected,
        )


def _merged(ports: list[list[Peak]], grid: Grid) -> list[Peak]:
    kept: list[tuple[int, Peak]] = []
    peaks = [(port, peak) for port, own in enumerate(ports) for peak in own]
    for port, peak in sorted(peaks, key=lambda each: -each[1].snr_db):
        if not any(
            port != other_port
            and abs(peak.range_m - other.range_m) < grid.range_resolution_m
            and abs(peak.velocity_mps - other.velocity_mps) < grid.velocity_resolution_mps
            for other_port, other in kept
        ):
            kept.append((port, peak))
    return [peak for _, peak in kept]


def _highest(maps: list[Maps]) -> Maps | None:
    if not maps:
        return None
    alike = [each for each in maps if np.array_equal(each.velocity_mps, maps[0].velocity_mps)]
    alike = [each for each in alike if each.raw_db.shape == maps[0].raw_db.shape]
    layers = ("raw_db", "cleaned_db", "residual_db")
    return replace(maps[0], **{n: np.max([getattr(m, n) for m in alike], axis=0) for n in layers})


def abilities(lock: Lock) -> str:
    """What the cell and the radio can resolve, and what they cannot tell apart."""
    grid, port, count = lock.grids[0], lock.signal.ports[0], len(lock.grids)
    speed_mps = min(each.unambiguous_speed_mps for each in lock.grids)
    comb = 1 if port.is_averaged else int(port.columns[0, 1] - port.columns[0, 0])
    kind = "port" if lock.cell.config.standard == "lte" else "beam"
    return (
        f"the {lock.signal.name} of {count} {kind}{'s' * (count > 1)} over "
        f"{grid.subcarriers * grid.spacing_hz / 1e6:.3g} MHz and {grid.duration_s:.3g} s resolves "
        f"{grid.range_resolution_m:.3g} m and {grid.velocity_resolution_mps:.2g} m/s; ranges count "
        f"from the direct path and are unambiguous to {grid.unambiguous_range_m / comb:.0f} m, and "
        f"speeds to {speed_mps:.3g} m/s: a faster mover is off by a multiple of "
        f"{2 * speed_mps:.3g} m/s"
    )
