# SPDX-License-Identifier: GPL-3.0-or-later
"""Each byte is received or counted as lost, once. tests/dsp/test_link.cc has this as a property."""

import threading
import time

import numpy as np
import pytest
from flowgraph import run
from gnuradio import blocks, gr, isac
from gnuradio.isac.link.saving import StreamSaver
from link_rig import FRAME, over_the_air, random_bytes, received, sent, tagged

SHORT = FRAME.replace(symbols=140)
SIZE, PER_FRAME = SHORT.samples, 102 * 32
DATA, OTHER = random_bytes(8000), random_bytes(8000, 1)
PAUSE = np.zeros(5000)


def frames_of(data, pdus=(), sender_id=1):
    """From the first frame with data on."""
    return sent(data, pdus, SHORT, sender_id, idle_frames=8, frames=12)[0].reshape(-1, SIZE)[8:]


def air(*pieces):
    return over_the_air(np.concatenate(pieces), 20, frame=SHORT)


@pytest.fixture(scope="module")
def first():
    return frames_of(DATA)


def test_frames_that_come_again_give_nothing_twice(tmp_path):
    pdus = [random_bytes(900, seed) for seed in range(5)]
    got = received(air(*frames_of(DATA, pdus)[[0, 0, 1, 0, 1, 2, 3, 2, 3]]), tmp_path, SHORT)
    assert (got.data, got.pdus, got.gaps, got.new_streams) == (DATA, pdus, [], [])
    assert (got.status["stream_ended"], got.status["pdus_lost"]) == (True, 0)
    assert "lost 0, whole" in got.status["text"]


@pytest.mark.parametrize("data", [DATA, OTHER], ids=["the same file", "another"])
def test_a_sender_that_starts_again_is_a_new_stream(first, tmp_path, data):
    got = received(air(first[0], PAUSE, *frames_of(data, sender_id=0)), tmp_path, SHORT)
    assert (got.data, got.new_streams) == (DATA[:PER_FRAME] + data, [(PER_FRAME, 2)])
    wanted = {"stream_ended": False, "stream_state": "whole", "streams": 2, "streams_cut": 1}
    assert got.status.items() >= wanted.items()
    assert "started again" in got.status["advice"]


def test_a_splice_that_only_the_checksum_can_see(first, tmp_path):
    got = received(air(first[0], *frames_of(OTHER)[1:]), tmp_path, SHORT)
    assert (len(got.data), got.status["bytes_lost"]) == (len(DATA), 0)
    assert (got.status["stream_ended"], got.status["stream_state"]) == (False, "corrupt")
    assert "checksum" in got.status["advice"]


def restart(top, by_lock):
    if by_lock:
        top.lock()
        top.unlock()
    else:
        top.stop()
        top.wait()
        top.start()


def finish(top):
    waiter = threading.Thread(target=top.wait, daemon=True)
    waiter.start()
    waiter.join(60)
    assert not waiter.is_alive()


@pytest.mark.parametrize("by_lock", [True, False], ids=["lock", "stop"])
@pytest.mark.parametrize("between", [0, 1], ids=["direct", "through other blocks"])
def test_a_flowgraphs_restarts_are_counted_to_the_byte(by_lock, between):
    data, top = random_bytes(300_000 + 200_000 * between), gr.top_block()
    sender, receiver = (
        isac.link_transmitter(SHORT, "256qam", coding="none"),
        isac.link_receiver(SHORT),
    )
    before = [blocks.unpack_k_bits_bb(8), blocks.pack_k_bits_bb(8)] * between
    # It holds bytes back, so that a restart finds some behind the receiver too.
    after = [blocks.throttle(1, 1e6)] * between
    sink = blocks.vector_sink_b()
    top.connect(blocks.vector_source_b(list(data)), *before, sender)
    top.connect(sender, blocks.throttle(8, 1e6), receiver, blocks.null_sink(8))
    top.connect((receiver, 1), blocks.null_sink(8 * SHORT.subcarriers))
    top.connect((receiver, 2), *after, sink)
    top.start()
    for _ in range(2):
        count, deadline = len(sink.data()), time.monotonic() + 60
        while len(sink.data()) == count and time.monotonic() < deadline:
            time.sleep(0.002)
        restart(top, by_lock)
    finish(top)
    got, status = bytes(sink.data()), receiver.status()
    assert len(got) == status["bytes_received"] == len(data) - status["bytes_lost"]
    assert (status["stream_ended"], status["stream_state"]) == (True, "incomplete")
    # A restart counts the tags' offsets from zero again, so only their sum can be checked.
    end = data.rindex(got[-64:]) + 64
    assert sum(count for _, count in tagged(sink, "bytes_lost")) == end - len(got)


def test_a_second_run_carries_the_stream_on(tmp_path):
    top, source, sink = gr.top_block(), blocks.vector_source_b(list(DATA)), blocks.vector_sink_c()
    top.connect(source, isac.link_transmitter(SHORT), sink)
    run(top)
    source.set_data(list(OTHER))
    run(top)
    got = received(air(sink.data()), tmp_path, SHORT)
    assert (got.data, got.status["stream_state"]) == (DATA + OTHER, "whole")


def saved(samples, path):
    top, receiver = gr.top_block(), isac.link_receiver(SHORT, stop_at_end=True)
    saver = StreamSaver(path, overwrite=True, stop=top.stop)
    top.connect(blocks.vector_source_c(samples), receiver, blocks.null_sink(8))
    top.connect((receiver, 1), blocks.null_sink(8 * SHORT.subcarriers))
    top.connect((receiver, 2), saver)
    run(top)
    whole = saver.conclude(receiver.status())
    saver.discard()
    return whole, " ".join(saver.notes)


@pytest.mark.parametrize("data", [OTHER, b""], ids=["a file", "an empty one"])
def test_the_file_is_that_of_the_sender_which_got_through(first, tmp_path, data):
    whole, notes = saved(air(first[0], PAUSE, *frames_of(data, sender_id=2)), tmp_path / "copy")
    assert whole
    assert (tmp_path / "copy").read_bytes() == data
    (earlier,) = tmp_path.glob("*.part")
    assert earlier.read_bytes() == DATA[:PER_FRAME]
    assert str(earlier) in notes


def test_a_pipe_that_got_two_streams_is_not_whole(first, tmp_path):
    (tmp_path / "pipe").symlink_to("/dev/null")
    whole, notes = saved(air(first[0], PAUSE, *frames_of(OTHER, sender_id=2)), tmp_path / "pipe")
    assert (whole, "both streams" in notes) == (False, True)


def test_only_a_whole_file_replaces_another(first, tmp_path):
    path = tmp_path / "copy"
    path.write_bytes(b"good")
    for frames, cause in [
        (first[:2], "lacks its end"),
        (first[[0, 2, 3]], f"lacks {PER_FRAME} bytes"),
        ([first[0], *frames_of(OTHER)[1:]], "fails its checksum"),
    ]:
        whole, notes = saved(air(*frames), path)
        assert (whole, cause in notes, path.read_bytes()) == (False, True, b"good")
    assert saved(air(*first), path) == (True, "")
    assert path.read_bytes() == DATA
