# SPDX-License-Identifier: GPL-3.0-or-later
"""What only the samples show: noise that comes and goes with the transmitter."""

import numpy as np
import pytest
from flowgraph import collect, run
from gnuradio import blocks, gr, isac

FRAME = isac.Frame.preset("paper", fft_size=256, subcarriers=198, symbols=280)


def receive(targets=(), frames=3, sent=None, receiver=None, separate=False, **channel):
    top, sender = gr.top_block(), isac.tdd_ofdm_transmitter(FRAME, frames=frames, **sent or {})
    simulator = isac.channel_simulator(FRAME, list(targets), repeat_s=1e-3, **channel)
    if separate:
        first, last = isac.csi_estimator(FRAME), isac.tdd_peak_check()
        top.connect(sender, simulator, isac.ofdm_demodulator(FRAME), first)
        top.connect(
            first, isac.clutter_removal(FRAME), isac.periodogram(FRAME), isac.ca_cfar(), last
        )
    else:
        first = last = isac.radar_receiver(FRAME, clutter="eca-c", **receiver or {})
        top.connect(sender, simulator, first)
    top.connect((sender, 1), (first, 1))
    messages = collect(top, last, "detections")
    run(top)
    assert len(messages) == frames
    return messages


def outcomes(messages):
    return {(m["sensitivity"]["state"], m["sensitivity"]["cause"]) for m in messages}


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"uplink_db": 20},
        {"sent": {"modulation": "256qam"}},
        {"sent": {"signal": "prs"}},
        {"sent": {"signal": "dmrs"}},
        {"sent": {"load": 0.4}},
        {"receiver": {"window": "hann", "method": "psf"}},
        {"clutter": [{"range_m": 300, "snr_db": 80}]},
        {"separate": True},
    ],
    ids=str,
)
def test_a_faultless_link_is_clear(changes):
    messages = receive(leakage_db=70, **changes)
    assert outcomes(messages) == {("clear", "")}
    assert max(message["sensitivity"]["shortfall_db"] for message in messages) < 2


def test_the_separate_blocks_miss_the_direct_path_too():
    assert outcomes(receive(separate=True)) == {("blind", "no_direct_path")}


FAR = {"range_m": 400, "velocity_mps": 6, "snr_db": 65}
TROUBLES = {
    "clipping": {"leakage_db": 85, "clip_level": 0.07},
    "beyond_prefix": {"leakage_db": 80, "targets": [FAR]},
    "wrong_delay": {"leakage_db": 70, "delay_samples": 3 * 274 + 100},
    "strong_leakage": {
        "leakage_db": 95,
        "synthesiser_noise_deg": 5,
        "synthesiser_bandwidth_hz": 5e3,
    },
}


@pytest.mark.parametrize("cause", TROUBLES)
def test_noise_that_is_not_in_the_gaps_is_a_shortfall_and_has_its_cause(cause):
    messages = receive(**TROUBLES[cause])
    assert outcomes(messages) <= {("short", cause), ("blind", cause)}


@pytest.mark.parametrize(
    ("range_m", "trouble"), [(40, TROUBLES["clipping"]), (450, {"leakage_db": 70})]
)
def test_targets_at_the_stated_level_are_found_every_other_time(range_m, trouble):
    """The simulator's SNR is over thermal noise, and before the loss beyond the prefix."""
    settings = {"receiver": {"max_range_m": 500, "max_speed_mps": 25}, **trouble}
    stated = [isac.Sensitivity(**message["sensitivity"]) for message in receive(**settings)]
    level_db = np.median([seen.at(range_m) for seen in stated])
    assert level_db > stated[0].thermal_limit_db + 2.5

    def found(snr_db):
        mover = {"range_m": range_m, "velocity_mps": 9, "snr_db": snr_db}
        return sum(
            any(abs(target["range_m"] - range_m) < 6 for target in message["targets"])
            for message in receive([mover], 30, **settings)
        )

    assert found(level_db - 2) < 15 < found(level_db + 2)


@pytest.mark.parametrize(("leakage_db", "other_db"), [(60, 20), (85, 20), (70, 10)])
def test_a_cell_with_the_same_tdd_pattern_is_interference_and_no_leakage(leakage_db, other_db):
    top, sender = gr.top_block(), isac.tdd_ofdm_transmitter(FRAME, frames=2)
    other = isac.tdd_ofdm_transmitter(FRAME, frames=2, seed=7, backoff_db=60 - other_db)
    receiver, add = isac.radar_receiver(FRAME, clutter="eca-c"), blocks.add_cc()
    top.connect(sender, isac.channel_simulator(FRAME, [], leakage_db=leakage_db), add, receiver)
    top.connect(other, blocks.tag_gate(8), (add, 1))
    top.connect((sender, 1), (receiver, 1))
    messages = collect(top, receiver, "detections")
    run(top)
    assert {cause for _, cause in outcomes(messages)} == {"interference"}
    assert "lower" not in messages[0]["sensitivity"]["advice"]
