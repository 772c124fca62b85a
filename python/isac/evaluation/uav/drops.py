# SPDX-License-Identifier: GPL-3.0-or-later
"""The study's network, signal and random scenes. TR 38.765 calls such a scene a drop."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...frames import Frame
from ...grid import SPEED_OF_LIGHT_MPS
from ...simulation import Scenario
from ...simulation.settings import CROSS_SECTIONS

CARRIER_HZ = 4e9
WAVELENGTH_M = SPEED_OF_LIGHT_MPS / CARRIER_HZ
SITE_DISTANCE_M, SITE_HEIGHT_M = 500, 25
# A sector is a hexagon with its site on a corner.
SECTOR_RADIUS_M = SITE_DISTANCE_M / 3
DRONES, HEIGHTS_M, TOP_SPEED_MPS = 5, (25, 300), 50
ISOLATIONS_DB = {52: 80, 37: 65}
NOISE_FIGURE_DB = 5
MULTIPATH = {"k_factor_db": 15}
# The panel's antennas each way, and its rows' distance in wavelengths.
SIDE, ROW_PITCH = 8, 0.8
# The element is weakest overhead, so a column sends up to 7 dB more there and 4 dB less elsewhere.
# Of all phases, these leave the fewest drones under an SNR of 20 dB by the radar equation: 0.7%,
# where one element leaves 2.1%.
ROW_PHASES_DEG = (0, 343, 144, 211, 278, 29, 154, 253)
# Two symbols a downlink slot, which are 7 of every 70, and a comb that is unambiguous to 833 m.
SYMBOL_STEP, COMB = 7, 6
CPI_S, SPACING_HZ, SUBCARRIERS = 0.02, 30e3, 3276
CELL_M, CELL_MPS = SPEED_OF_LIGHT_MPS / (2 * SUBCARRIERS * SPACING_HZ), WAVELENGTH_M / (2 * CPI_S)
# After integrating a CPI's 56 symbols on 64 antennas.
NOISE_DBM = -173.975 + NOISE_FIGURE_DB - 10 * math.log10(56 / SPACING_HZ * SIDE**2)
# The sector's own site, and the two whose sectors face it best.
SITES: list[dict[str, Any]] = [
    {"receiver_m": [x * SITE_DISTANCE_M, y * SITE_DISTANCE_M, SITE_HEIGHT_M], "heading_deg": turn}
    for x, y, turn in ((0, 0, 0), (0.75**0.5, 0.5, -120), (-(0.75**0.5), 0.5, 120))
]
_ANTENNAS = {
    "pattern": "3gpp",
    "transmitter_row_phases_deg": ROW_PHASES_DEG,
    "transmitter_row_pitch_wavelengths": ROW_PITCH,
}
_STATIC_RAYS = (55, 75)


@dataclass(frozen=True)
class Drop:
    seed: int
    number: int
    has_drones: bool
    tx_power_dbm: int

    def scenario(self, site: int) -> Scenario:
        """All sites see the same drones, each with its own shadowing and clutter."""
        rng = self._random(site + 1)
        document = {
            "frame": frame(),
            "sites": [each | _ANTENNAS for each in SITES],
            "multipath": MULTIPATH,
            "targets": [each | _strength(each, site, rng) for each in self.drones()],
            "clutter": [
                _building(site, rng) for _ in range(rng.integers(*_STATIC_RAYS, endpoint=True))
            ],
            "channel": {
                "tx_power_dbm": self.tx_power_dbm,
                "isolation_db": ISOLATIONS_DB[self.tx_power_dbm],
                "leakage_azimuth_deg": 90,
                "noise_figure_db": NOISE_FIGURE_DB,
                "seed": int(rng.integers(2**32)),
            },
        }
        return Scenario.load(document).at_site(site)

    def drones(self) -> list[dict[str, float]]:
        rng = self._random(0)
        return [_drone(rng) for _ in range(DRONES * self.has_drones)]

    def _random(self, stream: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, self.number, self.has_drones, stream])


def frame() -> Frame:
    """DDDSU with 6:4:4, from the second symbol of a slot on, so that no long prefix is used."""
    panel = [(x / 2, ROW_PITCH * z) for z in range(SIDE) for x in range(SIDE)]
    return Frame(
        CARRIER_HZ,
        SPACING_HZ,
        4096,
        SUBCARRIERS,
        prefix=[288] * 13 + [352],
        tdd="47:23",
        symbols=round(CPI_S * 28e3),
        antennas_m=WAVELENGTH_M * np.array(panel),
    )


def outside_sector_m(x_m: float, y_m: float) -> float:
    """Negative inside."""
    normals = np.exp(1j * np.radians([0, 60, 120]))
    across_m = (complex(x_m, y_m - SECTOR_RADIUS_M) / normals).real
    return float(abs(across_m).max() - SECTOR_RADIUS_M * 0.75**0.5)


def shadowing_db(height_m: float) -> float:
    """The standard deviation of one way, in TR 36.777's urban macro cell."""
    return 4.64 * math.exp(-0.0066 * height_m)


def excess_loss_db(distance_m: float) -> float:
    """That cell's path loss of one way in line of sight, over free space's."""
    return 28 - 32.45 + 2 * math.log10(distance_m)


def _drone(rng: np.random.Generator) -> dict[str, float]:
    x_m = y_m = math.inf
    while not math.isfinite(x_m) or outside_sector_m(x_m, y_m) > 0 or math.hypot(x_m, y_m) < 10:
        x_m, y_m = SECTOR_RADIUS_M * rng.uniform([-1, 0], [1, 2])
    speed_mps, course = rng.uniform(0, TOP_SPEED_MPS), rng.uniform(0, 2 * math.pi)
    velocity = {"vx_mps": speed_mps * math.sin(course), "vy_mps": speed_mps * math.cos(course)}
    return {"x_m": x_m, "y_m": y_m, "z_m": rng.uniform(*HEIGHTS_M), **velocity, "vz_mps": 0}


def _strength(drone: dict[str, float], site: int, rng: np.random.Generator) -> dict[str, Any]:
    distance_m = math.dist([drone[key] for key in ("x_m", "y_m", "z_m")], SITES[site]["receiver_m"])
    loss_db = 2 * (excess_loss_db(distance_m) + rng.normal(0, shadowing_db(drone["z_m"])))
    usual = CROSS_SECTIONS["small_uav"]
    return usual | {"rcs_m2": usual["rcs_m2"] * 10 ** (-loss_db / 10)}


def _building(site: int, rng: np.random.Generator) -> dict[str, float]:
    x_m, y_m, _ = SITES[site]["receiver_m"]
    distance_m = rng.uniform(35, SITE_DISTANCE_M)
    azimuth = math.radians(SITES[site]["heading_deg"] + rng.uniform(-90, 90))
    return {
        "x_m": x_m + distance_m * math.sin(azimuth),
        "y_m": y_m + distance_m * math.cos(azimuth),
        "z_m": rng.uniform(0, SITE_HEIGHT_M),
        "rcs_m2": 10 ** rng.uniform(0, 2),
    }
