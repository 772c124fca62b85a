# SPDX-License-Identifier: GPL-3.0-or-later
"""Soapy Radio through real gr-soapy and SoapySDR, which are never given any driver but ours."""

import os
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from command import gr_isac, json_lines, refusal
from flowgraph import run
from gnuradio import blocks, gr, isac
from gnuradio.isac.radio import soapy_device, soapy_library
from radio_rig import QUICK, Rig, assert_finds_the_street, counted, device_log, range_of_only_path

soapy = pytest.importorskip("gnuradio.soapy")


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def rig(device_args="", frames=3, **settings):
    return Rig(f"seed=1,{device_args}", frames, soapy=True, **settings)


@pytest.mark.parametrize(
    ("model", "delay"), [("pluto", 1), ("pluto", 54_321.7), ("bladerf", 300), ("pluto", 7_680_000)]
)
def test_the_scene_is_found_after_any_delay_and_to_the_last_frame(model, delay):
    done = rig(f"model={model},delay={delay}", 6).detect().run()
    assert [message["frame"] for message in done.detections] == list(range(6))
    assert_finds_the_street(QUICK, done.detections)
    assert done.status["delay_samples"] == pytest.approx(delay, abs=0.3)
    assert (done.status["slips"], done.status["advice"]) == (0, "")


@pytest.mark.parametrize("model", ["pluto", "bladerf"])
@pytest.mark.parametrize("kind", ["overflow", "underflow", "packet", "repeat"])
def test_a_silent_slip_costs_a_frame_at_most_and_invents_nothing(model, kind, tmp_path):
    faults = f"faults={kind},fault_every=5,fault_count=4,log=log"
    done = rig(f"model={model},{faults}", 28).detect().run()
    assert [entry["event"] for entry in device_log(tmp_path / "log")].count(kind) == 4
    assert (done.status["slips"], counted(done.status)) == (4, 28)
    assert done.status["frames_lost"] <= 4
    assert_finds_the_street(QUICK, done.detections)


def test_a_host_that_is_too_slow_for_a_free_clock_invents_nothing():
    done = rig("clock=free,speed=0.5,scenario=cable,isolation_db=0", 0).detect()
    done.run(until=lambda: len(done.detections) >= 5)
    assert not [t for message in done.detections for t in message["targets"] if t["snr_db"] > 17]


def test_the_direct_path_lies_at_zero_range():
    done = rig("scenario=cable,front_end=ideal,isolation_db=0").estimate().run()
    assert range_of_only_path(QUICK, done.csi) == pytest.approx(0, abs=0.2)


def test_the_gains_find_their_level_through_the_drivers_commands():
    done = rig("model=bladerf,scenario=cable", 0, max_tx_gain_db=66).detect()
    done.run(until=lambda: len(done.detections) >= 3)
    status = done.status
    assert status["direct_path_dbfs"] - status["noise_floor_dbfs"] > 25
    assert done.radio._sink.get_gain(0) == status["tx_gain_db"] > 30
    loud = rig("model=bladerf", 0, tx_gain_db=30).discard()
    loud.run(until=lambda: counted(loud.radio.status()) > 80)
    assert loud.radio._source.get_gain(0) == loud.status["rx_gain_db"] < 51
    assert loud.status["clipped_share"] == 0


def test_the_radio_is_set_up_and_follows_its_setters():
    frame, ready = QUICK, rig("model=bladerf", 1, rx_antenna="RX", tx_gain_db=-20).discard()
    radio = ready.radio
    radio.set_rx_gain_db(-5)
    ready.run()
    radio.set_tuned_hz(5.75e9)
    for block, gain_db in (radio._sink, -20), (radio._source, -5):
        assert (block.get_gain(0), block.get_gain_mode(0)) == (gain_db, False)
        assert block.get_sample_rate(0) == block.get_bandwidth(0) == frame.sample_rate_hz
        assert block.get_frequency(0) == 5.75e9


