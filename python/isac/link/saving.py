# SPDX-License-Identifier: GPL-3.0-or-later
"""A link's byte stream into a file, which is called whole only if it is."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..files.creation import PendingFile

_WORK_DONE = -1


class StreamSaver(gr.sync_block):
    """Writes output 2 of a `link_receiver` beside `path`, each stream into a file of its own.

    A write that fails calls `stop`: a sink that merely ends is noticed only once its buffer is
    full. `conclude` gives the last stream its name, and `discard` removes it if it has none.
    """

    def __init__(self, path: Path, overwrite: bool, stop: Callable[[], object]) -> None:
        gr.sync_block.__init__(self, "stream_saver", [np.uint8], None)
        self._path, self._overwrite, self._stop_run = path, overwrite, stop
        self._file = PendingFile(path, overwrite)
        self._stream, self._bytes_taken = 1, 0
        self._spliced = False
        self._error: OSError | None = None
        self.notes: list[str] = []

    def work(self, inputs: Any, _outputs: Any) -> int:
        data, first, done = inputs[0], self.nitems_read(0), 0
        try:
            for tag in self.get_tags_in_window(0, 0, len(data), pmt.intern("new_stream")):
                self._file.append(data[done : tag.offset - first])
                self._begin(pmt.to_uint64(tag.value))
                done = tag.offset - first
            self._file.append(data[done:])
        except OSError as error:
            self._error = error
            self._stop_run()
            return _WORK_DONE
        self._bytes_taken += len(data)
        return len(data)

    def conclude(self, status: Mapping[str, Any]) -> bool:
        """Whether the file is whole, by the receiver's last status. `notes` say the rest."""
        if self._error:
            raise self._error
        if not status["frames_done"]:
            return False
        unwritten = status["bytes_received"] - self._bytes_taken
        if status["streams"] > self._stream and not unwritten:
            # It has no byte that could have carried a tag.
            self._begin(status["streams"])
        fault = self._fault(status, unwritten)
        if fault is None:
            self._file.commit()
            if status["stream_state"] == "unproved":
                self.notes.append(
                    f"{self._path} has the right length, but a version 1 sender gives no checksum"
                )
        elif not self._file.size:
            self.notes.append(f"{self._path} is not saved: no byte of it arrived")
        elif self._file.is_pending and self._path.exists():
            self.notes.append(
                f"{self._path} stays as it was. {self._set_aside()} is not whole: {fault}"
            )
        else:
            self._file.commit()
            self.notes.append(f"{self._path} is not whole: {fault}")
        return fault is None

    def discard(self) -> None:
        if self._file.close.alive:
            self._file.discard()

    def _fault(self, status: Mapping[str, Any], unwritten: int) -> str | None:
        if self._spliced:
            return "the sender started again, and both streams went into it"
        if unwritten or status["stream_state"] == "open":
            return "it lacks its end"
        if status["stream_state"] == "incomplete":
            # The count is that of all streams.
            return f"it lacks {status['bytes_lost'] if self._stream == 1 else 'some'} bytes"
        return "it fails its checksum" if status["stream_state"] == "corrupt" else None

    def _begin(self, stream: int) -> None:
        self._stream = stream
        if self._file.size and self._file.is_pending:
            self.notes.append(f"the sender started again; what came before is {self._set_aside()}")
            self._file = PendingFile(self._path, self._overwrite)
        # A pipe cannot take back what it has been given.
        self._spliced = self._file.size > 0

    def _set_aside(self) -> Path:
        self._file.sync()
        self._file.close()
        return self._file.path
