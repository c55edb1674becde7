"""SigMF: a metadata file beside its data, or both in a tar archive.

The sigmf package drops the nanoseconds of a time, and maps whole files.
"""

import json
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.utc import NS_PER_S
from geoloc_gui.formats.recordings.stored import Layout, Stored

_META, _DATA = ".sigmf-meta", ".sigmf-data"
_MOST_METADATA_BYTES = 200_000_000
_CLOCK_SLACK_NS = 1000  # later captures are often stamped to the microsecond
_REWRITE = "Correct the metadata, or export the recording again"


def is_metadata(head: bytes) -> bool:
    return head.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{") and b'"core:datatype"' in head


def is_archive(head: bytes) -> bool:
    return head[257:262] == b"ustar" and b".sigmf-" in head


def read_pair(path: Path) -> Stored:
    _check_size(path, path.stat().st_size)
    metadata = _parse(path, path.read_bytes())
    named = metadata["global"].get("core:dataset")
    data_path = path.parent / Path(named).name if isinstance(named, str) else None
    data_path = data_path or path.with_suffix(_DATA)
    if not data_path.is_file():
        raise InputError(
            f"Its data file {data_path.name} is missing", "Put it beside the metadata", str(path)
        )
    return _described(Stored(path, data_path, 0, data_path.stat().st_size), metadata)


def read_archive(path: Path) -> Stored:
    import tarfile

    try:
        with tarfile.open(path, "r:") as archive:
            members = {member.name: member for member in archive if member.isreg()}
            names = [name.removesuffix(_META) for name in members if name.endswith(_META)]
            if len(names) != 1 or names[0] + _DATA not in members:
                raise InputError(
                    "The archive does not hold exactly one recording",
                    "Unpack it with tar, and open the recordings in it",
                    str(path),
                )
            meta, data = members[names[0] + _META], members[names[0] + _DATA]
    except tarfile.TarError as error:
        raise InputError(
            "The archive is truncated, compressed or damaged",
            "Copy it again, or unpack it and open the recording in it",
            str(path),
        ) from error
    _check_size(path, meta.size)
    with path.open("rb") as file:
        file.seek(meta.offset_data)
        metadata = _parse(path, file.read(meta.size))
    return _described(Stored(path, path, data.offset_data, data.size), metadata)


def _check_size(path: Path, size_bytes: int) -> None:
    if size_bytes > _MOST_METADATA_BYTES:
        raise InputError("The metadata is over 200 MB", "Remove its annotations", str(path))


def _parse(path: Path, text: bytes) -> dict[str, Any]:
    try:
        metadata = json.loads(text)
    except json.JSONDecodeError as error:
        cause = f"The metadata is not JSON: {error.msg}"
        raise InputError(cause, _REWRITE, str(path), error.lineno) from error
    except (ValueError, RecursionError) as error:
        raise InputError("The metadata is not readable JSON", _REWRITE, str(path)) from error
    if not isinstance(metadata, dict) or not isinstance(metadata.get("global"), dict):
        raise InputError('The metadata has no "global" object', _REWRITE, str(path))
    for key in ("captures", "annotations"):
        entries = metadata[key] = metadata.get(key) or [{}]
        if not isinstance(entries, list) or not all(isinstance(e, dict) for e in entries):
            raise InputError(f'"{key}" is not a list of objects', _REWRITE, str(path))
    return metadata


def _described(data: Stored, metadata: dict[str, Any]) -> Stored:
    """The first capture, with those that carry straight on from it."""
    header, (first, *later) = metadata["global"], metadata["captures"]
    sample_type = str(header.get("core:datatype", ""))
    channels = _count(data, header, "core:num_channels") or 1
    frame_bytes = Layout.of(sample_type, channels, data.path).frame_bytes
    stored = replace(
        data,
        sample_type=sample_type,
        channels=channels,
        rate_hz=_number(data, header, "core:sample_rate"),
        centre_hz=_number(data, first, "core:frequency"),
        start_ns=_time_ns(data, first),
    )
    size_bytes = data.size_bytes - _count(data, header, "core:trailing_bytes")
    size_bytes -= sum(_count(data, capture, "core:header_bytes") for capture in (first, *later))
    _check_complete(data, metadata, size_bytes // frame_bytes)

    start = _count(data, first, "core:sample_start")
    for capture in later:
        if not _carries_on(stored, first, capture):
            end = _count(data, capture, "core:sample_start")
            size_bytes = end * frame_bytes
            cause = f"It is retuned or interrupted at sample {end:,}; only the part before is used"
            warning = Problem(cause, "Split the file to use the rest", str(data.path))
            stored = replace(stored, warnings=(warning,))
            break
    skipped_bytes = start * frame_bytes
    return replace(
        stored,
        offset_bytes=data.offset_bytes + _count(data, first, "core:header_bytes") + skipped_bytes,
        size_bytes=max(size_bytes - skipped_bytes, 0),
    )


def _check_complete(data: Stored, metadata: dict[str, Any], present: int) -> None:
    described = max(
        _count(data, entry, "core:sample_start") + _count(data, entry, "core:sample_count")
        for entry in (*metadata["captures"], *metadata["annotations"])
    )
    if described - _count(data, metadata["global"], "core:offset") > present:
        raise data.error(
            f"The data is truncated: the metadata describes {described:,} samples and "
            f"{max(present, 0):,} are there",
            "Copy the data file again",
        )


def _carries_on(stored: Stored, first: dict[str, Any], capture: dict[str, Any]) -> bool:
    def since_first(key: str) -> int:
        return _count(stored, capture, key) - _count(stored, first, key)

    samples = since_first("core:sample_start")
    time_ns = _time_ns(stored, capture)
    if time_ns is not None and stored.start_ns is not None and stored.rate_hz:
        late_ns = time_ns - stored.start_ns - samples / stored.rate_hz * NS_PER_S
        if abs(late_ns) > _CLOCK_SLACK_NS:
            return False
    return (
        _number(stored, capture, "core:frequency") in (None, stored.centre_hz)
        and not _count(stored, capture, "core:header_bytes")
        and ("core:global_index" not in capture or since_first("core:global_index") == samples)
    )


def _number(data: Stored, entry: dict[str, Any], key: str) -> float | None:
    if entry.get(key) is None:
        return None
    try:
        number = float(entry[key])
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not 0 <= number < math.inf:
        raise data.error(f"{key} is not a number of zero or more", _REWRITE)
    return number


def _count(data: Stored, entry: dict[str, Any], key: str) -> int:
    return int(_number(data, entry, key) or 0)


def _time_ns(data: Stored, capture: dict[str, Any]) -> int | None:
    from geoloc_gui.formats.text.values import parse_time

    text = capture.get("core:datetime")
    try:
        return parse_time(str(text)) if text else None
    except InputError as error:
        raise data.error(f"core:datetime: {error.problem.cause}", error.problem.remedy) from error
