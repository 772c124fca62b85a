# SPDX-License-Identifier: GPL-3.0-or-later
"""Detections through the virtual USRP: at every start, after faults, and behind a slow receiver.

With `-s` they print the figures that docs/radios.md gives.
"""

import time

import numpy as np
import pytest
from flowgraph import collect
from gnuradio import isac
from gnuradio.isac.messages import MessageBlock
from radio_rig import (
    QUICK,
    STREET,
    STREET_REPEAT_S,
    Rig,
    assert_finds_the_street,
    cells,
    compare,
    counted,
    device_log,
    street_at,
)

pytestmark = pytest.mark.timeout(900)
B210 = isac.Frame.preset("b210")


def test_range_bias_over_20_starts_with_delays_up_to_500_samples():
    biases, delays = [], []
    for seed in range(20):
        rig = Rig(f"max_delay=500,seed={seed}", frames=3, frame=B210).detect().run()
        errors_m = [
            compare(B210, message["targets"], street_at(B210, message["time_s"]))[0]
            for message in rig.detections
        ]
        assert np.shape(errors_m) == (3, len(STREET))
        biases.append(np.mean(errors_m) / cells(B210)[0])
        delays.append(rig.status["delay_samples"])
    print(
        f"worst bias {np.abs(biases).max():.4f} cells, delays {min(delays):.0f}-{max(delays):.0f}"
    )
    assert np.ptp(delays) > 350
    assert np.abs(biases).max() < 0.1


def count_true_tracks(frame, messages):
    """For each frame. Fails on a false track."""
    tracker, counts = isac.Tracker(frame), []
    for message in messages:
        truth = street_at(frame, message["time_s"])
        errors_m, others = compare(frame, tracker.update(message)["tracks"], truth)
        if message["time_s"] >= STREET_REPEAT_S - frame.duration_s:
            # When the scene starts afresh, the old tracks coast on for a moment.
            before_jump = [(range_m - STREET_REPEAT_S * speed, speed) for range_m, speed in truth]
            _, others = compare(frame, others, before_jump)
        assert others == [], message["time_s"]
        counts.append(len(errors_m))
    return np.array(counts)


@pytest.mark.parametrize(
    ("frame", "model", "every"),
    [
        pytest.param(B210, "b210", 4, id="b210"),
        # In cells of 25 m two movers end up beside the leakage, where steadying has its limit.
        pytest.param(QUICK, "x310,front_end=ideal", 10, id="x310-short-frames"),
        pytest.param(isac.Frame.preset("n310"), "n310", 6, id="n310", marks=pytest.mark.slow),
    ],
)
def test_100_faults(frame, model, every, tmp_path):
    frames, log = 101 * every + 2, tmp_path / "log"
    faults = f"faults=overflow:underflow:late:packet:retune,fault_every={every},fault_count=100"
    model, *more = model.split(",")
    rig = Rig(",".join([faults, "seed=0", f"log={log}", *more]), frames, frame, model=model)
    bursts = collect(rig.top, rig.radio._scheduler, "bursts")
    rig.detect().run(timeout_s=850)
    status, events = rig.status, device_log(log)[1:-1]

    def times_s(name):
        return np.array([event["time_s"] for event in events if event["event"] == name])

    assert len(events) - len(times_s("resumed")) == len(times_s("resumed")) == 100
    assert (status["overflows"], status["underflows"]) == (20, 40)
    assert status["late_bursts"] >= 40
    assert status["frames_done"] == len(rig.detections) == frames - status["frames_lost"]
    assert status["frames_dropped"] == 0
    assert np.mean(count_true_tracks(frame, rig.detections) == len(STREET)) > 0.95

    right_at_s, extras = [], []
    for message in rig.detections:
        errors_m, others = compare(frame, message["targets"], street_at(frame, message["time_s"]))
        assert len(errors_m) == len(STREET), message
        extras += others
        if not others:
            right_at_s.append(message["time_s"])
    # The first frame that is right and has samples from after the fault.
    starts_s, resumed_s = np.array(right_at_s), times_s("resumed")
    first_right_s = starts_s[np.searchsorted(starts_s + frame.duration_s, resumed_s, "right")]
    # The skip that answers a late burst comes when the host's threads get to it: on a loaded
    # machine, maybe in a later fault. So only the time counts in which frames were sent.
    positions = np.array([position for _, position in bursts if position is not None])
    sent_s = (positions - positions[0]) / frame.sample_rate_hz
    waited_s = np.minimum(first_right_s[:, None], sent_s + frame.duration_s)
    waited_s -= np.maximum(resumed_s[:, None], sent_s)
    waits = waited_s.clip(0).sum(axis=1) / frame.duration_s
    print(
        f"{status['text']}; right again after {waits.max():.2f} frames at most; {len(extras)} "
        f"extra detections, the strongest {max([e['snr_db'] for e in extras], default=0):.1f} dB"
    )
    assert waits.max() <= 2
    assert all(extra["snr_db"] < 15 for extra in extras), extras
    assert len(extras) < 0.01 * frames


class HalfAsFast(MessageBlock):
    """Takes two of the radio's frames over each message, whatever the machine's speed."""

    def __init__(self, radio):
        super().__init__("half_as_fast")
        self.radio, self.messages, self.backlogs = radio, [], []
        self.add_input("detections", self._take)

    def had_enough(self):
        return len(self.messages) >= 50 and self.radio.status()["frames_dropped"] >= 20

    def _take(self, message):
        status = self.radio.status()
        self.backlogs.append(status["frames_done"] - len(self.messages))
        self.messages.append(message)
        while counted(self.radio.status()) < counted(status) + 2 and not self.had_enough():
            time.sleep(0.005)


def test_a_live_radio_that_outruns_the_receiver_drops_frames_and_keeps_the_backlog_bounded():
    rig = Rig("clock=free,speed=0.15,seed=0,front_end=ideal", frames=0).detect()
    slow = HalfAsFast(rig.radio)
    rig.top.msg_connect(rig.receiver, "detections", slow, "detections")
    rig.run(until=slow.had_enough)
    print(f"{rig.status['text']}; at most {max(slow.backlogs)} frames waited")
    assert max(slow.backlogs) <= 24
    left_out = slow.messages[-1]["frame"] + 1 - len(slow.messages)
    assert 0 < left_out <= rig.status["frames_dropped"] + rig.status["frames_lost"]
    assert_finds_the_street(QUICK, slow.messages)


def test_a_scenario_file_is_the_air_and_its_snrs_hold_for_the_running_frame(tmp_path):
    path = tmp_path / "one target.yaml"
    path.write_text("targets:\n  - {range_m: 90, velocity_mps: -6, snr_db: 40}\n")
    rig = Rig(f"scenario={path},seed=0,front_end=ideal").detect().run()
    assert len(rig.detections) == 3
    for message in rig.detections:
        target = message["targets"][0]
        assert target["range_m"] == pytest.approx(90 + 6 * message["time_s"], abs=1)
        assert target["velocity_mps"] == pytest.approx(-6, abs=0.05)
        assert target["snr_db"] == pytest.approx(40, abs=1)