def test_a_radio_without_samples_ends_with_advice():
    done = rig("deaf=1", timeout_s=0.3).discard().run()
    assert "No samples are coming" in done.status["advice"]


@pytest.mark.parametrize("preset", ["pluto", "bladerf"])
def test_the_command_takes_the_radios_preset_which_finds_the_scene(preset):
    arguments = f"driver=virtual,model={preset},seed=0,speed=100"
    messages = json_lines("radio", "--args", arguments, "--frames", 3)
    assert [message["frame"] for message in messages] == [0, 1, 2]
    assert_finds_the_street(isac.Frame.preset(preset), messages)


@pytest.mark.parametrize(
    ("preset", "band_hz", "link_bytes_per_s"),
    [("pluto", (2.4e9, 2.4835e9), 16.9e6), ("bladerf", (5.725e9, 5.875e9), 320e6)],
)
def test_a_preset_fits_its_band_and_link_and_resolves_a_walker(preset, band_hz, link_bytes_per_s):
    frame = isac.Frame.preset(preset)
    half_hz = frame.subcarriers * frame.spacing_hz / 2
    assert band_hz[0] <= frame.carrier_hz - half_hz < frame.carrier_hz + half_hz <= band_hz[1]
    assert 2 * 4 * frame.sample_rate_hz < link_bytes_per_s
    assert frame.grid.velocity_resolution_mps < 1.4 / 2
    assert isac.link_transmitter(frame.replace(preamble=True, pilot_spacing=12)).bytes_per_frame


def test_a_rate_that_the_link_cannot_carry_is_warned_of(capfd):
    isac.soapy_radio(QUICK, "driver=virtual,model=pluto,clock=free", tuned_hz=2.4e9)
    assert "carries about 2.1 MS/s each way, and the frame needs 7.68" in "".join(
        capfd.readouterr()
    )


@pytest.mark.parametrize(
    ("cause", "words"),
    [
        ("hackrf is half-duplex.*gr_isac link", ["driver=virtual,model=hackrf"]),
        ("must name a driver", ["driver="]),
        ("model must be one of pluto, bladerf, hackrf", ["driver=virtual,model=b210"]),
        ("faults must be one of .*repeat", ["driver=virtual,faults=late"]),
        ("colour is no argument", ["driver=virtual,colour=red"]),
        ("nothing.yaml", ["driver=virtual,scenario=nothing.yaml"]),
        ("5800 MHz, but the radio does not tune there", ["driver=virtual", "--carrier", "5.8G"]),
        ("can do is 6000 MHz", ["driver=virtual", "--carrier", "24G"]),
        ("122.88 MS/s, but the nearest .* 61.44", ["driver=virtual", "--preset", "n320"]),
        ("tx_gain_db must be from 0 to 89", ["driver=virtual", "--tx-gain", "90"]),
        ("rx_antenna must be one of A_BALANCED", ["driver=virtual", "--rx-antenna", "RX2"]),
        ("clock_source must be left out", ["driver=virtual", "--clock-source", "gpsdo"]),
        ("stream argument buffers", ["driver=virtual", "--stream-args", "buffers=9"]),
        ("--lead is for a USRP", ["driver=virtual", "--lead", "0.2"]),
        ("--stream-args is for a SoapySDR", ["type=virtual", "--stream-args", "buffers=9"]),
    ],
)
def test_what_cannot_work_is_refused_in_one_line(cause, words):
    refusal(cause, "radio", "--frames", 1, "--args", *words)


def python(program):
    environment = {key: value for key, value in os.environ.items() if "SOAPY" not in key}
    command = [sys.executable, "-c", program]
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=100)


def test_a_driver_that_soapysdr_lacks_is_named():
    """Ours is kept from SoapySDR, and so is missing as any other would be."""
    done = python("""if True:
        import ctypes, sys
        load = ctypes.CDLL
        ctypes.CDLL = lambda so, *more: None if "virtual_soapy" in str(so) else load(so, *more)
        from gnuradio.isac.cli import main
        sys.exit(main(["radio", "--args", "driver=virtual"]))
    """)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "SoapySDR has no driver 'virtual'" in done.stderr


