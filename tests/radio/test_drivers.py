# SPDX-License-Identifier: GPL-3.0-or-later
"""The ways of real drivers: first that a virtual device has each, then that the radio copes."""

import itertools
import subprocess
import sys

import numpy as np
import pytest
from array_scenes import with_antennas
from flowgraph import run
from gnuradio import blocks, gr, isac, uhd
from gnuradio.isac.radio.ends import End
from radio_rig import CABLE, QUICK, Rig, assert_finds_the_street

soapy = pytest.importorskip("gnuradio.soapy")
serials = itertools.count()
PAIR = with_antennas(QUICK, range(2))


def address(arguments):
    return f"driver=virtual,serial=ways{next(serials)},speed=100,seed=0,{arguments}"


def stock(make, arguments, channels=1):
    return make(arguments, "fc32", channels, "", "", [""] * channels, [""] * channels)


def logged(capfd, words):
    """A condition for `run`."""
    text = []
    return lambda: words in "".join(text.extend(capfd.readouterr()) or text)


def listen(source, count, top=None):
    top, store = top or gr.top_block(), blocks.vector_sink_c()
    top.connect(source, blocks.head(8, count), store)
    run(top)
    return np.array(store.data())


def test_a_pluto_by_its_address_is_lost_when_another_handle_closes(capfd):
    arguments = address("model=pluto,uri=virtual")
    source, other = stock(soapy.source, arguments), stock(soapy.sink, arguments)
    del other
    top = gr.top_block()
    top.connect(source, blocks.null_sink(8))
    run(top, until=logged(capfd, "context was freed"))


@pytest.mark.timeout(200)
def test_a_pluto_by_its_address_works_and_again_in_place_of_the_first():
    """In a process of its own, since such a Pluto stays open."""
    program = """if True:
        import gc, pytest
        from radio_rig import QUICK, Rig, assert_finds_the_street
        for _ in range(2):
            rig = Rig("model=pluto,uri=virtual,seed=1", soapy=True, timeout_s=3)
            gc.collect()
            assert len(rig.detect().run().detections) == 3
            assert_finds_the_street(QUICK, rig.detections)
        with pytest.raises(ValueError, match="one at a time.*uri=virtual"):
            Rig("model=pluto,uri=elsewhere", soapy=True)
    """
    program = f"import sys; sys.path[:] = {sys.path}\n{program}"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-2000:]


def test_a_bladerf_refuses_two_channels_one_way_and_one_the_other(capfd):
    arguments, top = address("model=bladerf"), gr.top_block()
    source = stock(soapy.source, arguments, 2)
    top.connect(blocks.null_source(8), stock(soapy.sink, arguments))
    for port in (0, 1):
        top.connect((source, port), blocks.null_sink(8))
    run(top, until=logged(capfd, "two channels one way and one the other"))


def test_a_bladerf_with_two_receivers_keeps_a_second_transmitter_quiet():
    rig = Rig("model=bladerf,seed=1", frame=PAIR, soapy=True, timeout_s=3).discard().run()
    assert rig.status["frames_done"] == 3
    assert [rig.radio._sink.get_gain(channel) for channel in (0, 1)] == [6, -23.75]


def test_a_bladerf_takes_a_receive_gain_only_while_it_streams():
    source = stock(soapy.source, address("model=bladerf"))
    source.set_gain_mode(0, False)
    source.set_gain(0, 20)
    listen(source, 100)
    assert source.get_gain(0) == 60


def test_a_bladerf_gets_its_receive_gain_before_the_first_frame():
    rig = Rig(f"model=bladerf,{CABLE}", 1, soapy=True, rx_gain_db=40).discard().run()
    # 7 dBm less 60 dB of gain and 15 of back-off, against 22 - 40 dBm.
    assert rig.status["direct_path_dbfs"] == pytest.approx(-50, abs=0.2)


def test_so_does_one_end_of_a_link():
    top, head = gr.top_block(), blocks.head(8, 100)
    End(False, shared := address("model=bladerf"), None, 2.4e9, 20).connect(top, QUICK, head)
    top.connect(head, blocks.null_sink(8))
    run(top)
    assert stock(soapy.source, shared).get_gain(0) == 20


@pytest.mark.parametrize(("tuned_hz", "most_db"), [(1.3e9, 73), (2.45e9, 71), (5.8e9, 62)])
def test_a_plutos_receive_gain_ends_where_its_bands_table_does(tuned_hz, most_db):
    arguments = address("model=pluto,chip=ad9364")
    radio = isac.soapy_radio(QUICK, arguments, tuned_hz=tuned_hz)
    assert radio.status()["rx_gain_db"] == radio._source.get_gain(0) == min(65, most_db)
    radio.set_rx_gain_db(most_db)
    with pytest.raises(ValueError, match=f"rx_gain_db must be from 0 to {most_db},"):
        radio.set_rx_gain_db(most_db + 1)
    radio._source.set_gain(0, most_db + 1)
    assert radio._source.get_gain(0) == most_db


def test_an_x410s_receive_gain_ends_at_38_db_up_to_500_mhz():
    radio = Rig(model="x410", tuned_hz=433e6).radio
    assert radio.status()["rx_gain_db"] == radio._source.get_gain() == 38
    radio._source.set_gain(39)
    assert (radio._source.get_gain(), radio._source.get_gain_range().stop()) == (38, 60)


