# SPDX-License-Identifier: GPL-3.0-or-later
"""CSI that has come the whole way: transmitter, channel simulator, demodulator and estimator."""

import tempfile
from collections.abc import Sequence

import numpy as np
from gnuradio import blocks, gr
from numpy.typing import NDArray

from ..frames import Frame, csi_estimator, ofdm_demodulator, tdd_ofdm_transmitter
from ..grid import Grid
from ..simulation import channel_simulator
from .echoes import Target


def paper_frame(grid: Grid) -> Frame:
    """The paper's frame, prefixes and all, with the mask of `grid`."""
    return Frame.preset("paper", tdd=grid.mask)


def receive_csi(
    grid: Grid,
    targets: Sequence[Target],
    measured: NDArray[np.bool_],
    rng: np.random.Generator,
    phase_noise_rad: float = 0.0,
) -> NDArray[np.complex64]:
    """As `draw_csi`, but every target walks, and echoes beyond the prefix leak."""
    frame = paper_frame(grid)
    at_frame_start = [
        t.simulated(frame.duration_s / 2)
        | {
            "snr_db": t.snr_db + 10 * np.log10(grid.mask.sum() / measured.sum()),
            "phase_rad": rng.uniform(0, 2 * np.pi),
        }
        for t in targets
    ]
    data_seed, channel_seed = rng.integers(2**31, size=2).tolist()
    # The seed also poses the bodies, which must be as Target.parts has them.
    channel_seed *= all(t.kind == "point" for t in targets)
    transmitter = tdd_ofdm_transmitter(frame, seed=data_seed, frames=1)
    channel = channel_simulator(frame, at_frame_start, seed=channel_seed)
    demodulator, estimator = ofdm_demodulator(frame), csi_estimator(frame)
    # A vector sink would hand over two million Python numbers.
    with tempfile.NamedTemporaryFile() as file:
        sink = blocks.file_sink(gr.sizeof_gr_complex * frame.subcarriers, file.name)
        flowgraph = gr.top_block()
        flowgraph.connect(transmitter, channel, demodulator, estimator, sink)
        flowgraph.connect((transmitter, 1), (estimator, 1))
        flowgraph.run()
        sink.close()
        csi = np.fromfile(file.name, np.complex64)
    if csi.size != frame.symbols * frame.subcarriers:
        raise OSError(
            f"{tempfile.gettempdir()} has no room for a frame; set TMPDIR to a larger disk"
        )
    csi = csi.reshape(frame.symbols, frame.subcarriers)
    csi *= (measured * np.exp(1j * phase_noise_rad * rng.standard_normal(frame.symbols)))[:, None]
    return csi
