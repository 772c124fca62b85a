# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens SigMF recordings, collections and archives, and raw sample files."""

import contextlib
import hashlib
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

import numpy as np

from . import sigmf_meta
from .archives import Archive, Extent, existing_file
from .creation import PathName, checked_path
from .recording import RecordingPaths
from .samples import Samples, Span, read_into
from .text import decode_text

RAW_FORMATS = {"cf32": "<f4", "cf64": "<f8", "sc16": "<i2", "sc8": "i1", "cu8": "u1"}
_RAW_SUFFIXES = {name: name for name in RAW_FORMATS} | {
    **{"fc32": "cf32", "cfile": "cf32", "fc64": "cf64"},
    **{"ci16": "sc16", "cs16": "sc16", "ci8": "sc8", "cs8": "sc8"},
}
_ARCHIVE_ENDINGS = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
_COMPANIONS = (".sigmf-reference", ".sigmf-clutter")
_MAX_META_BYTES = 1 << 27
_MAX_CHANNELS = 64

# Gives the file of a name that is relative to the recording or the collection, if there is one.
_Find = Callable[[PurePosixPath], Extent | None]


@dataclass(frozen=True)
class SampleFile:
    """`fields` is SigMF's global object; `companions` are our files beside it, by suffix.

    Of a collection, `samples` and `data` are the first recording's, and `further` the others'.
    `first_index` is that of the first sample in the original stream. `frequency_hz` is the first
    capture's, and `paths` are the files that are read.
    """

    name: str
    samples: Samples
    data: Extent
    fields: Mapping[str, Any] = field(default_factory=dict)
    companions: Mapping[str, Extent] = field(default_factory=dict)
    sample_rate_hz: float | None = None
    frequency_hz: float | None = None
    first_index: int | None = None
    further: tuple[Samples, ...] = ()
    paths: tuple[Path, ...] = ()
    notes: tuple[str, ...] = ()
    annotations: object = None

    @property
    def channels(self) -> list[Samples]:
        recordings = self.samples, *self.further
        return [replace(each, channel=n) for each in recordings for n in range(each.channels)]

    def antennas(self, count: int, sent_channel: int | None) -> list[Samples]:
        """The channels in turn, without the one that holds what was sent."""
        channels = [each for n, each in enumerate(self.channels) if n != sent_channel]
        if len(channels) != count:
            besides = " beside the reference" * (sent_channel is not None)
            raise ValueError(
                f"{self.name} has {len(channels)} channel{'s' * (len(channels) != 1)}{besides}, "
                f"and there are {count} antennas"
            )
        tunings = {tuple(dict.fromkeys(s.frequency_hz for s in each.spans)) for each in channels}
        if len(tunings - {(None,), ()}) > 1:
            raise ValueError(
                f"the channels of {self.name} differ in core:frequency, so they are not the "
                "antennas of one array"
            )
        return channels

    def check_rate(self, rate_hz: float) -> None:
        if self.sample_rate_hz and not math.isclose(self.sample_rate_hz, rate_hz, rel_tol=1e-4):
            raise ValueError(
                f"{self.name} is sampled at {self.sample_rate_hz / 1e6:g} MS/s, and the frame at "
                f"{rate_hz / 1e6:g} MS/s (spacing x FFT size); change the frame, or resample"
            )

    def channel(self, index: int, setting: str) -> Samples:
        if not 0 <= index < len(self.channels):
            raise ValueError(
                f"{setting} must be under {len(self.channels)}, the number of channels in "
                f"{self.name}, got {index}"
                + ("" if self.fields else "; --channels says how many a raw file has")
            )
        return self.channels[index]


