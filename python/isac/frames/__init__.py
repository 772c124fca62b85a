# SPDX-License-Identifier: GPL-3.0-or-later
"""The frame description, and the blocks that send and receive such frames."""

from .blocks import csi_estimator, ofdm_demodulator, tdd_ofdm_transmitter
from .frame import Frame
from .preset_files import preset_names as preset_names
from .preset_files import read_preset as read_preset
from .tdd import parse_tdd as parse_tdd

__all__ = ["Frame", "csi_estimator", "ofdm_demodulator", "tdd_ofdm_transmitter"]
