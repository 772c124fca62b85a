# SPDX-License-Identifier: GPL-3.0-or-later
"""Micro-Doppler with gaps, against NumPy's periodogram of the same body without any."""

import numpy as np
import pytest
from gnuradio import isac
from tracking_scenes import LIGHT_MPS

CARRIER_HZ, SPACING_HZ, SUBCARRIERS, SYMBOLS, SYMBOL_S = 27.4e9, 6e6, 32, 560, 10e-3 / 560
OFFSETS_HZ = (np.arange(SUBCARRIERS) - SUBCARRIERS / 2) * SPACING_HZ
INDEX = np.arange(SYMBOLS)
MASKS = {
    "paper": INDEX % 70 < 52,
    "short": INDEX % 35 < 28,
    "half": INDEX % 28 < 14,
    "lost symbols": (INDEX % 70 < 52) & ~((INDEX > 220) & (INDEX < 245)),
}
BODY_M = 16 * LIGHT_MPS / (2 * SUBCARRIERS * SPACING_HZ)


def grid_of(mask):
    return isac.Grid(CARRIER_HZ, SPACING_HZ, SUBCARRIERS, SYMBOL_S, mask)


def walker(speed_mps=1.4, snr_db=55):
    """Parts as (SNR, velocity, swing in m, its rate in Hz, its phase)."""
    limbs = [(snr_db - 12, speed_mps, m, 0.9, at) for m in (0.1, 0.25, 0.4) for at in (0, np.pi)]
    return [(snr_db, speed_mps, 0.02, 1.8, 0), *limbs]


def drone():
    return [(55, 3, 0, 0, 0), *((42, 3, 0.004, 160, at) for at in (0, np.pi))]


def echo(parts, range_m, start_s):
    """Of a body that is at `range_m` when the frame starts."""
    since_s, scale = INDEX * SYMBOL_S, (SYMBOLS * SUBCARRIERS) ** -0.5
    total = 0
    for snr_db, velocity_mps, swing_m, rate_hz, phase in parts:
        swung_m = swing_m * np.sin(2 * np.pi * rate_hz * (start_s + since_s) + phase)
        path_m = 2 * (range_m - velocity_mps * since_s + swung_m)
        turns = np.outer(path_m, CARRIER_HZ + OFFSETS_HZ) / LIGHT_MPS
        total += scale * 10 ** (snr_db / 20) * np.exp(-2j * np.pi * turns)
    return total


def measured(channel, rng):
    wall = echo([(70, 0, 0, 0, 0)], BODY_M - 1, 0)
    return channel + wall + rng.normal(0, 0.5**0.5, (*channel.shape, 2)) @ [1, 1j]


def gap_free_power(csi, velocity_mps):
    """At BODY_M, with Hann windows, and scaled so that a point has its SNR."""
    band, window = np.hanning(SUBCARRIERS + 1)[:-1], np.hanning(SYMBOLS)
    series = csi @ (band * np.exp(4j * np.pi * OFFSETS_HZ * BODY_M / LIGHT_MPS)) / band.sum()
    turns = 2 * CARRIER_HZ * np.outer(INDEX * SYMBOL_S, velocity_mps) / LIGHT_MPS
    spectrum = series * window @ np.exp(-2j * np.pi * turns) / window.sum()
    return abs(spectrum) ** 2 * csi.size


