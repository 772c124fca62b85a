# SPDX-License-Identifier: GPL-3.0-or-later
"""Threads share a frame, and change no bit of its results."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from flowgraph import collect, run
from gnuradio import gr, isac
from gnuradio.isac.evaluation.echoes import Target, draw_csi
from link import Tap, source

FRAME = isac.Frame.preset("paper").replace(fft_size=256, subcarriers=198, symbols=420)
SHORT = FRAME.replace(symbols=280, antennas_m=[0, 0.0054])
TARGETS = [Target(40, 3, 45, azimuth_deg=20), Target(90, -7, 25, azimuth_deg=-35)]


def scene(antennas, flaw):
    grid = FRAME.replace(antennas_m=np.arange(antennas) * 0.0054).grid
    rng, weights = np.random.default_rng(1), None
    csi = draw_csi(grid, TARGETS, FRAME.mask, rng) + 30 * FRAME.mask[:, None]
    if flaw == "drift":
        csi = csi * np.exp(0.1j * rng.standard_normal((FRAME.symbols, 1)))
    elif flaw == "gaps":
        csi[..., 99] = csi[..., 3:40, :] = csi[..., 290::3, :] = 0
    elif flaw == "load":
        csi = csi * (rng.random((30, 33)) < 0.6).repeat(14, 0).repeat(6, 1)
    elif flaw == "weights":
        weights = rng.choice([0.2, 1, 1.8], csi.shape[-2:])
    return grid, csi, weights


@pytest.mark.parametrize("antennas", [1, 3])
@pytest.mark.parametrize("flaw", ["none", "drift", "gaps", "load", "weights"])
def test_results_do_not_depend_on_the_number_of_threads(antennas, flaw):
    grid, csi, weights = scene(antennas, flaw)
    one, *others = (
        isac.Detector(grid, clutter="eca-c", max_range_m=150, threads=threads).detect(
            csi, maps=True, weights=weights
        )
        for threads in (1, 2, 7)
    )
    assert sorted(t.range_m for t in one.targets[:2]) == pytest.approx([40, 90], abs=1)
    for other in others:
        assert other.targets == one.targets
        assert other.sensitivity.noise_power == one.sensitivity.noise_power


def test_the_first_bad_symbol_is_named_whichever_thread_finds_it():
    grid, csi, _ = scene(3, "none")
    csi[1, [30, 300], 5] = np.nan
    with pytest.raises(ValueError, match=r"NaN or Inf in symbol 30$"):
        isac.Detector(grid, threads=6).detect(csi)


def pool_after_a_frame(**settings):
    grid, csi, _ = scene(3, "none")
    isac.Detector(grid, **settings).detect(csi)
    return len(list(Path("/proc/self/task").iterdir()))


def test_a_worker_process_starts_threads_only_if_asked_even_after_a_fork():
    pool_after_a_frame(threads=3)
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as worker:
        alone = worker.submit(pool_after_a_frame, threads=1).result(60)
        assert worker.submit(pool_after_a_frame).result(60) == alone
        assert worker.submit(pool_after_a_frame, threads=3).result(60) == alone + 2


def through_a_receiver(frame, streams, **settings):
    top, receiver = gr.top_block(), isac.radar_receiver(frame, clutter="eca-c", **settings)
    for port, items in enumerate(streams):
        top.connect(source(items), (receiver, port))
    messages = collect(top, receiver, "detections")
    run(top)
    return [(m["frame"], m["targets"], m["sensitivity"]["noise_power"]) for m in messages]


@pytest.mark.parametrize("settings", [{}, {"integration_s": 3 * SHORT.duration_s}])
def test_a_receivers_frames_come_out_in_order_and_as_one_thread_finds_them(settings):
    top, sender = gr.top_block(), isac.tdd_ofdm_transmitter(SHORT, frames=16, modulation="16qam")
    targets = [
        {"range_m": 12 * n, "velocity_mps": 9 * (-1) ** n, "snr_db": 30} for n in range(1, 8)
    ]
    channel = isac.channel_simulator(SHORT, targets)
    top.connect(sender, channel)
    taps = Tap(top, (channel, 0)), Tap(top, (channel, 1)), Tap(top, (sender, 1), SHORT.subcarriers)
    run(top)
    streams = [tap.items.copy() for tap in taps]
    streams[1][6 * SHORT.samples + 1000] = np.nan
    alone = through_a_receiver(SHORT, streams, threads=1, **settings)
    assert [frame for frame, *_ in alone] == [n for n in range(16) if n != 6]
    assert all(len(found) >= len(targets) for _, found, _ in alone)
    assert through_a_receiver(SHORT, streams, threads=4, **settings) == alone
