# SPDX-License-Identifier: GPL-3.0-or-later
import pytest
from gnuradio import isac
from link import SMALL, simulate

TEXT = """\
# A car
frame: {carrier_hz: 24GHz, spacing_hz: 120k, tdd: 12:4, symbols: 64}
duration_s: 50 ms
targets:
  - range_m: 0.03km
    velocity_mps: -5 m/s
    snr_db: 2.5e1
channel:
  phase_noise_hz: 1e2
  leakage_db:
receiver:
  pfa: 1e-5
  clutter: eca-c
"""


def load(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "scene.yaml"
    path.write_bytes(text.encode(encoding))
    return isac.Scenario.load(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", " \t\r\n"])
def test_quantities_and_windows_files(tmp_path, encoding, line_end):
    assert load(tmp_path, TEXT.replace("\n", line_end), encoding) == isac.Scenario(
        isac.Frame.preset("paper", carrier_hz=24e9, tdd="12:4", symbols=64),
        duration_s=0.05,
        targets=[{"range_m": 30, "velocity_mps": -5, "snr_db": 25}],
        channel={"phase_noise_hz": 100},
        receiver={"pfa": 1e-5, "clutter": "eca-c"},
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "empty"),
        ("- 1", "keys with values"),
        ("version: 3", "version.*3"),
        ("target: []", "target is not a setting"),
        ("targets: {range_m: 3}", "targets must be a list"),
        ("targets: [{range_m: 3 Hz, snr_db: 1}]", r"targets\[0\].range_m.*3 Hz"),
        ("targets: [{range_m: 1e6, snr_db: 1}]", r"targets\[0\].range_m.*1000000"),
        ("channel: {adc_bits: 99}", "adc_bits.*99"),
        ("receiver: {gama: 1}", "receiver.gama"),
        ("frame: {fft_size: 1e9}", "frame: fft_size"),
        ("frame: b211", "preset.*b211"),
        ("duration_s: -1", "duration_s.*-1"),
        ("duration_s: 1\nduration_s: 2", "line 2: duration_s is given twice"),
        ("channel:\n\tseed: 1", "line 2: .*tabs"),
        ("targets: [", "line 1"),
        ("targets: &a [*a]", "nested"),
        pytest.param(f"frame: {{preset: [&s {'D' * 9999}{',*s' * 999}]}}", "aliases", id="aliases"),
    ],
)
def test_errors_name_file_and_key_in_one_line(tmp_path, text, words):
    with pytest.raises(ValueError, match=f"scene.yaml: .*{words}") as error:
        load(tmp_path, text)
    assert "\n" not in str(error.value)


def test_a_missing_file_lists_the_shipped_ones():
    with pytest.raises(ValueError, match=r"crossing, .*drone.*'dorne'"):
        isac.Scenario.load("dorne")


def test_the_block_takes_a_scenario_and_keywords_override_it():
    channel = isac.channel_simulator(SMALL, scenario="drone", noise_rise_db=-200)
    (state,) = simulate(SMALL, channel)[1][0]["targets"]
    assert state["range_m"] == pytest.approx(30, abs=0.01)
    assert state["snr_db"] > 200
    assert isac.Scenario.load("drone").frames == 1700


def truth_of(name):
    """On a frame as long as the paper's and with its integration time, but of 160 samples."""
    frame = isac.Frame(27.4e9, 1e3, 16, 8, prefix="none", tdd="7:3", symbols=10)
    scenario = isac.Scenario.load(name)
    channel = isac.channel_simulator(frame, scenario=scenario)
    return [message["targets"] for message in simulate(frame, channel, scenario.frames)[1]]


def test_the_drone_flies_beyond_150_m_and_stays_visible():
    states = [state for (state,) in truth_of("drone")]
    assert all(-8.001 < state["velocity_mps"] < -6 for state in states)
    assert states[0]["range_m"] == pytest.approx(30, abs=0.05)
    assert 150 < states[-1]["range_m"] < isac.Scenario.load("drone").receiver["max_range_m"]
    assert states[-1]["snr_db"] == pytest.approx(23, abs=0.5)


def test_the_crossing_targets_cross_and_each_misses_a_tenth_of_the_frames():
    frames = truth_of("crossing")
    both = [first["range_m"] - second["range_m"] for first, second in (f for f in frames if f[1:])]
    assert both[0] < -5 < 5 < both[-1]
    for target_id in (1, 2):
        seen = sum(state["id"] == target_id for states in frames for state in states)
        assert seen / len(frames) == pytest.approx(0.9, abs=0.045)
