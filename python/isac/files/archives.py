# SPDX-License-Identifier: GPL-3.0-or-later
"""Files inside tar and zip archives: read in place if stored, from a scratch copy if compressed."""

import contextlib
import io
import lzma
import shutil
import struct
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO

_ZIP_HEADER = struct.Struct("<26xHH")
_DAMAGE = (tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError)


@dataclass(frozen=True)
class Extent:
    """Where a file's bytes can be read."""

    path: Path
    offset: int
    size: int

    @classmethod
    def whole(cls, path: Path) -> "Extent":
        return cls(path, 0, path.stat().st_size)


def existing_file(path: Path) -> Path:
    if not path.is_file():
        fault = "is not a regular file" if path.exists() else "does not exist"
        raise ValueError(f"{path} {fault}")
    return path


def scratch_file(size: int, what: str, cleanup: contextlib.ExitStack) -> IO[bytes]:
    """A named temporary file with room for `size` bytes, which lasts until `cleanup` closes."""
    directory = tempfile.gettempdir()
    if size > shutil.disk_usage(directory).free:
        raise ValueError(
            f"{what} unpacks to {size:,} bytes, more than is free in {directory}; "
            "set TMPDIR to a larger disk"
        )
    return cleanup.enter_context(tempfile.NamedTemporaryFile(prefix="gr-isac-"))


class Archive:
    """Member names never become paths, so an archive cannot write where it likes."""

    def __init__(self, path: Path, cleanup: contextlib.ExitStack) -> None:
        self._path = path
        self._cleanup = cleanup
        self._zip: zipfile.ZipFile | None = None
        with path.open("rb") as file:
            is_zip = file.read(2) == b"PK" and zipfile.is_zipfile(file)
        with self.reading():
            if is_zip:
                self._zip = cleanup.enter_context(zipfile.ZipFile(path))
                self.sizes = {m.filename: m.file_size for m in self._zip.infolist()}
                return
            self._tar = cleanup.enter_context(tarfile.open(path))  # noqa: SIM115
            self.sizes = {m.name: m.size for m in self._tar if m.isfile()}

    @contextlib.contextmanager
    def reading(self) -> Iterator[None]:
        try:
            yield
        except _DAMAGE as error:
            cause = str(error).partition("\n")[0].rstrip(":")
            raise ValueError(f"{self._path} is damaged or no archive: {cause}") from None

    def open(self, name: str) -> IO[bytes]:
        member = self._zip.open(name) if self._zip else self._tar.extractfile(name)
        assert member is not None
        return member

    def extent(self, name: str) -> Extent:
        size = self.sizes[name]
        with self.reading(), self.open(name) as member:
            if (offset := self._offset_in_place(name)) is not None:
                return Extent(self._path, offset, min(size, self._path.stat().st_size - offset))
            copy = scratch_file(size, f"{name} in {self._path}", self._cleanup)
            shutil.copyfileobj(member, copy, 1 << 20)
        copy.flush()
        return Extent.whole(Path(copy.name))

    def _offset_in_place(self, name: str) -> int | None:
        if not self._zip:
            member = self._tar.getmember(name)
            compressed = not isinstance(self._tar.fileobj, io.BufferedReader)
            return None if compressed or member.issparse() else member.offset_data
        entry = self._zip.getinfo(name)
        if entry.compress_type != zipfile.ZIP_STORED:
            return None
        with self._path.open("rb") as file:
            file.seek(entry.header_offset)
            return (
                file.tell()
                + _ZIP_HEADER.size
                + sum(_ZIP_HEADER.unpack(file.read(_ZIP_HEADER.size)))
            )
