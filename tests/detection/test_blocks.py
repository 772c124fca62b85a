# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pmt
import pytest
from flowgraph import collect, run
from gnuradio import blocks, gr, isac
from gnuradio.isac.messages import to_pmt
from link import SMALL, frame_tag, simulate, source, transmit

TARGETS = [
    {"range_m": 40, "velocity_mps": 50, "snr_db": 45},
    {"range_m": 150, "velocity_mps": -130, "snr_db": 30},
]
REGION = {"max_range_m": 250, "max_speed_mps": 250}
SCENE = {"leakage_db": 70, "seed": 3}


def chain(top, csi, clutter="eca-c", method="joint", window="rectangular", **of_clutter):
    removal = isac.clutter_removal(SMALL, clutter, **of_clutter)
    cfar, check = isac.ca_cfar(), isac.tdd_peak_check(method)
    top.connect(csi, removal, isac.periodogram(SMALL, window=window, **REGION), cfar, check)
    return removal, cfar, check


def link(top, frames, targets=TARGETS, **scene):
    sender = isac.tdd_ofdm_transmitter(SMALL, frames=frames)
    channel = isac.channel_simulator(SMALL, targets, **scene)
    top.connect(sender, channel)
    return channel, (sender, 1)


def receive(top, samples, reference, **settings):
    receiver = isac.radar_receiver(SMALL, **REGION | settings)
    top.connect(samples, (receiver, 0))
    top.connect(reference, (receiver, 1))
    return receiver


def places(message, key="targets"):
    peaks = [(peak["range_m"], peak["velocity_mps"], peak["snr_db"]) for peak in message[key]]
    return np.reshape(peaks, (-1, 3))


def assert_finds_targets(message):
    truth = [(target["range_m"], target["velocity_mps"]) for target in TARGETS]
    np.testing.assert_allclose(places(message)[:, :2], truth, atol=1.5)


def tagged(csi):
    tags = [frame_tag(index * SMALL.symbols, index) for index in range(len(csi))]
    return source(csi.reshape(-1, SMALL.subcarriers), tags)


def scene_csi(frames, targets=TARGETS, **scene):
    return simulate(SMALL, isac.channel_simulator(SMALL, targets, **scene), frames)[0]


@pytest.mark.parametrize(
    "settings",
    [
        *({"method": method} for method in ("joint", "psf", "csi", "conventional", "single_dl")),
        {"window": "hann"},
        {"clutter": None},
        {"clutter_band_mps": 5},
        {"clutter": "crap", "clutter_frames": 2},
    ],
    ids=str,
)
def test_fused_block_separate_blocks_and_arrays_agree(settings):
    settings = {"clutter": "eca-c", **settings}
    top = gr.top_block()
    samples, reference = link(top, 5, **SCENE)
    fused = collect(top, receive(top, samples, reference, **settings), "detections")
    estimator = isac.csi_estimator(SMALL)
    top.connect(samples, isac.ofdm_demodulator(SMALL), estimator)
    top.connect(reference, (estimator, 1))
    separate = collect(top, chain(top, estimator, **settings)[-1], "detections")
    run(top)

    detector = isac.Detector(SMALL.grid, **REGION, **settings)
    arrays = [detector.detect(csi).to_dict() for csi in scene_csi(5, **SCENE)]
    assert [message["frame"] for message in fused] == list(range(5))
    assert fused[-1]["targets"]
    for one, other, array in zip(fused, separate, arrays, strict=True):
        assert list(one) == list(other) == list(array)
        assert (one["time_s"], one["learning"]) == (other["time_s"], other["learning"])
        np.testing.assert_allclose(places(one), places(other), atol=0.02)
        np.testing.assert_allclose(places(one), places(array), atol=0.02)


def test_cfar_alone_reports_the_sidelobes_that_the_check_rejects():
    top = gr.top_block()
    _, cfar, check = chain(top, tagged(scene_csi(1)), clutter=None)
    peaks, checked = collect(top, cfar, "detections"), collect(top, check, "detections")
    maps = collect(top, check, "map")
    run(top)
    assert_finds_targets(checked[0])
    assert len(peaks[0]["targets"]) == len(TARGETS) + len(checked[0]["rejected"]) > 4
    assert {peak["reason"] for peak in checked[0]["rejected"]} == {"sidelobe"}
    (drawn,) = maps
    raw = drawn["raw_db"].reshape(len(drawn["range_m"]), len(drawn["velocity_mps"]))
    row, column = np.unravel_index(raw.argmax(), raw.shape)
    assert (drawn["range_m"][row], drawn["velocity_mps"][column]) == pytest.approx((40, 50), abs=4)


def test_cfar_needs_no_block_after_it():
    top, cfar = gr.top_block(), isac.ca_cfar()
    top.connect(tagged(scene_csi(3)), isac.periodogram(SMALL), cfar)
    peaks = collect(top, cfar, "detections")
    run(top)
    assert [bool(message["targets"]) for message in peaks] == [True] * 3


