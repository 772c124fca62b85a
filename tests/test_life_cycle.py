# SPDX-License-Identifier: GPL-3.0-or-later
"""Whatever is done to a flowgraph, each frame is right or is counted as lost."""

import faulthandler
import os
import re
import subprocess
import sys
import time

import numpy as np
import pytest
from array_scenes import with_antennas
from flowgraph import collect, run
from gnuradio import analog, blocks, channels, gr, isac
from link import SMALL, C
from radio_rig import QUICK, STREET, TUNED_HZ, Rig, counted

# It moves by a range cell in 1000 frames, and starts afresh after as many.
RANGE_M, VELOCITY_MPS, REPEAT_FRAMES = 40, 9, 1000
BUFFER_ITEMS = (1, 7, 512, 4097, 100_000)


@pytest.fixture(autouse=True)
def no_hanging():
    """A flowgraph that hangs in lock() or wait() cannot be interrupted from Python."""
    faulthandler.dump_traceback_later(300, exit=True)
    yield
    faulthandler.cancel_dump_traceback_later()


def simulated(frames=0):
    transmitter = isac.tdd_ofdm_transmitter(SMALL, frames=frames)
    target = {"range_m": RANGE_M, "velocity_mps": VELOCITY_MPS, "snr_db": 45}
    channel = isac.channel_simulator(SMALL, [target], repeat_s=REPEAT_FRAMES * SMALL.duration_s)
    return transmitter, channel


def with_receiver(top):
    (transmitter, channel), receiver = simulated(), isac.radar_receiver(SMALL)
    tracker = isac.tracker(SMALL)
    top.connect(transmitter, channel, receiver)
    top.connect((transmitter, 1), (receiver, 1))
    top.msg_connect(receiver, "detections", tracker, "detections")
    status = isac.radar_status()
    top.msg_connect(receiver, "detections", status, "detections")
    return [transmitter, channel, receiver, status, tracker]


def with_separate_blocks(top):
    estimator = isac.csi_estimator(SMALL)
    chain = [*simulated(), isac.ofdm_demodulator(SMALL), estimator]
    chain += [isac.clutter_removal(SMALL, "none"), isac.periodogram(SMALL)]
    chain += [isac.ca_cfar(), isac.tdd_peak_check()]
    top.connect(*chain)
    top.connect((chain[0], 1), (estimator, 1))
    return chain


def with_recording(top):
    recorder, (transmitter, channel) = gr.top_block(), simulated(frames=10)
    sink = isac.recording_sink(SMALL, "walk")
    recorder.connect(transmitter, channel, sink)
    recorder.connect((transmitter, 1), (sink, 1))
    run(recorder)
    source, receiver = isac.recording_source(SMALL, "walk", repeat=True), isac.radar_receiver(SMALL)
    for port in 0, 1:
        top.connect((source, port), (receiver, port))
    return [source, receiver]


def misconfigure(block, rng):
    """The fields of Companion's Advanced tab."""
    if rng.random() < 0.5:
        block.set_block_alias(f"alias_{block.unique_id()}")
    if rng.random() < 0.2:
        block.set_processor_affinity([0])
    if rng.random() < 0.3:
        block.set_min_output_buffer(int(rng.choice(BUFFER_ITEMS[:-1])))
    if rng.random() < 0.5:
        block.set_max_output_buffer(int(rng.choice(BUFFER_ITEMS)))


def wait_for(messages, more):
    count, deadline = len(messages) + more, time.monotonic() + 60
    while len(messages) < count:
        assert time.monotonic() < deadline, f"no frame came after {len(messages)}"
        time.sleep(0.001)


def disturb(top, messages, rng, times):
    """Restarts at random: at once, within a frame, or after a few."""
    top.start()
    try:
        for _ in range(times):
            wait_for(messages, rng.integers(3))
            time.sleep(rng.choice([0, 0.002, 0.01]) * rng.random())
            if rng.random() < 0.5:
                top.lock()
                top.unlock()
            else:
                top.stop()
                top.wait()
                top.start()
        # More than can have been queued before.
        wait_for(messages, 40)
    finally:
        top.stop()
        top.wait()


def assert_shows_the_target(message, lap_frames=REPEAT_FRAMES):
    [target] = [each for each in message["targets"] if each["snr_db"] > 17]
    middle_s = (message["frame"] % lap_frames + 0.5) * SMALL.duration_s
    assert message["time_s"] == pytest.approx(message["frame"] * SMALL.duration_s)
    assert target["range_m"] == pytest.approx(RANGE_M - VELOCITY_MPS * middle_s, abs=0.15)
    assert target["velocity_mps"] == pytest.approx(VELOCITY_MPS, abs=0.2)
    assert target["snr_db"] == pytest.approx(45, abs=1)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("build", [with_receiver, with_separate_blocks, with_recording])
