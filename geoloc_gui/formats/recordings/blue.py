"""MIDAS BLUE 1.1 and Platinum, of type 1000: a header control block, samples, and keywords.

The sigmf package's converter adds the time up in one float, which loses half a microsecond.
"""

import math
import struct
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

from geoloc_gui.core.problems import InputError
from geoloc_gui.core.utc import NS_PER_DAY, NS_PER_S
from geoloc_gui.formats.recordings.names import with_name
from geoloc_gui.formats.recordings.segments import Piece
from geoloc_gui.formats.recordings.stored import Stored

_BLOCK_BYTES, _MOST_KEYWORD_BYTES = 512, 1 << 24
_ORDERS = {b"EEEI": "<", b"IEEE": ">"}
_MODES = {"C": "c", "S": "r"}
_PARTS = {
    "B": "i8",
    "I": "i16",
    "L": "i32",
    "X": "i64",
    "F": "f32",
    "D": "f64",
    "O": "u8",
    "U": "u16",
    "V": "u32",
}
_NUMBERS = {b"B": "b", b"I": "h", b"L": "i", b"X": "q", b"F": "f", b"D": "d"}
_UNITS_OF_TIME = (0, 1)  # none stated, and seconds
_CENTRES = ("RF_FREQ", "CHAN_RF", "COL_RF")  # the format has no field for it
_EXPORT = "Export it again as type 1000, format CI or CF"
_1950_NS = -7305 * NS_PER_DAY


def is_blue(head: bytes) -> bool:
    return head[:4] == b"BLUE" and b"\0" in head[12:32]


def read(path: Path) -> Stored:
    def refused(cause: str, remedy: str = _EXPORT) -> InputError:
        return InputError(cause, remedy, str(path))

    with path.open("rb") as file:
        block = file.read(_BLOCK_BYTES)
        order, data_order = _ORDERS.get(block[4:8]), _ORDERS.get(block[8:12])
        if len(block) < _BLOCK_BYTES or not is_blue(block) or not order or not data_order:
            raise refused("Its BLUE header is damaged, or its numbers are not IEEE's")
        detached, first_block, keyword_bytes, offset, size, kind, form, timecode = (
            struct.unpack_from(f"{order}i8xiiddi2s2xd", block, 12)
        )
        file.seek(max(first_block, 0) * _BLOCK_BYTES)
        extended = file.read(min(max(keyword_bytes, 0), _MOST_KEYWORD_BYTES))
    keywords = _extended_keywords(extended, order) | _main_keywords(block, order)
    first_s, step_s, units = struct.unpack_from(f"{order}ddi", block, 256)
    mode, part = form.decode("latin-1")
    if kind // 1000 != 1 or units not in _UNITS_OF_TIME:
        raise refused(f"It is a BLUE file of type {kind} and units {units}, not samples in time")
    if mode not in _MODES or part not in _PARTS:
        raise refused(f"Its BLUE format {mode + part!r} is not one of real or complex samples")
    if "PACKET" in keywords:
        raise refused("Its samples are in packets")
    if not (0 <= offset < 2**62 and 0 <= size < 2**62 and math.isfinite(timecode + first_s)):
        raise refused("Its BLUE header is damaged", "Copy the file again")

    data_path = path.with_suffix(".det") if detached else path
    if not data_path.is_file():
        raise refused(f"Its data file {data_path.name} is missing", "Put it beside the header")
    present = max(data_path.stat().st_size - int(offset), 0)
    if size > present:
        cause = f"The data is truncated: {present:,} of its {size:,.0f} bytes are there"
        raise refused(cause, "Copy the file again")
    if not size and not extended:  # it was never closed
        size = present
    centre_hz = next(filter(None, (_number(keywords, name) for name in _CENTRES)), None)
    finer_s = _number(keywords, "TC_PREC") if "TC_PREC" in keywords else None
    start_ns = _start_ns(timecode, first_s, finer_s)
    stored = Stored.of(
        path,
        Piece(data_path, int(offset), int(size), centre_hz, start_ns),
        sample_type=f"{_MODES[mode]}{_PARTS[part]}_{'le' if data_order == '<' else 'be'}",
        rate_hz=float(f"{1 / step_s:.15g}") if step_s > 0 else None,
    )
    return with_name(stored)


def _start_ns(timecode_s: float, first_s: float, finer_s: float | None) -> int | None:
    """The timecode counts from 1950. Where `TC_PREC` holds the rest, it is whole microseconds."""
    coarse_s = Fraction(timecode_s) if finer_s is None else round(Fraction(timecode_s), 6)
    seconds = coarse_s + Fraction(first_s) + Fraction(finer_s or 0)
    start_ns = _1950_NS + round(seconds * NS_PER_S)
    return start_ns if start_ns > 0 else None  # else it is no date, but a time since some start


def _main_keywords(block: bytes, order: str) -> dict[str, str]:
    (length,) = struct.unpack_from(f"{order}i", block, 160)
    entries = block[164:256][: max(length, 0)].decode("latin-1").split("\0")
    return {name.upper(): value for name, _, value in (each.partition("=") for each in entries)}


def _extended_keywords(raw: bytes, order: str) -> dict[str, str]:
    """Each holds its length, that of all but its value, its tag's, its type, the value, the tag."""
    keywords, at = {}, 0
    while at + 8 <= len(raw):
        length, overhead, tag_bytes, kind = struct.unpack_from(f"{order}ihBc", raw, at)
        if not 8 <= overhead <= length:
            break
        end = at + 8 + length - overhead
        tag, value = raw[end : end + tag_bytes].decode("latin-1").upper(), raw[at + 8 : end]
        with suppress(struct.error):
            keywords[tag] = (
                str(struct.unpack_from(order + _NUMBERS[kind], value)[0])
                if kind in _NUMBERS
                else value.decode("latin-1")
            )
        at += length
    return keywords


def _number(keywords: dict[str, str], name: str) -> float:
    try:
        number = float(keywords.get(name, "").strip("\0"))
    except ValueError:
        return 0.0
    return number if math.isfinite(number) else 0.0
