# SPDX-License-Identifier: GPL-3.0-or-later
"""Windows that span frames, against the periodogram of the movers alone and without gaps."""

import numpy as np
import pytest
from gnuradio import isac
from gnuradio.isac.gui.model import Model
from gnuradio.isac.gui.spectra import work_out
from tracking_scenes import LIGHT_MPS

SYMBOLS, SUBCARRIERS, FRAME_S = 280, 32, 0.01
GRID = isac.Grid(27.4e9, 6e6, SUBCARRIERS, FRAME_S / SYMBOLS, np.arange(SYMBOLS) % 35 < 26)
BODY_M = 16 * GRID.range_resolution_m
SPAN = BODY_M, BODY_M


def echo(snr_db, range_m):
    turns = 2 * np.outer(range_m, 27.4e9 + 6e6 * np.arange(SUBCARRIERS)) / LIGHT_MPS
    return (
        np.exp(-2j * np.pi * turns) * (10 ** (snr_db / 10) / SUBCARRIERS / GRID.mask.sum()) ** 0.5
    )


def results(velocities_mps, frames=range(12), walls=True, radio=lambda t, rng: 1, **settings):
    """Movers of 45 dB, which pass BODY_M after six frames."""
    detector = isac.Detector(GRID, clutter="eca-c", max_speed_mps=12, **settings)
    rng = np.random.default_rng(0)
    for frame in frames:
        time_s = (frame + np.arange(SYMBOLS) / SYMBOLS) * FRAME_S
        csi = sum(echo(45, BODY_M - v * (time_s - 6 * FRAME_S)) for v in velocities_mps)
        csi = csi + walls * (echo(75, [0]) + echo(58, [BODY_M + 0.3]))
        noise = rng.normal(0, 0.5**0.5, (*csi.shape, 2)) @ [1, 1j]
        found = detector.detect(csi * radio(time_s[:, None], rng) + noise, maps=True)
        yield found.maps, found.to_dict(frame, time_s[0])


def drawn(frames, window_s):
    spectra = isac.MicroDoppler(GRID, span_m=SPAN, window_s=window_s)
    for maps, detections in frames:
        spectra.add(maps, detections)
    return spectra


def tones_db(velocities_mps, spectra, window_s):
    """What a Hann window makes of each mover: the closed form, over that window's noise."""
    cells = np.subtract.outer(spectra.velocity_mps, velocities_mps) / GRID.velocity_resolution_mps
    cells *= window_s / FRAME_S
    hann = np.sinc(cells) + (np.sinc(cells - 1) + np.sinc(cells + 1)) / 2
    return 45 + 10 * np.log10(window_s / FRAME_S * (hann**2).sum(axis=1) + 1e-9)


@pytest.mark.parametrize(
    ("velocity_mps", "window_s"), [(0.7, None), (-0.45, None), (0.45, 0.025), (-0.25, 0.05)]
)
def test_a_slow_mover_has_no_mirror_band(velocity_mps, window_s):
    spectra = drawn(results([velocity_mps]), window_s)
    true_db = tones_db([velocity_mps], spectra, window_s or FRAME_S)
    worst_db = spectra.power_db.max(axis=0)
    assert worst_db[true_db < true_db.max() - 30].max() < true_db.max() - 20
    assert np.median(spectra.power_db, axis=0).max() == pytest.approx(true_db.max(), abs=1.5)


RADIOS = {
    "no static scene": {"walls": False},
    "offset": {"radio": lambda t, rng: np.exp(2j * np.pi * 23 * t)},
    "free clocks": {
        "radio": lambda t, rng: np.exp(2j * np.pi * rng.random(t.shape)),
        "synchronised": False,
    },
}


@pytest.mark.parametrize("radio", RADIOS.values(), ids=RADIOS)
def test_six_frames_resolve_what_one_cannot(radio):
    spectra = drawn(results([1.5, 1.9], **radio), 0.06)
    true_db = tones_db([1.5, 1.9], spectra, 0.06)
    lit, dark = true_db > true_db.max() - 10, true_db < true_db.max() - 35
    assert abs(spectra.power_db - true_db)[:, lit].max() < 2
    assert spectra.power_db[:, dark].max() < true_db.max() - 25


def test_rows_overlap_and_no_window_reaches_over_a_lost_frame():
    spectra = drawn(results([3], frames=[0, 1, 2, 4, 6, 7, 8]), 0.02)
    assert spectra.time_s * 200 == pytest.approx([0, 1, 2, 3, 4, 5, 8, 9, *range(12, 18)])
    assert spectra.power_db.max(axis=1) == pytest.approx([48] * 6 + [45] * 2 + [48] * 6, abs=1.3)


def test_the_display_has_such_windows_too():
    model = Model(GRID, 1.0, doppler_window_s=0.06)
    model.spectra.set_span(SPAN)
    for maps, detections in results([1.5, 1.9]):
        model.add_detections(detections)
        model.add_map(vars(maps) | {"frame": detections["frame"]})
    work_out([newest := model.spectra.recent[SPAN][-1]], np.inf)
    true_db = tones_db([1.5, 1.9], newest, 0.06)
    assert abs(newest.power_db - true_db)[true_db > true_db.max() - 10].max() < 2


@pytest.mark.parametrize("window_s", [0, -1, 1e300, np.nan, "long"])
def test_a_bad_window_is_named(window_s):
    with pytest.raises(ValueError, match="window_s must be"):
        isac.MicroDoppler(GRID, window_s=window_s)
