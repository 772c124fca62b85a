# SPDX-License-Identifier: GPL-3.0-or-later
"""Virtual radios that only listen, to somebody else's transmitter."""

import json

import numpy as np
import pytest
from flowgraph import run
from gnuradio import blocks, gr, isac
from gnuradio.isac.radio.ends import End
from radio_rig import device_log

FRAME = isac.Frame.preset("pluto", carrier_hz=800e6)
PERIOD = 30_011
RADIOS = ["type=virtual,model=b210", "type=virtual,model=x410", "driver=virtual,model=rtlsdr"]


@pytest.fixture
def sent(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    spectrum = np.random.default_rng(0).normal(size=(PERIOD, 2)) @ [1, 1j]
    samples = np.fft.ifft(spectrum * (abs(np.fft.fftfreq(PERIOD)) < 0.35))
    samples = (samples * 10 ** (-15 / 20) / samples.std()).astype(np.complex64)
    samples.tofile("sent.cf32")
    return samples


def listen(arguments, count):
    top, head, store = gr.top_block(), blocks.head(8, count), blocks.vector_sink_c()
    arguments += ",broadcast=sent.cf32,speed=100,seed=0,delay=70,front_end=ideal"
    End(False, arguments, None, None, 45).connect(top, FRAME, head)
    top.connect(head, store)
    run(top)
    return np.array(store.data())


def place_in(sent, heard):
    """Of the first heard sample, and how well they fit."""
    match = abs(np.fft.ifft(np.fft.fft(sent) * np.fft.fft(heard, PERIOD).conj()))
    return match.argmax(), match.max() / np.linalg.norm(heard) / (sent.std() * len(heard) ** 0.5)


@pytest.mark.parametrize("radio", RADIOS)
def test_the_file_is_heard_in_a_loop_less_what_an_overflow_takes(radio, sent, tmp_path):
    faults = "faults=overflow,fault_every=2,fault_count=1,frame_s=0.02,log=log"
    heard = listen(f"{radio},{faults}", 4 * PERIOD)
    events = {entry["event"]: entry for entry in device_log(tmp_path / "log")}
    lost = (events["resumed"]["time_s"] - events["overflow"]["time_s"]) * FRAME.sample_rate_hz
    (early, early_fit), (late, late_fit) = (
        place_in(sent, heard[first:][:8000]) for first in (1000, 3 * PERIOD + 1000)
    )
    assert (late - early) % PERIOD == pytest.approx(lost % PERIOD, abs=1.1)
    assert min(early_fit, late_fit) > 0.7


def test_the_transmitters_clock_shifts_its_carrier(sent, tmp_path):
    np.full(1000, 0.1, np.complex64).tofile("sent.cf32")
    (tmp_path / "far.yaml").write_text(json.dumps({"channel": {"clock_offset_ppm": 50}}))
    spectrum = abs(np.fft.fft(listen(f"{RADIOS[2]},scenario=far.yaml", 19_200)))
    assert np.fft.fftfreq(19_200, 1 / FRAME.sample_rate_hz)[spectrum.argmax()] == pytest.approx(
        40e3
    )


@pytest.mark.parametrize("radio", ["type=virtual,model=x310", "driver=virtual,model=bladerf"])
def test_each_antenna_hears_it(radio, sent):
    top, frame = gr.top_block(), FRAME.replace(antennas_m=[0, 0.18])
    pair, store = blocks.streams_to_vector(8, 2), blocks.vector_sink_c(2)
    End(False, f"{radio},broadcast=sent.cf32,speed=100,seed=0").connect(top, frame, pair)
    top.connect(pair, blocks.head(16, 9000), store)
    run(top)
    assert min(place_in(sent, heard)[1] for heard in np.reshape(store.data(), (-1, 2)).T) > 0.7


def test_a_file_without_whole_samples_is_refused(sent, tmp_path):
    (tmp_path / "sent.cf32").write_bytes(bytes(12))
    with pytest.raises(ValueError, match="broadcast must be a file of complex float32"):
        listen(RADIOS[0], 1)
