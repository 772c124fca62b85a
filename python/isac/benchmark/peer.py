# SPDX-License-Identifier: GPL-3.0-or-later
"""The same periodogram and a CFAR from the blocks of gr-radar, wired as in its OFDM example."""

import importlib
from typing import Any

import numpy as np
from gnuradio import blocks, fft, gr

from .pacing import message_readings, time_stream
from .workload import (
    PADDED,
    PAPER,
    REGION_HALF_COLUMNS,
    REGION_ROWS,
    Timing,
    between,
    csi_frames,
)

_COLUMNS = 2 * REGION_HALF_COLUMNS + 1
_LENGTH_KEY = "packet_len"


def gr_radar(runs: int, with_cfar: bool) -> Timing | None:
    """None where gr-radar is not installed."""
    try:
        radar = importlib.import_module("gnuradio.radar")
    except ImportError:
        return None
    top_block = gr.top_block("gr-radar")
    periodogram = _add_periodogram(top_block, radar)
    if not with_cfar:
        sink = blocks.null_sink(gr.sizeof_gr_complex * _COLUMNS)
        top_block.connect(periodogram, sink)
        return time_stream(top_block, sink, REGION_ROWS, runs)

    cfar = radar.os_cfar_2d_vc(_COLUMNS, [10, 10], [0, 0], 0.78, 30, _LENGTH_KEY)
    top_block.connect(periodogram, cfar)
    readings, message = message_readings(top_block, (cfar, "Msg out"), runs)
    cells = {}
    while message:  # A Lisp list of (name, values) lists, as nested pairs.
        (name, (values, _)), message = message
        cells[name] = values
    grid = PAPER.grid
    places = zip(
        cells["axis_y"] * grid.unambiguous_range_m / PADDED,
        (cells["axis_x"] - REGION_HALF_COLUMNS) * 2 * grid.unambiguous_speed_mps / PADDED,
        strict=True,
    )
    return between(readings).with_finds(grid, 3, places)


def _add_periodogram(top_block: Any, radar: Any) -> Any:
    """Crops before each transform, so that the peer does no more FFTs than the region needs."""
    symbols, item = PAPER.symbols, gr.sizeof_gr_complex
    padded_csi = np.pad(csi_frames(PAPER, frames=1)[0], ((0, 0), (0, PADDED - PAPER.subcarriers)))
    doppler_padding = blocks.vector_map(
        item, [symbols, 1], [[(0, n) if n < symbols else (1, 0) for n in range(PADDED)]]
    )
    speeds = [PADDED // 2 - REGION_HALF_COLUMNS, PADDED // 2 + REGION_HALF_COLUMNS + 1]
    chain = [
        fft.fft_vcc(PADDED, False, []),
        blocks.stream_to_tagged_stream(item, PADDED, symbols, _LENGTH_KEY),
        radar.crop_matrix_vcvc(PADDED, [0, REGION_ROWS], [0, symbols], _LENGTH_KEY),
        radar.transpose_matrix_vcvc(REGION_ROWS, symbols, _LENGTH_KEY),
        doppler_padding,
        fft.fft_vcc(PADDED, True, [], True),
        radar.crop_matrix_vcvc(PADDED, speeds, [0, REGION_ROWS], _LENGTH_KEY),
    ]
    # Its blocks take a whole matrix at a time, and the buffers hold two.
    for block in chain[1:3]:
        block.set_min_output_buffer(0, 2560)
    for block in chain[3:]:
        block.set_min_output_buffer(0, 512)
    source = blocks.vector_source_c(padded_csi.ravel(), True, PADDED)
    source.set_min_output_buffer(0, 64)
    top_block.connect(source, *chain)
    top_block.connect(blocks.null_source(item), (doppler_padding, 1))
    return chain[-1]