def test_a_retune_takes_the_receive_gain_into_the_new_bands_range(capfd):
    radio = isac.soapy_radio(QUICK, address("model=pluto,chip=ad9364"), tuned_hz=1e9, rx_gain_db=73)
    radio.set_tuned_hz(5.8e9)
    assert radio.status()["rx_gain_db"] == radio._source.get_gain(0) == 62
    assert "rx_gain_db is now 62" in "".join(capfd.readouterr())
    radio.set_tuned_hz(1e9)
    assert radio.status()["rx_gain_db"] == radio._source.get_gain(0) == 73


def test_a_gain_that_the_radio_ignores_is_warned_of(monkeypatch, capfd):
    models = {"pluto": {"soapy_driver": "plutosdr", "link_samples_per_s": 1e9}}
    monkeypatch.setattr("gnuradio.isac.radio.soapy_device.soapy_models", lambda: models)
    radio = isac.soapy_radio(QUICK, address("model=pluto"), tuned_hz=2.4e9, rx_gain_db=50)
    assert "dB" not in "".join(capfd.readouterr())
    radio.set_rx_gain_db(73)
    assert "asked for a gain of 73 dB, and says that it has 50" in "".join(capfd.readouterr())


def heard_for(level, transmit):
    """The steady sample that a Pluto hears while `transmit` sends `level`."""
    arguments = address(f"model=pluto,{CABLE},delay=1,air=overload{next(serials)}")
    source, top = stock(soapy.source, arguments), gr.top_block()
    source.set_sample_rate(0, QUICK.sample_rate_hz)
    source.set_frequency(0, 2.4e9)
    source.set_gain(0, 20)
    transmit(top, blocks.vector_source_c([0.5] * 40_000 + [level] * 200_000), arguments)
    heard = listen(source, 100_000, top)
    first = np.flatnonzero(abs(heard) > abs(heard).max() / 4)[0]
    return heard[first + 50_000] / heard[first + 10_000] / 2


def test_samples_beyond_full_scale_wrap_in_the_driver_and_are_clipped_before_it(capfd):
    def stock_sink(top, samples, arguments):
        sink = stock(soapy.sink, arguments)
        sink.set_sample_rate(0, QUICK.sample_rate_hz)
        sink.set_frequency(0, 2.4e9)
        sink.set_gain(0, 80)
        top.connect(samples, sink)

    def ours(top, samples, arguments):
        End(True, arguments, None, 2.4e9, 80).connect(top, QUICK, samples)

    assert heard_for(1.25 - 1.5j, stock_sink) == pytest.approx(-0.75 + 0.5j, abs=0.02)
    assert heard_for(1.25 - 1.5j, ours) == pytest.approx(1 - 1j, abs=0.02)
    assert "".join(capfd.readouterr()).count("beyond full scale") == 1


@pytest.mark.parametrize("radio", ["model=pluto,tx_buffers=by_rate", "model=lime"])
def test_the_last_frame_leaves_a_deep_transmit_buffer(radio):
    rig = Rig(f"{radio},seed=1,delay=300,speed=0.05", 4, soapy=True).detect().run()
    assert [message["frame"] for message in rig.detections] == list(range(4))
    assert_finds_the_street(QUICK, rig.detections)


def test_an_x310s_receivers_are_tuned_at_one_time_and_repeat_their_phase():
    def phase_deg(seed):
        rig = Rig(f"seed={seed}", 2, PAIR, model="x310").discard().run()
        return np.diff(rig.status["direct_phases_deg"])[0]

    assert phase_deg(1) == pytest.approx(phase_deg(2), abs=1)


@pytest.mark.timeout(200)
@pytest.mark.parametrize(
    ("links", "fits"), [("speed=0.05", False), ("speed=0.005,second_addr=virtual", True)]
)
def test_four_antennas_of_an_x410_need_two_links(links, fits, capfd):
    arguments = f"type=virtual,model=x410,clock=free,scenario=empty,{links}"
    frame = with_antennas(isac.Frame.preset("x410", symbols=140), range(4))
    isac.usrp_radio(frame, arguments)
    assert ("needs 15.7 Gbit/s" in "".join(capfd.readouterr())) != fits

    stream = uhd.stream_args(cpu_format="sc16", channels=range(4))
    source = uhd.usrp_source(f"{arguments},serial=ways{next(serials)}", stream, False)
    source.set_samp_rate(frame.sample_rate_hz)
    top, store = gr.top_block(), blocks.vector_sink_i()
    top.connect(source, blocks.head(4, 1_400_000), store)
    for port in (1, 2, 3):
        top.connect((source, port), blocks.head(4, 1_400_000), blocks.null_sink(4))
    # A timed start would lie 0.1 s of this slow clock ahead.
    top.start()
    source.issue_stream_cmd(uhd.stream_cmd_t(uhd.stream_mode_t.STREAM_MODE_START_CONTINUOUS))
    top.wait()
    assert (sum(str(tag.key) == "rx_time" for tag in store.tags()) == 1) == fits