@pytest.mark.parametrize("mask", MASKS.values(), ids=MASKS)
@pytest.mark.parametrize("parts", [walker(), walker(-2.5), drone()], ids=["near", "away", "drone"])
def test_replicas_fall_by_20_db_and_the_body_is_as_without_gaps(parts, mask):
    grid, rng = grid_of(mask), np.random.default_rng(0)
    detector = isac.Detector(grid, method="conventional", clutter="eca-c", max_speed_mps=30)
    both = [isac.MicroDoppler(grid, span_m=(BODY_M, BODY_M), fill_gaps=fill) for fill in (0, 1)]
    free = []
    for time_s in np.arange(8) * 0.07:
        csi = echo(parts, BODY_M, time_s)
        maps = detector.detect(measured(csi, rng), maps=True).maps
        for spectra in both:
            spectra.add(maps, {"time_s": time_s})
        free.append(gap_free_power(csi, spectra.velocity_mps) * mask.mean())
    free = np.array(free)
    plain, filled = (10 ** (spectra.power_db / 10) for spectra in both)
    # Within the window's main lobe of zero, one frame cannot tell a limb from the wall.
    moving = abs(spectra.velocity_mps) > 2 * grid.velocity_resolution_mps
    dark, lit = moving & (free < free.max() / 1e4), moving & (free > free.max() / 100)
    assert plain[dark].sum() > 100 * filled[dark].sum()
    assert plain[dark].max() > 100 * filled[dark].max()
    errors_db = 10 * np.log10(filled / free)[lit]
    # The level rests on the detector's estimate of the noise.
    assert abs(np.median(errors_db)) < 2
    assert np.percentile(abs(errors_db - np.median(errors_db)), 90) < 2


@pytest.mark.parametrize(("track_id", "velocity_mps"), [(None, 2.0), (2, -3.0)])
def test_it_follows_its_track(track_id, velocity_mps):
    grid, rng = grid_of(MASKS["paper"]), np.random.default_rng(1)
    detector, tracker = isac.Detector(grid, clutter="eca-c", max_speed_mps=30), isac.Tracker(grid)
    spectra = isac.MicroDoppler(grid, track_id=track_id)
    for frame, time_s in enumerate(np.arange(15) * 0.1):
        bodies = (45, 2.0, 8), (40, -3.0, 16)
        channel = sum(echo([(db, v, 0, 0, 0)], r - v * time_s, 0) for db, v, r in bodies)
        found = detector.detect(measured(channel, rng), maps=True)
        spectra.add(found.maps, tracker.update(found.to_dict(frame, time_s)))
    assert spectra.time_s == pytest.approx(np.arange(3, 15) * 0.1)
    assert spectra.velocity_mps[spectra.power_db.argmax(axis=1)] == pytest.approx(
        velocity_mps, abs=0.15
    )
    assert spectra.power_db[:, abs(spectra.velocity_mps - velocity_mps) > 2].max() < 18


def test_noise_alone_stays_noise():
    grid, rng = grid_of(MASKS["paper"]), np.random.default_rng(2)
    detector, spectra = isac.Detector(grid, clutter="eca-c"), isac.MicroDoppler(grid, span_m=(5, 9))
    for time_s in range(5):
        maps = detector.detect(measured(np.zeros((SYMBOLS, SUBCARRIERS)), rng), maps=True).maps
        spectra.add(maps, {"time_s": time_s})
    assert 0 < np.median(spectra.power_db) < 7
    assert spectra.power_db.max() < 17


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"track_id": 0}, "track_id must be a track's id"),
        ({"span_m": (5, 2)}, "span_m must go from near to far"),
        ({"span_m": 5}, "span_m must be two ranges"),
        ({"span_m": (1, np.nan)}, "span_m must be two ranges"),
        ({"span_m": (1, 2), "track_id": 1}, "not both"),
    ],
)
def test_a_bad_setting_is_named(settings, cause):
    with pytest.raises(ValueError, match=cause):
        isac.MicroDoppler(grid_of(MASKS["paper"]), **settings)


def test_a_frame_that_cannot_be_used_is_named():
    grid, csi = (
        grid_of(MASKS["paper"]),
        measured(echo(drone(), BODY_M, 0), np.random.default_rng(3)),
    )
    found = isac.Detector(grid, clutter="eca-c").detect(csi, maps=True)
    with pytest.raises(ValueError, match="must come from a Tracker"):
        isac.MicroDoppler(grid).add(found.maps, found.to_dict())
    with pytest.raises(ValueError, match=r"maps must come from detect\(csi, maps=True\)"):
        isac.MicroDoppler(grid, span_m=(1, 2)).add(None, found.to_dict())
    with pytest.raises(ValueError, match="is the grid that of the detector"):
        isac.MicroDoppler(grid_of([True] * 64), span_m=(1, 2)).add(found.maps, found.to_dict())
