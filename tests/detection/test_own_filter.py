# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's clutter filter, which the PSF follows."""

import numpy as np
import pytest
from command import json_lines, refusal
from gnuradio import isac
from gnuradio.isac.detection.own_filter import stop_band
from workbench import POINT, SMALL, places, scenario, scenario_file


def burst_means_out(csi):
    bursts = csi.reshape(8, 35, -1).copy()
    bursts[:, :26] -= bursts[:, :26].mean(axis=1, keepdims=True)
    return bursts.reshape(csi.shape)


def two_pulse_canceller(csi):
    both = SMALL.mask & np.roll(SMALL.mask, 1)
    return (csi - np.roll(csi, 1, axis=0)) * both[:, None]


@pytest.mark.parametrize("velocity_mps", [9, -12, 19])
def test_one_target_stays_one_whether_or_not_the_csi_is_filtered_already(velocity_mps):
    target = POINT | {"velocity_mps": velocity_mps, "snr_db": 50}
    frame = next(isac.simulate(scenario(target, clutter=[{"range_m": 10, "snr_db": 70}])))
    filtered = burst_means_out(frame.csi)
    assert len(isac.Detector(frame.grid).detect(filtered).targets) > 1
    for csi in (frame.csi, filtered):
        [found] = isac.Detector(frame.grid, clutter=burst_means_out).detect(csi).targets
        assert abs(found.velocity_mps - velocity_mps) < 0.05
        assert abs(found.range_m - frame.truth[0].range_m) < 0.3


@pytest.mark.parametrize("function", [burst_means_out, two_pulse_canceller])
def test_the_stop_band_is_each_bursts_mean(function):
    basis = stop_band(SMALL.grid, function)
    means = np.kron(np.eye(8), np.outer(*[np.arange(35) < 26] * 2) / 26)
    assert np.allclose(basis.T @ basis.conj(), means, atol=1e-6)


def test_a_complex_filter_stops_its_own_side_only():
    tone = SMALL.mask * np.exp(4j * np.pi * 27.4e9 * 12 * SMALL.grid.symbol_times_s / 299_792_458)
    frame = next(isac.simulate(scenario(POINT, POINT | {"velocity_mps": -12, "range_m": 70})))
    detector = isac.Detector(
        frame.grid, clutter=lambda x: x - np.outer(tone, tone.conj() @ x) / 208, steady=False
    )
    assert [round(target.velocity_mps) for target in detector(frame).targets] == [-12]


def test_the_commands_take_it_by_name_and_files_keep_it(tmp_path):
    scene = scenario_file(tmp_path, clutter=[{"range_m": 10, "snr_db": 70}])
    outputs = "--record", tmp_path / "run", "--export", tmp_path / "run.zarr"
    lines = json_lines(
        "simulate", scene, "--frames", 2, "--clutter", f"{__file__}:burst_means_out", *outputs
    )
    assert np.allclose(places(lines), [[(40, 12)]] * 2, atol=0.6)
    assert places(json_lines("replay", tmp_path / "run")) == places(lines)
    assert places(json_lines("detect", tmp_path / "run.zarr")) == places(lines)
    refusal("cannot load nowhere:filter", "simulate", scene, "--clutter", "nowhere:filter")
    scene = scenario_file(tmp_path, receiver={"clutter": "os:abort"})
    refusal("receiver.clutter must be", "simulate", scene)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (abs, "must be linear"),
        (lambda csi: csi - csi.mean(axis=1, keepdims=True), "treat all subcarriers alike"),
        (lambda csi: np.diff(csi, axis=0), r"return an array of \(280, 96\)"),
        (lambda csi: csi, "got 0"),
        (lambda csi: csi - burst_means_out(csi), "got 200; it should return what is left"),
        (lambda csi: csi.nothing, "raised AttributeError"),
    ],
)
def test_what_is_no_such_filter_is_refused(function, message):
    with pytest.raises(ValueError, match=message):
        isac.Detector(SMALL.grid, clutter=function)