@pytest.mark.parametrize("clutter", [None, "eca-c"])
def test_bad_and_short_frames_of_csi_are_skipped_and_empty_ones_are_sent(clutter, capfd):
    csi = scene_csi(5)
    csi[1, 3, 7], csi[2] = np.nan, 0
    top = gr.top_block()
    symbols = csi.reshape(-1, SMALL.subcarriers)[:-5]
    found = collect(top, chain(top, source(symbols), clutter)[-1], "detections")
    run(top)
    assert [message["frame"] for message in found] == [0, 2, 3]
    assert found[1]["targets"] == []
    assert_finds_targets(found[2])
    log = "".join(capfd.readouterr())
    assert "frame 1 is skipped: the CSI has NaN or Inf in symbol 3" in log
    assert "frame 4 is short" in log


def test_the_receiver_skips_bad_and_short_frames_of_samples(capfd):
    samples, reference = (tap.items for tap in transmit(SMALL, frames=5))
    samples[SMALL.samples + 100] = np.inf
    samples = np.delete(samples, slice(2 * SMALL.samples + 900, 3 * SMALL.samples))[:-1]
    starts = np.cumsum([0, SMALL.samples, SMALL.samples, 900, SMALL.samples])
    tags = [frame_tag(int(start), index) for index, start in enumerate(starts)]
    top = gr.top_block()
    found = collect(top, receive(top, source(samples, tags), source(reference)), "detections")
    run(top)
    assert [message["frame"] for message in found] == [0, 3]
    np.testing.assert_allclose(places(found[1])[:, :2], [(0, 0)], atol=1e-3)
    log = "".join(capfd.readouterr())
    assert all(f"frame {words}" in log for words in ("1 is skipped", "2 is short", "4 is short"))


def test_a_slow_consumer_holds_the_link_back_and_gets_every_frame():
    top = gr.top_block()
    samples, reference = link(top, 200)
    found = collect(top, receive(top, samples, reference), "detections", delay_s=0.004)
    leads = []

    def note_lead():
        leads.append(reference[0].nitems_written(1) // SMALL.symbols - len(found))
        return len(found) == 200

    run(top, note_lead)
    assert [message["frame"] for message in found] == list(range(200))
    assert max(leads) < 100


def send_settings(top, block, *messages):
    """Through a real connection, as a message block in a flowgraph would."""
    strobes = [blocks.message_strobe(message, 10) for message in messages]
    for strobe in strobes:
        top.msg_connect(strobe, "strobe", block, "settings")


def test_settings_change_by_message_and_malformed_ones_do_no_harm(capfd):
    top = gr.top_block()
    receiver = receive(top, *link(top, 0, **SCENE), method="conventional")
    good = to_pmt({"method": "joint", "clutter": "eca-c", "pfa": 1e-9})
    bad = [pmt.from_long(3), to_pmt({"gamma": 7}), pmt.cons(pmt.intern("pfa"), pmt.intern("x"))]
    send_settings(top, receiver, good, to_pmt({"metod": "psf"}), *bad)
    found, log = collect(top, receiver, "detections"), []
    causes = ("neither a dict", "gamma must be", "pfa cannot be x", "'metod' is none of")

    def has_changed():
        log.extend(capfd.readouterr())
        return all(cause in "".join(log) for cause in causes) and any(
            len(message["targets"]) == 2 for message in found
        )

    run(top, has_changed)


def test_settings_change_by_callback_and_learning_by_message(tmp_path):
    csi = scene_csi(1, [], **SCENE)[0]
    top = gr.top_block()
    feed = blocks.vector_source_c(csi.ravel(), True, SMALL.subcarriers)
    removal, cfar, check = chain(top, feed, clutter=None, method="conventional")
    removal.set_clutter("crap")
    cfar.set_pfa(1e-9)
    check.set_method("psf")
    check.set_gamma(0.5)
    with pytest.raises(ValueError, match="method must be"):
        check.set_method("best")
    removal.to_basic_block()._post(pmt.intern("settings"), to_pmt({"learn_clutter": 3}))
    found = collect(top, check, "detections")
    run(top, lambda: len(found) > 4)
    assert [message["learning"] for message in found[:5]] == [True] * 3 + [False] * 2
    assert found[4]["targets"] == []
    removal.save_clutter(tmp_path / "room.clutter")
    detector = isac.Detector(SMALL.grid, clutter="crap", clutter_file=tmp_path / "room.clutter")
    assert detector.detect(csi).targets == []


def test_a_stream_that_is_no_map_is_reported_and_ends(capfd):
    top, check = gr.top_block(), isac.tdd_peak_check()
    top.connect(source(np.ones(1000)), check)
    found = collect(top, check, "detections")
    run(top)
    assert found == []
    assert "do not come from a Periodogram" in "".join(capfd.readouterr())


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: isac.radar_receiver(SMALL, pfa=2), "radar_receiver: pfa must be .* got 2"),
        (lambda: isac.radar_receiver(SMALL.grid), "radar_receiver: frame must be"),
        (lambda: isac.radar_receiver(SMALL, window_shift_samples=999), "window_shift_samples"),
        (lambda: isac.clutter_removal(SMALL, "mti"), "clutter_removal: clutter must be .*'mti'"),
        (lambda: isac.periodogram(SMALL, max_range_m=-1), "periodogram: max_range_m .* got -1"),
        (lambda: isac.ca_cfar(0), "ca_cfar: pfa must be .* got 0"),
        (lambda: isac.tdd_peak_check(sidelobes=1.5), "tdd_peak_check: sidelobes .* got 1.5"),
    ],
)
def test_impossible_settings_name_block_setting_and_value(make, message):
    with pytest.raises(ValueError, match=message):
        make()
