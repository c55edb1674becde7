"""SigMF: a metadata file beside its data, a tar archive, or a collection.

The sigmf package finds a recording's files and a collection's streams. Times, indices and samples
are read here: it drops nanoseconds, ignores `core:offset`, and maps or unpacks whole files.
"""

import math
import re
import warnings
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.utc import NS_PER_S
from geoloc_gui.formats.recordings.samples import Layout
from geoloc_gui.formats.recordings.segments import Piece
from geoloc_gui.formats.recordings.stored import Stored
from geoloc_gui.formats.text.decoding import check_size, decode, located
from geoloc_gui.formats.text.markup import parse_json
from geoloc_gui.formats.text.values import parse_time

META, DATA, COLLECTION, ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf-collection", ".sigmf"

_REWRITE = "Correct the metadata, or export the recording again"

_Entry = dict[str, Any]


def is_metadata(head: bytes) -> bool:
    return head.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{") and b'"core:datatype"' in head


def is_archive(head: bytes) -> bool:
    return head[257:262] == b"ustar" and b".sigmf-" in head


def read_pair(path: Path) -> Stored:
    from sigmf.error import SigMFError
    from sigmf.sigmffile import get_dataset_filename_from_metadata

    metadata = _metadata(path, _json(path, path, 0, path.stat().st_size))
    named = _dataset_name(metadata)
    try:
        with warnings.catch_warnings(action="ignore"):  # that both forms of data file are there
            data_path = get_dataset_filename_from_metadata(
                path.with_suffix(META), {"global": {"core:dataset": named}}
            )
    except SigMFError:
        data_path = None
    if data_path is None:
        cause = f"Its data file {named or path.with_suffix(DATA).name} is missing"
        raise InputError(cause, "Put it beside the metadata", str(path))
    return _described(path, Piece(data_path, 0, data_path.stat().st_size), metadata)


def read_collection(path: Path) -> list[Stored]:
    from sigmf import SigMFCollection

    metadata = _json(path, path, 0, path.stat().st_size)
    try:
        streams = metadata["collection"]["core:streams"]
        # Before version 1.2 a stream was a pair of name and hash.
        streams[:] = [{"name": each[0]} if isinstance(each, list) else each for each in streams]
        names = SigMFCollection(metadata=metadata, skip_checksums=True).get_stream_names()
        paths = [
            path.with_name(PurePosixPath(name).name.removesuffix(META) + META) for name in names
        ]
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise InputError("The collection's streams cannot be read", _REWRITE, str(path)) from error
    if missing := [each.name for each in paths if not each.is_file()]:
        cause = f"Its recording {missing[0]} is missing"
        raise InputError(cause, "Put it beside the collection", str(path))
    return [read_pair(each) for each in paths]


def read_archive(path: Path) -> list[Stored]:
    """The samples stay in it, and are read from there."""
    import tarfile

    try:
        with tarfile.open(path, "r:") as archive:
            members = {PurePosixPath(each.name): each for each in archive if each.isreg()}
    except (tarfile.TarError, ValueError) as error:
        raise InputError(
            "The archive is truncated, compressed or damaged",
            "Copy it again, or unpack it and open the recording in it",
            str(path),
        ) from error
    found = []
    names = [name for name in members if name.suffix == META]
    for name in names:
        meta = members[name]
        shown = path / name.name if len(names) > 1 else path
        metadata = _metadata(shown, _json(shown, path, meta.offset_data, meta.size))
        data_name = _dataset_name(metadata) or name.with_suffix(DATA).name
        if (data := members.get(name.parent / data_name)) is None:
            raise InputError(f"The archive lacks {data_name}", "Copy it again", str(path))
        found.append(_described(shown, Piece(path, data.offset_data, data.size), metadata))
    return found


def _json(shown: Path, path: Path, offset_bytes: int, size_bytes: int) -> Any:
    with located(str(shown)), path.open("rb") as file:
        check_size(size_bytes)
        file.seek(offset_bytes)
        return parse_json(decode(file.read(size_bytes))[0])


def _metadata(path: Path, metadata: Any) -> _Entry:
    if not isinstance(metadata, dict) or not isinstance(metadata.get("global"), dict):
        raise InputError('The metadata has no "global" object', _REWRITE, str(path))
    for key in ("captures", "annotations"):
        entries = metadata[key] = metadata.get(key) or [{}]
        if not isinstance(entries, list) or not all(isinstance(e, dict) for e in entries):
            raise InputError(f'"{key}" is not a list of objects', _REWRITE, str(path))
    return metadata


def _dataset_name(metadata: _Entry) -> str:
    """It lies beside the metadata, whatever folder its name gives."""
    named = metadata["global"].get("core:dataset")
    return re.split(r"[/\\]", named)[-1] if isinstance(named, str) else ""


def _described(path: Path, data: Piece, metadata: _Entry) -> Stored:
    def count(entry: _Entry, key: str) -> int:
        exact = entry.get(key)  # a counter may be too large for a float
        number = _number(path, entry, key)
        return exact if isinstance(exact, int) else int(number or 0)

    header = metadata["global"]
    captures = sorted(metadata["captures"], key=lambda each: count(each, "core:sample_start"))
    sample_type = str(header.get("core:datatype", ""))
    channels = count(header, "core:num_channels") or 1
    frame_bytes = Layout.of(sample_type, channels, path).frame_bytes
    size_bytes = data.size_bytes - count(header, "core:trailing_bytes")
    size_bytes -= sum(count(capture, "core:header_bytes") for capture in captures)

    # Indices should count from the offset. Where the first is below it, they count from 0.
    offset = count(header, "core:offset")
    starts = [count(capture, "core:sample_start") for capture in captures]
    starts = [start - offset for start in starts] if starts[0] >= offset else starts
    present = max(size_bytes // frame_bytes, 0)
    problems: tuple[Problem, ...] = ()
    annotated = max(
        count(entry, "core:sample_start") + count(entry, "core:sample_count")
        for entry in metadata["annotations"]
    )
    if (described := max(starts[-1], annotated - offset)) > present:
        cause = f"The metadata describes {described:,} samples, and the {present:,} there are read"
        remedy = "If it was truncated in copying, copy it again"
        problems = (Problem(cause, remedy, str(path)),)
        kept = max(sum(start < present for start in starts), 1)
        size_bytes += sum(count(capture, "core:header_bytes") for capture in captures[kept:])
        size_bytes = max(size_bytes - size_bytes % frame_bytes, starts[0] * frame_bytes)
        captures, starts = captures[:kept], starts[:kept]

    pieces, skipped_bytes = [], data.offset_bytes
    ends_bytes = [start * frame_bytes for start in starts[1:]] + [size_bytes]
    for capture, start, end_bytes in zip(captures, starts, ends_bytes, strict=True):
        skipped_bytes += count(capture, "core:header_bytes")
        indexed = capture.get("core:global_index") is not None
        pieces.append(
            Piece(
                data.data_path,
                skipped_bytes + start * frame_bytes,
                end_bytes - start * frame_bytes,
                _number(path, capture, "core:frequency", lowest=-(2**64)),
                *_stamp(path, capture),
                count(capture, "core:global_index") if indexed else None,
                indexed,
            )
        )
    pieces[0] = _with_implied_index(pieces, starts, offset)
    rate_hz = _number(path, header, "core:sample_rate")
    facts = {"sample_type": sample_type, "rate_hz": rate_hz, "channels": channels}
    simulated = header.get("geoloc:simulated") is True
    return Stored.of(path, *pieces, simulated=simulated, warnings=problems, **facts)


def _with_implied_index(pieces: list[Piece], starts: list[int], offset: int) -> Piece:
    """A first capture with no `core:global_index` has its own sample's, unless times tell more."""
    first, later = pieces[0], [each for each in pieces[1:] if each.index is not None]
    if first.index is not None or not (later or offset):
        return first
    if later and later[0].start_ns is not None and first.start_ns is not None:
        return first
    counts_from_0 = later and (later[0].index or 0) < starts[pieces.index(later[0])] + offset
    return replace(first, index=starts[0] + (0 if counts_from_0 else offset))


def _number(path: Path, entry: _Entry, key: str, lowest: float = 0) -> float | None:
    if entry.get(key) is None:
        return None
    try:
        number = float(entry[key])
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not lowest <= number < 2**64:
        raise InputError(f"{key} is not a usable number", _REWRITE, str(path))
    return number


def _stamp(path: Path, capture: _Entry) -> tuple[int | None, int]:
    """A capture's time, and the step to which it is written."""
    if not (text := str(capture.get("core:datetime") or "")):
        return None, 1
    decimals = re.search(r":\d\d[.,](\d+)", text)
    try:
        return parse_time(text), max(NS_PER_S // 10 ** len(decimals[1] if decimals else ""), 1)
    except InputError as error:
        cause = f"core:datetime: {error.problem.cause}"
        raise InputError(cause, error.problem.remedy, str(path)) from error
