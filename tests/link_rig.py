# SPDX-License-Identifier: GPL-3.0-or-later
"""The two ends of a link, and an air between them that shares no code with the simulator."""

import time
from dataclasses import dataclass

import numpy as np
import pmt
from flowgraph import collect, run
from gnuradio import blocks, gr, isac

# 5 ms. At 27.4 GHz, 20 ppm is 4.6 subcarriers.
FRAME = isac.Frame(27.4e9, 120e3, 512, 396, symbols=560, preamble=True, pilot_spacing=12)
POWER = 10**-1.5


def random_bytes(count, seed=0):
    return np.random.default_rng(seed).bytes(count)


class Gate(gr.sync_block):
    """Holds a transmitter up in its idle frames until the source's thread has had its turn."""

    def __init__(self, source, count):
        gr.sync_block.__init__(self, "gate", [np.complex64], None)
        self._source, self._count = source, count

    def work(self, inputs, _):
        while self.nitems_read(0) == 0:
            written = self._source.nitems_written(0)
            time.sleep(0.02)
            if written == self._count:
                break
        return len(inputs[0])


def sent(data=None, pdus=(), frame=FRAME, sender_id=1, **settings):
    """The samples and the sent symbols."""
    top, transmitter = gr.top_block(), isac.link_transmitter(frame, sender_id=sender_id, **settings)
    sinks = blocks.vector_sink_c(), blocks.vector_sink_c(frame.subcarriers)
    if data is not None:
        top.connect(source := blocks.vector_source_b(list(data)), transmitter)
        if settings.get("idle_frames"):
            gate = Gate(source, len(data))
            top.connect(transmitter, gate)
    for port, sink in enumerate(sinks):
        top.connect((transmitter, port), sink)
    for pdu in pdus:
        message = pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(len(pdu), list(pdu)))
        transmitter._post(pmt.intern("pdus"), message)
    run(top)
    samples, symbols = (np.array(sink.data(), np.complex64) for sink in sinks)
    return samples, symbols.reshape(-1, frame.symbols, frame.subcarriers)


def over_the_air(samples, snr_db=30, ppm=0, offset_hz=None, lead=1234, frame=FRAME, seed=0):
    """The clock is applied exactly, by transforms of two lengths. `snr_db` is an element's."""
    samples = np.pad(samples, (lead, 2000))
    if ppm:
        period = round(1e6 / abs(ppm))
        size = -(-samples.size // period) * period
        spectrum, wanted = np.fft.fft(samples, size), size - int(np.sign(ppm)) * size // period
        kept = min(size, wanted) // 2
        samples = np.fft.ifft(np.r_[spectrum[:kept], np.zeros(wanted - 2 * kept), spectrum[-kept:]])
    offset_hz = 1e-6 * ppm * frame.carrier_hz if offset_hz is None else offset_hz
    turns = offset_hz / frame.sample_rate_hz * np.arange(samples.size)
    power = POWER * frame.fft_size / frame.subcarriers * 10 ** (-snr_db / 10)
    noise = np.random.default_rng(seed).standard_normal(2 * samples.size).view(complex)
    return samples * np.exp(2j * np.pi * turns + 1j) + np.sqrt(power / 2) * noise


@dataclass
class Received:
    status: dict
    data: bytes
    gaps: list
    new_streams: list
    pdus: list
    reference: np.ndarray
    numbers: list


def tagged(sink, key):
    return [(tag.offset, pmt.to_uint64(tag.value)) for tag in sink.tags() if str(tag.key) == key]


def without_gaps(data, gaps):
    wanted = bytearray(data)
    for offset, count in gaps:
        del wanted[offset : offset + count]
    return bytes(wanted)


def received(samples, tmp_path, frame=FRAME, **settings):
    np.asarray(samples, np.complex64).tofile(tmp_path / "air.cf32")
    top, receiver = gr.top_block(), isac.link_receiver(frame, **settings)
    data, store = blocks.vector_sink_b(), blocks.message_debug()
    reference = blocks.vector_sink_c(frame.subcarriers)
    top.connect(blocks.file_source(8, str(tmp_path / "air.cf32")), receiver, blocks.null_sink(8))
    top.connect((receiver, 1), reference)
    top.connect((receiver, 2), data)
    top.msg_connect(receiver, "pdus", store, "store")
    messages = collect(top, receiver, "status")
    run(top)
    assert messages[-1] == receiver.status()
    pdus = (pmt.cdr(store.get_message(index)) for index in range(store.num_messages()))
    return Received(
        receiver.status(),
        bytes(data.data()),
        tagged(data, "bytes_lost"),
        tagged(data, "new_stream"),
        [bytes(pmt.u8vector_elements(pdu)) for pdu in pdus],
        np.array(reference.data(), np.complex64).reshape(-1, frame.symbols, frame.subcarriers),
        [pmt.to_python(tag.value)["frame"] for tag in reference.tags()],
    )
