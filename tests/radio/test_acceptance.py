# SPDX-License-Identifier: GPL-3.0-or-later
"""Detections through the virtual USRP: at every start, and after every kind of fault.

The slow forms use the presets' full frames. Run them with `-m slow -s` to see their figures.
"""

import numpy as np
import pytest
from gnuradio import isac
from radio_rig import QUICK, STREET, Rig, cells, compare, device_log, street_at

slow = [pytest.mark.slow, pytest.mark.timeout(1800)]


@pytest.mark.parametrize(
    "frame", [pytest.param(QUICK, id="quick"), pytest.param("b210", marks=slow)]
)
def test_range_bias_over_20_starts_with_delays_up_to_500_samples(frame):
    frame = isac.Frame.preset(frame) if isinstance(frame, str) else frame
    biases, delays = [], []
    for seed in range(20):
        rig = Rig(f"max_delay=500,seed={seed}", frames=4, frame=frame).detect().run()
        errors_m = [
            compare(frame, message["targets"], street_at(frame, message["time_s"]))[0]
            for message in rig.detections
        ]
        assert np.shape(errors_m) == (4, len(STREET))
        biases.append(np.mean(errors_m) / cells(frame)[0])
        delays.append(rig.status["delay_samples"])
    print(
        f"worst bias {np.abs(biases).max():.4f} cells, delays {min(delays):.0f}-{max(delays):.0f}"
    )
    assert np.ptp(delays) > 350
    assert np.abs(biases).max() < 0.1


@pytest.mark.parametrize(
    ("frame", "model", "every"),
    [
        pytest.param(QUICK, "b210", 7, id="quick-b210"),
        pytest.param(QUICK, "x310", 10, id="quick-x310"),
        pytest.param("b210", "b210", 5, marks=slow),
        pytest.param("n310", "n310", 6, marks=slow),
    ],
)
def test_100_faults(frame, model, every, tmp_path):
    frame = isac.Frame.preset(frame) if isinstance(frame, str) else frame
    frames, log = 101 * every, tmp_path / "log"
    faults = f"faults=overflow:underflow:late:packet:retune,fault_every={every},fault_count=100"
    rig = Rig(f"{faults},seed=0,log={log}", frames, frame, model=model).detect().run(timeout_s=1700)
    status, events = rig.status, device_log(log)[1:-1]

    assert sum(event["event"] != "resumed" for event in events) == 100
    assert (status["overflows"], status["underflows"]) == (20, 40)
    assert status["late_bursts"] >= 40
    assert status["frames_done"] == len(rig.detections) == frames - status["frames_lost"]
    assert status["frames_dropped"] == 0

    right_at_s, extras, tracker = [], [], isac.Tracker(frame)
    for message in rig.detections:
        truth = street_at(frame, message["time_s"])
        errors_m, others = compare(frame, message["targets"], truth)
        extras += others
        if len(errors_m) == len(truth):
            right_at_s.append(message["time_s"])
        # After the scene's jump back the old tracks coast on for a while.
        tracks = tracker.update(message)["tracks"]
        velocities = np.array([velocity for _, velocity in STREET])
        for track in tracks:
            assert np.abs(track["velocity_mps"] - velocities).min() < cells(frame)[1] / 2, track
            index = np.abs(track["velocity_mps"] - velocities).argmin()
            before_jump_m = truth[index][0] - 12 * velocities[index]
            off_m = np.abs(track["range_m"] - np.array([truth[index][0], before_jump_m])).min()
            assert off_m < cells(frame)[0] / 2, track

    resumed_s = np.array([event["time_s"] for event in events if event["event"] == "resumed"])
    # Until the start of the first frame that is right and has samples from after the fault.
    starts_s = np.array(right_at_s)
    first_right_s = starts_s[np.searchsorted(starts_s + frame.duration_s, resumed_s, "right")]
    waits = (first_right_s - resumed_s) / frame.duration_s
    print(
        f"{status['text']}; right again after {waits.max():.2f} frames at most; "
        f"{len(rig.detections) - len(right_at_s)} frames missed a target; {len(extras)} extra "
        f"detections, the strongest {max([e['snr_db'] for e in extras], default=0):.1f} dB"
    )
    assert len(resumed_s) == 100
    assert waits.max() <= 2
    assert all(extra["snr_db"] < 15 for extra in extras), extras
    assert len(extras) < 0.01 * frames


def test_a_scenario_file_is_the_air_and_its_snrs_hold_for_the_running_frame(tmp_path):
    path = tmp_path / "one target.yaml"
    path.write_text("targets:\n  - {range_m: 90, velocity_mps: -6, snr_db: 40}\n")
    rig = Rig(f"scenario={path},seed=0").detect().run()
    assert len(rig.detections) == 3
    for message in rig.detections:
        target = message["targets"][0]
        assert target["range_m"] == pytest.approx(90 + 6 * message["time_s"], abs=1)
        assert target["velocity_mps"] == pytest.approx(-6, abs=0.05)
        assert target["snr_db"] == pytest.approx(40, abs=1)
