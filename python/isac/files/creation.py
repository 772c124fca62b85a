# SPDX-License-Identifier: GPL-3.0-or-later
"""Output files. Every write is checked, none ends in half a record, and an old file gives way only
when asked to and only to a complete new one."""

import contextlib
import errno
import os
import secrets
import shutil
import weakref
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..arguments import shown

PathName = str | os.PathLike[str]


def checked_path(name: str, value: object) -> Path:
    if not isinstance(value, str | os.PathLike) or not Path(value).name:
        raise ValueError(f"{name} must be a file name, got {shown(value)}")
    return Path(os.path.expanduser(value))


def check_writable(paths: Iterable[Path], overwrite: bool) -> None:
    """Finds the usual faults before anything is created or replaced."""
    for path in paths:
        if not path.parent.is_dir():
            raise ValueError(f"cannot write {path}: there is no directory {path.parent}")
        if path.is_dir():
            raise ValueError(f"cannot write {path}: it is a directory")
        if path.is_file() and not overwrite:
            raise ValueError(f"{path} exists; choose another name, or ask to overwrite it")
        needed = [path] if path.exists() else []
        needed += [] if _is_device(path) else [_behind_links(path).parent]
        if not all(os.access(each, os.W_OK) for each in needed):
            raise ValueError(f"cannot write {path}: permission denied")


def is_same_file(one: Path, other: Path) -> bool:
    """By whatever links or spelling, and whether it exists yet or not. Devices can be shared."""
    if one.exists() and other.exists():
        return one.is_file() and one.samefile(other)
    return _behind_links(one) == _behind_links(other)


def _behind_links(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _is_device(path: Path) -> bool:
    """Pipes and devices hold nothing that could be lost."""
    return path.exists() and not path.is_file()


def write_file(path: Path, content: bytes, overwrite: bool) -> None:
    """Writes all of `content` or, raising OSError, leaves `path` as it was."""
    with PendingFile(path, overwrite) as file:
        file.append(content)


def part_tag() -> str:
    return f".{secrets.token_hex(3)}.part"


class GrowingFile:
    """An unbuffered file: what `append` has returned from survives a kill."""

    def __init__(self, path: Path, overwrite: bool) -> None:
        self.path = self.target = path
        self.size = 0
        replace = overwrite or _is_device(path)
        flags = os.O_WRONLY | os.O_CREAT | (os.O_TRUNC if replace else os.O_EXCL)
        self._descriptor = os.open(path, flags, 0o666)
        self.close = weakref.finalize(self, os.close, self._descriptor)

    def append(self, *parts: Any) -> None:
        """Writes all the buffers or, raising OSError, none."""
        if not self.close.alive:
            raise OSError(errno.EBADF, "the file is closed", str(self.path))
        size = self.size
        try:
            for part in parts:
                rest = memoryview(part).cast("B")
                while rest:
                    written = os.write(self._descriptor, rest)
                    self.size += written
                    rest = rest[written:]
        except OSError as error:
            self.cut(size)
            error.filename = str(self.target)
            raise

    def cut(self, size: int) -> None:
        with contextlib.suppress(OSError):
            os.ftruncate(self._descriptor, size)
        self.rewind(size)

    def rewind(self, size: int) -> None:
        """The next `append` writes over what follows the first `size` bytes."""
        with contextlib.suppress(OSError):
            os.lseek(self._descriptor, size, os.SEEK_SET)
        self.size = size


class PendingFile(GrowingFile):
    """Grows at `path`, beside its `target`, whose name it takes only in `commit`.

    `close` leaves it there, as NAME.TAG.part.SUFFIX. A `with` commits it or, after an exception,
    discards it. With `in_place`, a target that holds nothing to lose is written directly.
    """

    def __init__(
        self, target: Path, overwrite: bool, in_place: bool = False, tag: str | None = None
    ) -> None:
        self._overwrite = overwrite
        self._final = _behind_links(target)
        if in_place or _is_device(target):
            super().__init__(target, overwrite)
            return
        # The tag must fit into a name of 255 bytes.
        stem = os.fsdecode(os.fsencode(self._final.stem)[:200])
        part = self._final.with_name(f"{stem}{tag or part_tag()}{self._final.suffix}")
        try:
            super().__init__(part, overwrite=False)
        except OSError as error:
            error.filename = str(target)
            raise
        self.target = target
        # There may be no old file, or no modes on this file system.
        with contextlib.suppress(OSError):
            shutil.copymode(target, part)

    @property
    def is_pending(self) -> bool:
        return self.path != self.target

    def sync(self) -> None:
        """Some file systems report a full disk only now."""
        if self.close.alive and self.path.is_file():
            try:
                os.fsync(self._descriptor)
            except OSError as error:
                error.filename = str(self.target)
                raise

    def take_name(self) -> None:
        """Puts what there is in the target's place, where it may grow on."""
        self.sync()
        if self.is_pending:
            if not self._overwrite and self._final.exists():
                raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), str(self.target))
            self.path.replace(self._final)
            self.path = self.target

    def commit(self) -> None:
        self.take_name()
        self.close()

    def discard(self) -> None:
        """Removes it, unless it has the target's name already."""
        with contextlib.suppress(OSError):
            self.close()
        if self.is_pending:
            self.path.unlink(missing_ok=True)

    def __enter__(self) -> "PendingFile":
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        try:
            if kind is None:
                self.commit()
        finally:
            self.discard()