def test_each_frame_is_right_or_reported_lost(build, seed, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    top, rng = gr.top_block(), np.random.default_rng(seed)
    chain = build(top)
    for block in chain if seed else []:
        misconfigure(block, rng)
    messages = collect(top, chain[-1], "detections")
    disturb(top, messages, rng, 12)

    for message in messages:
        assert_shows_the_target(message, 10 if build is with_recording else REPEAT_FRAMES)
    numbers = [message["frame"] for message in messages]
    assert numbers == sorted(set(numbers))
    spans = re.findall(r"the restart lost frames (\d+) to (\d+)", "".join(capfd.readouterr()))
    lost = {frame for first, last in spans for frame in range(int(first), int(last) + 1)}
    assert set(range(numbers[-1])) - set(numbers) - lost == set()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("fused", [True, False], ids=["receiver", "blocks"])
def test_the_antennas_of_a_frame_stay_together(fused, seed):
    top, rng, frame = gr.top_block(), np.random.default_rng(seed), with_antennas(SMALL, range(3))
    target = {"range_m": RANGE_M, "velocity_mps": VELOCITY_MPS, "azimuth_deg": 25, "snr_db": 45}
    sender = isac.tdd_ofdm_transmitter(frame)
    chain = [isac.channel_simulator(frame, [target], repeat_s=REPEAT_FRAMES * frame.duration_s)]
    if fused:
        chain += [referred := isac.radar_receiver(frame)]
        tail = [referred]
    else:
        chain += [isac.ofdm_demodulator(frame), referred := isac.csi_estimator(frame)]
        chain += [isac.clutter_removal(frame, "none"), isac.periodogram(frame)]
        top.connect(*(tail := [chain[-1], isac.ca_cfar(), isac.tdd_peak_check()]))
    top.connect(sender, chain[0])
    top.connect((sender, 1), (referred, 3))
    for port in range(3):
        top.connect(*((block, port) for block in chain))
    for block in chain if seed else []:
        misconfigure(block, rng)
    messages = collect(top, tail[-1], "detections")
    disturb(top, messages, rng, 12)
    for message in messages:
        [found] = [each for each in message["targets"] if each["snr_db"] > 17]
        assert found["azimuth_deg"] == pytest.approx(25, abs=0.5)


def test_a_recording_that_was_interrupted_holds_whole_frames(tmp_path):
    top, rng, (transmitter, channel) = gr.top_block(), np.random.default_rng(0), simulated()
    sink = isac.recording_sink(SMALL, tmp_path / "walk")
    top.connect(transmitter, channel, sink)
    top.connect((transmitter, 1), (sink, 1))
    disturb(top, collect(top, channel, "truth"), rng, 8)

    top, receiver = gr.top_block(), isac.radar_receiver(SMALL)
    source = isac.recording_source(SMALL, tmp_path / "walk")
    for port in 0, 1:
        top.connect((source, port), (receiver, port))
    messages = collect(top, receiver, "detections")
    run(top)
    assert len(messages) > 10
    for message in messages:
        assert_shows_the_target(message)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("frame", [QUICK, with_antennas(QUICK, [0, 1])], ids=["one", "two"])
@pytest.mark.parametrize("soapy", [False, True], ids=["usrp", "soapy"])
def test_each_frame_of_a_radio_is_right_or_counted(soapy, frame, seed):
    rig, rng = Rig("front_end=ideal", 0, frame, soapy=soapy).detect(), np.random.default_rng(seed)
    for block in (rig.transmitter, rig.radio, rig.receiver) if seed else []:
        misconfigure(block, rng)
    disturb(rig.top, rig.detections, rng, 4)

    for message in rig.detections:
        # Ranges say little, since the virtual radio's scene starts afresh with each run.
        found = sorted(t["velocity_mps"] for t in message["targets"] if t["snr_db"] > 17)
        assert found == pytest.approx(sorted(velocity for _, velocity in STREET), abs=0.2)
    assert counted(rig.radio.status()) > rig.detections[-1]["frame"]


def test_our_blocks_take_the_affinity_of_a_block_that_they_lie_within():
    nothing = gr.io_signature(0, 0, 0)
    outer, receiver = gr.hier_block2("outer", nothing, nothing), isac.radar_receiver(QUICK)
    radio = isac.usrp_radio(QUICK, "type=virtual", tuned_hz=TUNED_HZ)
    for port in 0, 1:
        outer.connect((radio, port), (receiver, port))
    outer.set_processor_affinity([0])
    assert receiver.processor_affinity() == radio.processor_affinity() == [0]
    outer.unset_processor_affinity()
    assert receiver.processor_affinity() == []


@pytest.mark.parametrize("make", [isac.radar_receiver, isac.periodogram, isac.tracker])
def test_a_core_that_does_not_exist_is_refused(make):
    with pytest.raises(ValueError, match="must name a core from 0 to"):
        make(SMALL).set_processor_affinity([100_000])


@pytest.mark.parametrize(("delay", "leakage"), [(6, 0), (6, 0.01), (40, 0.01)])
def test_an_echo_from_stock_blocks_lies_at_its_delay(delay, leakage):
    top, add, doppler_hz = gr.top_block(), blocks.add_cc(), 2000
    transmitter, receiver = isac.tdd_ofdm_transmitter(SMALL, frames=4), isac.radar_receiver(SMALL)
    rotator = blocks.rotator_cc(2 * np.pi * doppler_hz / SMALL.sample_rate_hz)
    echo = blocks.delay(8, delay), rotator, blocks.multiply_const_cc(0.003)
    top.connect(transmitter, *echo, add, receiver)
    top.connect(analog.noise_source_c(analog.GR_GAUSSIAN, 0.003, 1), (add, 1))
    if leakage:
        top.connect(transmitter, blocks.multiply_const_cc(leakage), (add, 2))
    top.connect((transmitter, 1), (receiver, 1))
    messages = collect(top, receiver, "detections")
    run(top)

    assert [message["frame"] for message in messages] == [0, 1, 2, 3]
    for message in messages:
        [echo] = [t for t in message["targets"] if t["snr_db"] > 17 and t["range_m"] > 1]
        assert echo["range_m"] == pytest.approx(C * delay / 2 / SMALL.sample_rate_hz, abs=0.7)
        assert echo["velocity_mps"] == pytest.approx(C * doppler_hz / 2 / SMALL.carrier_hz, abs=1)


def test_the_stock_channel_model_is_three_samples_early_as_the_manual_says():
    top, transmitter = gr.top_block(), isac.tdd_ofdm_transmitter(SMALL, frames=2)
    receiver = isac.radar_receiver(SMALL)
    top.connect(transmitter, blocks.delay(8, 10), channels.channel_model(0.1), receiver)
    top.connect((transmitter, 1), (receiver, 1))
    messages = collect(top, receiver, "detections")
    run(top)
    delay_samples = 2 * messages[0]["targets"][0]["range_m"] / C * SMALL.sample_rate_hz
    assert delay_samples == pytest.approx(10 - 3, abs=0.05)


@pytest.mark.parametrize("home", ["no/such/folder", "a_file", "with_a_file"])
def test_a_flowgraph_runs_without_a_usable_home(home, tmp_path):
    (tmp_path / "with_a_file").mkdir()
    for name in "a_file", "with_a_file/.gnuradio":
        (tmp_path / name).touch()
    program = """if True:
        import os
        from gnuradio import blocks, gr, isac
        frame = isac.Frame.preset("paper", fft_size=128, subcarriers=96)
        top, sink = gr.top_block(), blocks.vector_sink_c()
        top.connect(isac.tdd_ofdm_transmitter(frame, frames=1), sink)
        top.run()
        print(len(sink.data()) == frame.samples, os.environ["HOME"])
    """
    environment = os.environ | {"HOME": str(tmp_path / home)}
    done = subprocess.run(
        [sys.executable, "-c", program], env=environment, capture_output=True, text=True, timeout=99
    )
    # GNU Radio 3.10.12 notes on stdout that it has no preferences yet.
    lines = [line for line in done.stdout.splitlines() if not line.startswith("vmcircbuf_prefs")]
    assert (lines, done.stderr) == ([f"True {tmp_path / home}"], "")


def test_flowgraphs_that_come_and_go_leave_no_memory_behind():
    """In a process of its own, where no earlier test has left room that would hide it."""
    program = """
import ctypes, gc
from gnuradio import isac
from gnuradio.isac.benchmark.memory import resident_mb

def used_mb():
    isac.evaluate("far-50", "conventional", frames=20)
    # Whether glibc holds on to some 35 MB that are free depends on the threads' timing.
    gc.collect()
    ctypes.CDLL(None).malloc_trim(0)
    return resident_mb()

first_mb = used_mb()
print(used_mb() - first_mb)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True)
    assert float(done.stdout) < 25
