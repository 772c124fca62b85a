# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks that turn CSI into detections. Their keywords are those of `Detector`."""

import inspect
import os
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from .. import isac_python as native
from ..arguments import whole
from ..frames import Frame
from ..frames.blocks import making, named
from ..frames.settings import CSI, compiled_csi
from ..settings import FileName, Setting, checked, file_name, keywords
from .own_filter import with_own_filter
from .settings import POSITIONAL, RECEIVER, compiled, of_step, to_native

_Block = TypeVar("_Block", bound=type)

CLUTTER = of_step("clutter", clutter="eca-c")
PERIODOGRAM = of_step("periodogram")
CFAR = of_step("cfar")
CHECK = of_step("check")


def _with_setters(declared: Sequence[Setting]) -> Callable[[_Block], _Block]:
    """Gives a block the method `set_NAME` for each setting that can change while it runs."""

    def decorate(block: _Block) -> _Block:
        for setting in declared:
            if setting.live:
                setattr(block, f"set_{setting.name}", _setter(setting))
        return block

    return decorate


def _setter(setting: Setting) -> Callable[..., None]:
    argument = "band_mps" if setting.name == "clutter_band_mps" else setting.name
    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    signature = inspect.Signature([inspect.Parameter(name, kind) for name in ("self", argument)])

    def set_it(*arguments: Any, **by_name: Any) -> None:
        block, value = signature.bind(*arguments, **by_name).args
        block._set(setting.name, to_native(setting, setting.check(value)))

    set_it.__name__ = set_it.__qualname__ = f"set_{setting.name}"
    set_it.__doc__ = f"Changes {setting.name} from the next frame on: {setting.help}."
    vars(set_it)["__signature__"] = signature
    return set_it


class _Learning:
    _learn_clutter: Callable[[int], None]
    _save_clutter: Callable[[bytes], None]

    def learn_clutter(self, frames: int = 0) -> None:
        """Learns anew from the next `frames` frames, or from `clutter_frames` if 0."""
        self._learn_clutter(whole("frames", frames))

    def save_clutter(self, path: FileName) -> None:
        """Writes what was learnt to a new file."""
        self._save_clutter(os.fsencode(file_name("path", path)))


@_with_setters(RECEIVER)
class radar_receiver(_Learning, native.radar_receiver):
    """Each antenna's samples, and then the sent symbols, to `detections` and `map` messages.

    Without limits it searches twice the range that the prefix covers, and the speeds whose
    Doppler is under a 25th of the subcarrier spacing. It has no clutter filter unless given one,
    whereas Companion starts it with `clutter="eca-c"`.
    """

    @keywords(RECEIVER, POSITIONAL)
    def __init__(self, frame: Frame, **settings: Any) -> None:
        with making("radar_receiver", frame), with_own_filter(frame.grid, settings) as plain:
            values = checked(RECEIVER, plain)
            csi = compiled_csi({setting.name: values[setting.name] for setting in CSI})
            native.radar_receiver.__init__(
                self, frame, compiled(RECEIVER, values), values["window_shift_samples"], csi
            )


@_with_setters(CLUTTER)
class clutter_removal(_Learning, native.clutter_removal):
    """CSI to CSI without clutter, with a port for each antenna."""

    @keywords(CLUTTER, ("clutter",))
    def __init__(self, frame: Frame, **settings: Any) -> None:
        with making("clutter_removal", frame), with_own_filter(frame.grid, settings) as plain:
            native.clutter_removal.__init__(self, frame, compiled(CLUTTER, plain).clutter)


class periodogram(native.periodogram):
    """CSI to the cells of the complex range-velocity map. Limits are as for `radar_receiver`."""

    @keywords(
        PERIODOGRAM, ("max_range_m", "max_speed_mps", "window", "range_padding", "doppler_padding")
    )
    def __init__(self, frame: Frame, **settings: Any) -> None:
        with making("periodogram", frame):
            super().__init__(frame, compiled(PERIODOGRAM, settings).periodogram)


@_with_setters(CFAR)
class ca_cfar(native.ca_cfar):
    """Finds the peaks of a map. They go out as `detections`, and on with the map."""

    @keywords(CFAR, ("pfa",))
    def __init__(self, **settings: Any) -> None:
        with named("ca_cfar"):
            super().__init__(compiled(CFAR, settings))


@_with_setters(CHECK)
class tdd_peak_check(native.tdd_peak_check):
    """Tells targets from sidelobes among CA-CFAR's peaks. Sends `detections` and `map`."""

    @keywords(CHECK, ("method", "gamma", "sidelobes", "max_targets"))
    def __init__(self, **settings: Any) -> None:
        with named("tdd_peak_check"):
            super().__init__(compiled(CHECK, settings).check)
