# SPDX-License-Identifier: GPL-3.0-or-later
"""The block that exports a flowgraph's frames."""

import weakref
from collections.abc import Callable, Mapping
from typing import Any

from gnuradio import gr

from .. import isac_python as native
from ..detection.settings import RECEIVER
from ..files.creation import PathName
from ..files.export_writer import ExportWriter
from ..files.log import check_detections
from ..frames import Frame
from ..frames.blocks import making
from ..messages import MessageBlock
from ..settings import checked
from .tap import CsiTap, detector_settings

_NAME = "export_sink"


class export_sink(CsiTap):
    """Writes each frame's "csi" or "cube" with its `detections` and `truth`, for xarray.

    It has the Radar Receiver's inputs, and `settings` are that one's keywords. When the disk fails,
    the export ends with its last whole frame, `error` says why, and the flowgraph runs on.
    """

    def __init__(
        self,
        frame: Frame,
        path: PathName = "frames.zarr",
        content: str = "csi",
        *,
        settings: Mapping[str, Any] | None = None,
        overwrite: bool = False,
    ) -> None:
        with making(_NAME, frame):
            settings = dict(settings or {})
            checked(RECEIVER, {key: each for key, each in settings.items() if not callable(each)})
            used = detector_settings(frame, settings)
            writer = ExportWriter(path, frame.grid, used, content, overwrite)
        errors: list[OSError] = []

        # It must not refer to `self`: a cycle through compiled code is never collected.
        def guarded(add: Callable[[Any], None]) -> Callable[[Any], None]:
            def write(item: Any) -> None:
                try:
                    add(item)
                    # A flowgraph may have no end at which the export would be complete.
                    writer.take_name()
                except OSError as error:
                    writer.close()
                    errors.append(error)
                    gr.logger(_NAME).error(str(error))

            return write

        def add_detections(message: Any) -> None:
            check_detections(message)
            writer.add_detections(message)

        super().__init__(frame, settings, guarded(writer.add_frame), _NAME)
        self._errors, self._taker = errors, MessageBlock(_NAME)
        self._taker.add_input("detections", guarded(add_detections))
        native.expose_message_input(
            self.to_basic_block(), self._taker.to_basic_block(), "detections"
        )
        self.close = weakref.finalize(self, writer.close)

    @property
    def error(self) -> OSError | None:
        return self._errors[0] if self._errors else None
