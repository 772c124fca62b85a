# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames of CSI from the length of each echo's path, with phase that runs on between them."""

from dataclasses import dataclass

import numpy as np
from gnuradio import isac

C = 299_792_458.0
CARRIER_HZ, SPACING_HZ, SUBCARRIERS, SYMBOL_S, FRAME_S = 27.4e9, 2.88e6, 66, 10e-3 / 280, 10e-3
WAVELENGTH_M = C / CARRIER_HZ
OFFSETS_HZ = (np.arange(SUBCARRIERS) - SUBCARRIERS // 2) * SPACING_HZ
REGION = {"clutter": "eca-c", "max_range_m": 45, "max_speed_mps": 27}


def grid(frames=1, antennas=1):
    """The paper's range cell, frame and TDD share on few elements, `frames` times as long."""
    places = list(WAVELENGTH_M / 2 * np.arange(antennas)) if antennas > 1 else None
    mask = np.arange(280 * frames) % 35 < 26
    return isac.Grid(CARRIER_HZ, SPACING_HZ, SUBCARRIERS, SYMBOL_S, mask, antennas_m=places)


@dataclass
class Drone:
    """At time zero. The SNR is one antenna's over 10 ms. Its phase is drawn anew each `fade_s`."""

    snr_db: float
    range_m: float = 25
    velocity_mps: float = 12
    acceleration_mps2: float = 0
    azimuth_deg: float = 0
    fade_s: float = np.inf

    def range_at(self, time_s):
        return self.range_m - (self.velocity_mps + self.acceleration_mps2 * time_s / 2) * time_s

    def velocity_at(self, time_s):
        return self.velocity_mps + self.acceleration_mps2 * time_s

    def among(self, targets, time_s):
        return [
            target
            for target in targets
            if abs(target.range_m - self.range_at(time_s)) < 0.8
            and abs(target.velocity_mps - self.velocity_at(time_s)) < 0.55
        ]


def steady(rng, times_s):
    return np.ones((len(times_s), 1))


def flawed(rng, times_s):
    """2 Hz between the synthesisers, a degree from burst to burst, and a jump after each frame."""
    bursts = 0.0175 * rng.standard_normal(len(times_s) // 35).repeat(35)
    return np.exp(1j * (4 * np.pi * times_s + bursts + rng.uniform(0, 7)))[:, None]


def free_clocks(rng, times_s):
    """300 Hz and 5 ppm apart, with a phase that walks, and timing that is found anew each frame."""
    walk = rng.uniform(0, 7) + np.cumsum(0.035 * rng.standard_normal(len(times_s)))
    delay_s = rng.uniform(-3e-9, 3e-9) + 5e-6 * (times_s - times_s[0])
    turns = 300 * times_s[:, None] - np.outer(delay_s, OFFSETS_HZ)
    return np.exp(1j * walk[:, None] + 2j * np.pi * turns)


class Sky:
    """Drones in front of leakage and three walls."""

    def __init__(self, rng, drones=(), radio=steady, leakage_db=70, frames=1, antennas=1):
        self.rng, self.drones, self.radio = rng, drones, radio
        self.grid, self._antennas = grid(frames, antennas), np.arange(antennas)
        self._phases = rng.uniform(0, 2 * np.pi, (len(drones), 997))
        places = [(0, 0, 60), (7.3, -15, -20), (19.1, -22, 35), (33.8, -25, 5)]
        self._static = sum(
            self._echo([range_m], leakage_db + less_db, azimuth_deg)
            for range_m, less_db, azimuth_deg in places
        )

    def _echo(self, ranges_m, snr_db, azimuth_deg):
        turns = (-2 / C * np.outer(ranges_m, CARRIER_HZ + OFFSETS_HZ) % 1).astype(np.float32)
        wave = np.exp(1j * np.pi * self._antennas * np.sin(np.radians(azimuth_deg)))
        wave *= (10 ** (snr_db / 10) / (SUBCARRIERS * 208)) ** 0.5
        return wave[:, None, None] * (np.cos(2 * np.pi * turns) + 1j * np.sin(2 * np.pi * turns))

    def csi(self, start_s):
        times_s = start_s + np.arange(self.grid.symbols) * SYMBOL_S
        channel = self._static
        for drone, phases in zip(self.drones, self._phases, strict=True):
            phase = phases[((times_s + 1e-7) / drone.fade_s + 500).astype(int) % len(phases)]
            echo = self._echo(drone.range_at(times_s), drone.snr_db, drone.azimuth_deg)
            channel = channel + echo * np.exp(1j * phase)[:, None]
        shape = len(self._antennas), len(times_s), 2 * SUBCARRIERS
        noise = self.rng.standard_normal(shape, np.float32).view(np.complex64) / 2**0.5
        csi = (channel * self.radio(self.rng, times_s) + noise) * self.grid.mask[:, None]
        return csi.astype(np.complex64).squeeze()

    def watch(self, starts_s, **settings):
        """The middle of each frame, and its detections."""
        detector = isac.Detector(self.grid, **REGION | settings)
        return [
            (start_s + self.grid.duration_s / 2, detector.detect(self.csi(start_s), time_s=start_s))
            for start_s in starts_s
        ]


def back_to_back(count):
    return FRAME_S * np.arange(count)
