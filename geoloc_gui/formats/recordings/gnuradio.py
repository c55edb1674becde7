"""GNU Radio's File Meta Sink: segments of samples, each with a header inline or in `NAME.hdr`.

A header is two dictionaries in GNU Radio's serial form: the fixed fields, then the stream's other
tags, of which `rx_freq` is the centre.
"""

import math
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from geoloc_gui.core.problems import InputError
from geoloc_gui.core.utc import NS_PER_S
from geoloc_gui.formats.recordings.names import with_name
from geoloc_gui.formats.recordings.segments import Piece
from geoloc_gui.formats.recordings.stored import Stored

DETACHED = ".hdr"

_FIXED_BYTES, _MOST_HEADER_BYTES = 149, 1 << 20
_PARTS = {0: ("i8", 1), 1: ("i16_le", 2), 2: ("i32_le", 4), 5: ("f32_le", 4), 6: ("f64_le", 8)}
_CONSTANTS = {0x00: True, 0x01: False, 0x06: None}
_NUMBERS = {0x03: ">i", 0x04: ">d", 0x0B: ">Q", 0x0D: ">q"}
_SYMBOL, _PAIR, _TUPLE, _DICTIONARY = 0x02, 0x07, 0x0C, 0x09
_FREQUENCY_KEY = b"\x02\x00\x07rx_freq"


def is_meta(head: bytes) -> bool:
    fixed = head[:_FIXED_BYTES]
    return fixed[:1] in (b"\x07", b"\x09") and b"rx_rate" in fixed and b"strt" in fixed


def read(path: Path) -> Stored:
    detached = path.suffix == DETACHED
    data_path = path.with_suffix("") if detached else path
    if not data_path.is_file():
        cause = f"Its data file {data_path.name} is missing"
        raise InputError(cause, "Put it beside the header", str(path))
    try:
        with path.open("rb") as file:
            segments = list(_segments(file, data_path, detached))
        pieces = [piece for piece, _ in segments]
        forms = [form for _, form in segments]
        sample_type, channels, rate_hz = forms[0]
    except (struct.error, LookupError, TypeError, ValueError, OverflowError) as error:
        cause = "Its GNU Radio header is damaged, or it holds no samples of a usable type"
        raise InputError(cause, "Copy the file again", str(path)) from error
    kept = next((number for number, form in enumerate(forms) if form != forms[0]), len(forms))
    facts = {"sample_type": sample_type, "channels": channels, "rate_hz": rate_hz}
    stored = Stored.of(data_path, *pieces[:kept], **facts)
    if kept < len(forms):
        cause = "Its sample rate changes, and only the samples before that are read"
        stored = stored.warned(cause, "Start a new file when the rate changes")
    return with_name(stored)


def _segments(
    file: BinaryIO, data_path: Path, detached: bool
) -> Iterator[tuple[Piece, tuple[str, int, float]]]:
    """Each segment that holds samples, with their type, channels and rate."""
    data_bytes, at = data_path.stat().st_size, 0
    while len(fixed := file.read(_FIXED_BYTES)) == _FIXED_BYTES:
        fields = _dictionary(_value(fixed, 0)[0])
        if not _FIXED_BYTES <= fields["strt"] <= _MOST_HEADER_BYTES:
            raise ValueError("the header's length")
        extras = file.read(fields["strt"] - _FIXED_BYTES)
        at = at if detached else file.tell()
        size = fields["bytes"]
        # The sink writes a segment's size when it ends, so that of the last may still be 0.
        if not size and not is_meta(file.read(_FIXED_BYTES)):
            size = data_bytes - at
            file.seek(0, 2)
        elif detached:
            file.seek(-_FIXED_BYTES * (not size), 1)
        else:
            file.seek(min(at + size, data_bytes))
        size = min(size, data_bytes - at) // fields["size"] * fields["size"]
        if size > 0:
            yield Piece(data_path, at, size, _centre_hz(extras), _time_ns(fields)), _form(fields)
        at += max(size, 0)


def _form(fields: dict[str, Any]) -> tuple[str, int, float]:
    part, part_bytes = _PARTS[fields["type"]]
    channels = fields["size"] // (part_bytes * (2 if fields["cplx"] else 1))
    return ("c" if fields["cplx"] else "r") + part, channels, float(fields["rx_rate"])


def _time_ns(fields: dict[str, Any]) -> int:
    seconds, fraction_s = fields["rx_time"]
    return int(seconds * NS_PER_S + round(fraction_s * NS_PER_S))


def _centre_hz(extras: bytes) -> float | None:
    """The other tags may be of any type, so only this one's value is read."""
    _, found, after = extras.partition(_FREQUENCY_KEY)
    if not found or after[0] not in _NUMBERS:
        return None
    centre_hz = float(_value(after, 0)[0])
    return centre_hz if math.isfinite(centre_hz) else None


def _dictionary(chain: Any) -> dict[str, Any]:
    """A dictionary is a linked list of pairs."""
    entries = {}
    while chain is not None:
        (key, value), chain = chain
        entries[key] = value
    return entries


def _value(raw: bytes, at: int) -> tuple[Any, int]:
    """The value that is serialised at this offset, and the offset after it."""
    tag, at = raw[at], at + 1
    if tag in _CONSTANTS:
        return _CONSTANTS[tag], at
    if tag in _NUMBERS:
        return struct.unpack_from(_NUMBERS[tag], raw, at)[0], at + struct.calcsize(_NUMBERS[tag])
    if tag == _SYMBOL:
        end = at + 2 + struct.unpack_from(">H", raw, at)[0]
        return raw[at + 2 : end].decode(), end
    if tag == _TUPLE:
        count, at = struct.unpack_from(">I", raw, at)[0], at + 4
    elif tag in (_PAIR, _DICTIONARY):
        count = 2
    else:
        raise ValueError("a type that no fixed field has")
    values = []
    for _ in range(count):
        value, at = _value(raw, at)
        values.append(value)
    return tuple(values), at
