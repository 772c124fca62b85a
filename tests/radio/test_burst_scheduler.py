# SPDX-License-Identifier: GPL-3.0-or-later
"""What a UHD Sink would be given."""

import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, isac
from link import Tap, frame_tag, source

FRAME = isac.Frame(5.8e9, 10e3, 100, 64, prefix=25, tdd="12:4", symbols=80)
RATE_HZ, PADDING = 1e6, 20


def clock(now, late=-1):
    origin = pmt.make_tuple(pmt.from_uint64(7), pmt.from_double(0.95))
    return pmt.make_tuple(origin, pmt.from_double(RATE_HZ), pmt.from_long(now), pmt.from_long(late))


def schedule(sent, reports, frame=FRAME, tags=()):
    """Posts each clock report once its number of bursts have begun. Returns the bursts, each as its
    time and its samples, and the positions that Frame Sync is told."""
    top, scheduler, told = gr.top_block(), isac.burst_scheduler(frame), blocks.message_debug()
    top.connect(source(sent, tags), scheduler)
    top.msg_connect(scheduler, "bursts", told, "store")
    tap = Tap(top, scheduler)
    top.start()
    for begun, report in reports:
        while told.num_messages() < begun:
            time.sleep(0.001)
        scheduler._post(pmt.intern("clock"), report)
    top.wait()

    found = {(tag.offset, str(tag.key)): pmt.to_python(tag.value) for tag in tap.sink.tags()}
    bursts, offset = [], 0
    while offset < tap.items.size:
        length, (whole_s, fraction_s) = found[offset, "packet_len"], found[offset, "tx_time"]
        assert 0 <= fraction_s < 1
        bursts.append((whole_s + fraction_s, tap.items[offset : offset + length]))
        offset += length
    assert (offset, len(found)) == (tap.items.size, 2 * len(bursts))
    messages = [told.get_message(index) for index in range(told.num_messages())]
    return bursts, [pmt.to_python(message)[1] for message in messages if pmt.is_tuple(message)]


def ramp(frames, frame=FRAME):
    return np.arange(1, frames * frame.samples + 1).astype(np.complex64)


def test_each_frame_is_one_padded_burst_without_its_last_gap():
    sent = ramp(3)
    bursts, positions = schedule(sent, [(0, pmt.intern("junk")), (0, clock(500))])
    assert positions == [100_500, 110_500, 120_500]
    for (time_s, samples), frame, position in zip(
        bursts, np.split(sent, 3), positions, strict=True
    ):
        assert time_s == pytest.approx(7.95 + (position - PADDING) / RATE_HZ, abs=1e-9)
        assert (samples == np.pad(frame[: 76 * 125], PADDING)).all()


def test_frames_without_a_gap_are_sent_with_a_pause_between_them():
    frame = FRAME.replace(tdd="1")
    (first, second), _ = schedule(ramp(2, frame), [(0, clock(0))], frame)
    assert first[1].size == second[1].size == frame.samples + 2 * PADDING
    assert 0 < (second[0] - first[0]) * RATE_HZ - first[1].size < 100


# With the clock at 0 the block stops after 12 bursts, the last at 210 ms: twice the lead and one.
@pytest.mark.parametrize(
    ("report", "resumes_at"),
    [
        (clock(200_000), 220_000),
        (clock(200_000, late=150_000), 270_000),
        (clock(200_000, late=504_000), 560_000),
        (clock(755_000), 810_000),
    ],
)
def test_it_waits_for_the_clock_and_skips_ahead_once_when_late(report, resumes_at):
    _, positions = schedule(
        ramp(15), [(0, clock(0)), (12, report), (13, later(report, resumes_at))]
    )
    assert positions[:12] == list(range(100_000, 220_000, 10_000))
    assert positions[12:] == [resumes_at, resumes_at + 10_000, resumes_at + 20_000]


def later(report, now):
    return clock(now, pmt.to_python(report)[3])


def test_a_short_frame_is_filled_up_so_that_the_sink_stays_in_step():
    sent = ramp(2)[: FRAME.samples + 1000]
    (short, whole), _ = schedule(sent, [(0, clock(0))], tags=[frame_tag(0, 0), frame_tag(1000, 1)])
    assert (short[1] == np.pad(sent[:1000], (PADDING, PADDING + 8500))).all()
    assert (whole[1] == np.pad(sent[1000:10_500], PADDING)).all()


@pytest.mark.parametrize("settings", [{"lead_s": 0}, {"padding_s": -1}, {"lead_s": "soon"}])
def test_a_bad_setting_is_named(settings):
    with pytest.raises(ValueError, match=f"burst_scheduler: {next(iter(settings))} must be"):
        isac.burst_scheduler(FRAME, **settings)
