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
# How each value is serialised after its tag: an integer, a real, two long integers, and a time.
_VALUES = {0x03: ">i", 0x04: ">d", 0x0B: ">Q", 0x0D: ">q", 0x0C: ">5xQxd"}
_COMPLEX = b"\x02\x00\x04cplx\x00"  # the key, and true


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
    except (struct.error, LookupError, TypeError, ValueError, ArithmeticError) as error:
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
    """Yields each segment that holds samples, with their type, channels and rate."""
    data_bytes, at = data_path.stat().st_size, 0
    while len(fixed := file.read(_FIXED_BYTES)) == _FIXED_BYTES:
        (header_bytes,), (size,), (item_bytes,), (kind,), (rate_hz,), (seconds, fraction_s) = (
            _value(fixed, key) for key in ("strt", "bytes", "size", "type", "rx_rate", "rx_time")
        )
        if not _FIXED_BYTES <= header_bytes <= _MOST_HEADER_BYTES:
            raise ValueError("the header's length")
        centre = _value(file.read(header_bytes - _FIXED_BYTES), "rx_freq")
        at = at if detached else file.tell()
        # The sink writes a segment's size when it ends, so that of the last may still be 0.
        if not size and not is_meta(file.read(_FIXED_BYTES)):
            size = data_bytes - at
            file.seek(0, 2)
        elif detached:
            file.seek(-_FIXED_BYTES * (not size), 1)
        else:
            file.seek(min(at + size, data_bytes))
        if (size := min(size, data_bytes - at) // item_bytes * item_bytes) > 0:
            centre_hz = float(centre[0]) if len(centre) == 1 and math.isfinite(*centre) else None
            start_ns = seconds * NS_PER_S + round(fraction_s * NS_PER_S)
            (part, part_bytes), is_complex = _PARTS[kind], _COMPLEX in fixed
            channels = item_bytes // (part_bytes * (1 + is_complex))
            form = "rc"[is_complex] + part, channels, float(rate_hz)
            yield Piece(data_path, at, size, centre_hz, start_ns), form
            at += size


def _value(header: bytes, key: str) -> tuple[Any, ...]:
    """Returns the numbers that follow a key; none if it is absent or its value is no number."""
    after = header.partition(b"\x02\x00%c%s" % (len(key), key.encode()))[2]
    return struct.unpack_from(_VALUES[after[0]], after, 1) if after and after[0] in _VALUES else ()
