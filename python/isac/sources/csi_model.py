# SPDX-License-Identifier: GPL-3.0-or-later
"""A scenario's CSI, straight from its rays. lib/dsp/channel/csi_model.h has the equations."""

from .. import isac_python as native
from ..csi_frame import CsiFrame
from ..grid import Grid
from ..messages import from_pmt
from ..simulation import Scenario
from ..truth import bodies

_ON_SAMPLES = ("phase_noise_hz", "adc_bits", "clip_level", "clock_offset_ppm")


class CsiModel:
    """Every `symbol_step`-th symbol is sent, with all the power on every `comb`-th subcarrier."""

    def __init__(self, scenario: Scenario, symbol_step: int = 1, comb: int = 1) -> None:
        frame, whole = scenario.frame, scenario.frame.grid
        self._frame = frame
        self._model = native.csi_model(frame, scenario._scene(), symbol_step, comb)
        self.grid = whole
        if (symbol_step, comb) != (1, 1):
            offsets = range(-(frame.subcarriers // 2), (frame.subcarriers + 1) // 2, comb)
            self.grid = Grid(
                whole.carrier_hz + offsets[len(offsets) // 2] * whole.spacing_hz,
                whole.spacing_hz * comb,
                len(offsets),
                whole.symbol_s * symbol_step,
                whole.mask[::symbol_step],
                whole.symbol_times_s[::symbol_step],
                whole.antennas_m,
            )

    def frame(self, number: int) -> CsiFrame:
        csi = self._model.make(number)
        return CsiFrame(
            csi if self.grid.antennas_m else csi[0],
            self.grid,
            number * self._frame.duration_s,
            bodies(from_pmt(self._model.truth(number))["targets"]),
            number=number,
        )


def left_out(scenario: Scenario) -> list[str]:
    """A note on what the scenario asks for and only samples can give, if there is any."""
    settings, frame = scenario._settings(), scenario.frame
    ideal = dict.fromkeys(_ON_SAMPLES, 0) | native.scene.front_end("ideal")
    del ideal["frequency_offset_hz"]
    names = [name for name, none in ideal.items() if settings.get(name, none) != none]
    sent = scenario.transmitter | {"modulation": scenario.modulation}
    plain = {"modulation": "qpsk", "signal": "data", "load": 1}
    names += [name for name, usual in plain.items() if sent.get(name, usual) != usual]
    names += ["window_shift_samples"] * bool(scenario.receiver.get("window_shift_samples"))
    names += ["the link's receiver"] * bool(frame.preamble or frame.pilot_spacing)
    return [f"the fast way leaves out {', '.join(names)}"] * bool(names)