def open_samples(
    name: PathName,
    cleanup: contextlib.ExitStack,
    raw_format: str | None = None,
    raw_channels: int = 1,
) -> SampleFile:
    """The `raw_` arguments are for a file without metadata. `cleanup` removes what is unpacked."""
    if not 1 <= raw_channels <= _MAX_CHANNELS:
        raise ValueError(f"the channels must number 1 to {_MAX_CHANNELS}, got {raw_channels}")
    path = checked_path("the recording", name)
    if raw_format is not None and raw_format not in RAW_FORMATS:
        raise ValueError(f"the format must be one of {', '.join(RAW_FORMATS)}, got {raw_format!r}")
    if path.name.lower().endswith(_ARCHIVE_ENDINGS) and path.is_file():
        return _from_archive(path, cleanup)
    meta = path if path.suffix.lower() == ".sigmf-meta" else RecordingPaths.of(path).meta
    if meta == path or meta.is_file() or path.suffix.lower() == ".sigmf-collection":
        return _from_directory(existing_file(meta if meta.is_file() else path))
    if not path.exists() and (collection := meta.with_suffix(".sigmf-collection")).is_file():
        return _from_directory(collection)
    if not path.exists() and (archive := meta.with_suffix(".sigmf")).is_file():
        return _from_archive(archive, cleanup)
    data = Extent.whole(existing_file(path).absolute())
    raw_format = raw_format or _RAW_SUFFIXES.get(path.suffix.lower()[1:])
    if raw_format is None:
        raise ValueError(
            f"{path} has no {meta.name} beside it and its suffix names no sample type; "
            f"give --format, one of {', '.join(RAW_FORMATS)}"
        )
    component = np.dtype(RAW_FORMATS[raw_format])
    spans = (Span(0, data.size // (2 * raw_channels * component.itemsize), 0),)
    return SampleFile(str(path), Samples(data.path, component, spans, raw_channels), data)


def holds_samples(path: Path) -> bool:
    """Whether `open_samples` knows it by its name."""
    if path.suffix.lower()[1:] in _RAW_SUFFIXES or ".sigmf" in "".join(path.suffixes[-2:]).lower():
        return True
    meta = RecordingPaths.of(path).meta
    return any(meta.with_suffix(s).is_file() for s in (meta.suffix, ".sigmf-collection", ".sigmf"))


def _from_directory(path: Path) -> SampleFile:
    def find(name: PurePosixPath) -> Extent | None:
        found = (path.parent / name).absolute()
        return Extent.whole(found) if found.is_file() else None

    return _from_top(str(path), PurePosixPath(path.name), find)


def _from_archive(path: Path, cleanup: contextlib.ExitStack) -> SampleFile:
    archive = Archive(path.absolute(), cleanup)
    # macOS adds a hidden twin of every file that it archives.
    members = {PurePosixPath(name): name for name in archive.sizes}
    members = {member: name for member, name in members.items() if not member.name.startswith("._")}
    metas = [member for member in members if member.suffix == ".sigmf-meta"]
    collections = [member for member in members if member.suffix == ".sigmf-collection"]
    tops = metas if len(metas) == 1 else collections or metas
    if len(tops) != 1:
        raise ValueError(
            f"{path} must hold one recording or one collection, got {len(tops)}; "
            "unpack it and name the one you mean"
        )
    if any(archive.sizes[members[each]] > _MAX_META_BYTES for each in metas + collections):
        raise ValueError(f"the metadata in {path} is over {_MAX_META_BYTES >> 20} MiB")

    def find(name: PurePosixPath) -> Extent | None:
        if member := members.get(name):
            return archive.extent(member)
        # Other tools leave our reference file out when they pack a recording.
        beside = path.with_name(name.name).absolute()
        return Extent.whole(beside) if name.suffix in _COMPANIONS and beside.is_file() else None

    return _from_top(str(path), tops[0], find)


def _from_top(name: str, top: PurePosixPath, find: _Find) -> SampleFile:
    paths = []

    def find_and_note(member: PurePosixPath) -> Extent | None:
        if extent := find(member):
            paths.append(extent.path)
        return extent

    read = _from_collection if top.suffix.lower() == ".sigmf-collection" else _from_meta
    try:
        file = read(name, top, _metadata(top, find_and_note) or b"", find_and_note)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    return replace(file, paths=tuple(paths))


def _metadata(name: PurePosixPath, find: _Find) -> bytes | None:
    if (extent := find(name)) is None:
        return None
    if extent.size > _MAX_META_BYTES:
        raise ValueError(f"{name} is over {_MAX_META_BYTES >> 20} MiB, too large for metadata")
    content = np.empty(extent.size, np.uint8)
    read_into(extent.path, extent.offset, content)
    return content.tobytes()


def _from_meta(name: str, meta: PurePosixPath, content: bytes, find: _Find) -> SampleFile:
    fields, captures, annotations = sigmf_meta.parse_meta(decode_text(content, "the metadata"))
    component = sigmf_meta.component_type(fields.get("core:datatype"))
    channels = sigmf_meta.count(fields, "core:num_channels", 1)
    if not 1 <= channels <= _MAX_CHANNELS:
        raise ValueError(f"core:num_channels must be from 1 to {_MAX_CHANNELS}, got {channels}")
    # SigMF allows only a file name here, so a directory before it is dropped.
    dataset = PureWindowsPath(str(fields.get("core:dataset") or "")).name
    usual = meta.with_suffix(".sigmf-data")
    data = (find(meta.with_name(dataset)) if dataset else None) or find(usual)
    if data is None:
        raise ValueError(f"its samples, {dataset or usual.name}, are missing")
    spans = sigmf_meta.capture_spans(fields, captures, data, 2 * channels * component.itemsize)
    first, lead = spans[0] if spans else Span(0, 0, 0), sigmf_meta.stream_lead(captures[0])
    first_start = sigmf_meta.count(captures[0], "core:sample_start", 0)
    found = {suffix: find(meta.with_suffix(suffix)) for suffix in _COMPANIONS}
    note = f"the first {first.start} samples of {name} belong to no capture, and are left out"
    return SampleFile(
        name,
        Samples(data.path, component, spans, channels),
        data,
        fields,
        {suffix: extent for suffix, extent in found.items() if extent},
        sigmf_meta.quantity(fields, "core:sample_rate", "S/s"),
        first.frequency_hz,
        first_index=None if lead is None else lead + first_start - first.start,
        notes=(note,) * bool(first.start),
        annotations=annotations,
    )


def _from_collection(name: str, top: PurePosixPath, content: bytes, find: _Find) -> SampleFile:
    """Its recordings' channels follow each other in the order of core:streams."""
    fields, streams = sigmf_meta.parse_collection(decode_text(content, "it"))
    if len(streams) > _MAX_CHANNELS + 1:
        raise ValueError(f"it must have at most {_MAX_CHANNELS + 1} streams, got {len(streams)}")
    members = [_member(top.parent, stream, digest, find) for stream, digest in streams]
    rates_hz = [each.sample_rate_hz for each in members if each.sample_rate_hz]
    for each in members if rates_hz else ():
        if not math.isclose(each.sample_rate_hz or rates_hz[0], rates_hz[0], rel_tol=1e-4):
            raise ValueError(
                f"{each.name} has core:sample_rate {each.sample_rate_hz:.9g}, not {rates_hz[0]:.9g}"
            )
    first, *further = _on_one_clock(members)
    notes = [note for each in members for note in each.notes]
    times_s = [span.utc_s for each in members for span in each.samples.spans[:1] if span.utc_s]
    if len(set(times_s)) > 1 and any(each.first_index is None for each in members):
        notes.append(
            f"{name}: its recordings begin up to {float(max(times_s) - min(times_s)):.3g} s apart "
            "by core:datetime, and are taken as simultaneous; core:global_index would align them"
        )
    return SampleFile(
        name,
        first,
        members[0].data,
        members[0].fields if len(members) == 1 else fields,
        members[0].companions if len(members) == 1 else {},
        next(iter(rates_hz), None),
        members[0].frequency_hz,
        further=tuple(further),
        notes=tuple(notes),
    )


def _member(folder: PurePosixPath, stream: str, digest: object, find: _Find) -> SampleFile:
    given = PurePosixPath(stream.replace("\\", "/").removesuffix(".sigmf-meta") + ".sigmf-meta")
    # In an archive, each recording may have a folder of its name.
    for meta in (folder / given, folder / given.name, folder / given.stem / given.name):
        if (content := _metadata(meta, find)) is not None:
            break
    else:
        raise ValueError(f"its recording {given!s:.200} is missing")
    try:
        file = _from_meta(given.stem, meta, content, find)
    except ValueError as error:
        raise ValueError(f"{given.name}: {error}") from None
    if digest and str(digest).lower() != hashlib.sha512(content).hexdigest():
        note = f"{given.name} has changed since the collection was made: its hash differs"
        return replace(file, notes=(*file.notes, note))
    return file


def _on_one_clock(members: Sequence[SampleFile]) -> list[Samples]:
    """Recordings that all give core:global_index are aligned by it."""
    indices = [each.first_index for each in members if each.first_index is not None]
    if len(indices) < len(members):
        return [each.samples for each in members]
    aligned = []
    for each, index in zip(members, indices, strict=True):
        spans = (replace(s, start=s.start + index - min(indices)) for s in each.samples.spans)
        aligned.append(replace(each.samples, spans=tuple(spans)))
    return aligned