@pytest.mark.parametrize(
    ("error", "channels", "cause"),
    [
        (b"SoapySDR::Device::make() no match", None, "no driver 'bladerf': .*module-bladerf"),
        (b"no\ndevice", None, "cannot open the radio with the driver 'bladerf': no device"),
        (b"", [0, 1], "the bladerf cannot transmit"),
    ],
)
def test_a_real_drivers_failure_is_named(monkeypatch, error, channels, cause):
    library = SimpleNamespace(
        SoapySDRDevice_makeStrArgs=lambda address: channels,
        SoapySDRDevice_lastError=lambda: error,
        SoapySDRDevice_getNumChannels=lambda device, direction: device[direction],
        SoapySDRDevice_unmake=lambda device: 0,
    )
    monkeypatch.setattr(soapy_library, "_library", lambda: library)
    monkeypatch.setattr(soapy_device, "gr_soapy", lambda: None)
    refusal(cause, "radio", "--args", "driver=bladerf")
    refusal(cause, "link", "send", "--args", "driver=bladerf")


def test_all_else_works_without_gr_soapy():
    done = python("""if True:
        import sys
        sys.modules["gnuradio.soapy"] = None
        from gnuradio.isac.cli import doctor, main
        print(doctor._check_soapy().state)
        sys.exit(main(["radio", "--args", "driver=virtual"]))
    """)
    assert (done.stdout, done.returncode) == ("note\n", 2)
    assert "lacks gr-soapy" in done.stderr


def test_the_doctor_lists_the_drivers_without_loading_them(tmp_path, monkeypatch):
    (tmp_path / "libAcmeSupport.so").touch()
    monkeypatch.setenv("SOAPY_SDR_PLUGIN_PATH", str(tmp_path))
    monkeypatch.setattr("gnuradio.isac.cli.doctor._check_other_pythons", lambda python: [])
    (line,) = (line for line in gr_isac("doctor")[1].splitlines() if "gr-soapy" in line)
    assert "Acme" in line


@pytest.mark.parametrize(("model", "reported"), [("pluto", False), ("bladerf", True)])
def test_stock_blocks_lose_exactly_what_the_device_logs(model, reported, tmp_path, capfd):
    """The phase of a chirp tells which sample is heard."""
    arguments = f"driver=virtual,serial=stock_{model},model={model},seed=2,speed=100,delay=500,"
    arguments += "scenario=cable,isolation_db=0,front_end=ideal,frame_s=0.02,"
    arguments += "faults=overflow,fault_every=1,fault_count=1,log=log"
    source, sink = (
        make(arguments, "fc32", 1, "", "", [""], [""]) for make in (soapy.source, soapy.sink)
    )
    source.set_gain_mode(0, False)
    for block in source, sink:
        block.set_gain(0, block.get_gain_range(0).maximum() - 40)
    count = 400_000
    sent = 0.1 * np.exp(0.5j * np.pi * np.arange(count) ** 2 / count)
    top, store = gr.top_block(), blocks.vector_sink_c()
    top.connect(blocks.vector_source_c(sent), sink)
    top.connect(source, blocks.head(8, 100_000), store)
    run(top)

    def delay_at(first):
        spectra = (np.fft.fft(each, 1 << 19) for each in (sent, store.data()[first:][:8000]))
        return first - np.argmax(abs(np.fft.ifft(next(spectra) * next(spectra).conj())))

    events = {entry["event"]: entry for entry in reversed(device_log(tmp_path / "log"))}
    lost = round(1e6 * (events["resumed"]["time_s"] - events["overflow"]["time_s"]))
    assert (delay_at(2000), delay_at(90_000)) == (500, 500 - lost)
    assert ("sO" in capfd.readouterr().err) == reported
