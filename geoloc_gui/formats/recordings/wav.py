"""WAV and RF64, with the `auxi` chunk. Channels pair up as I and Q; a lone one is real.

SciPy's reader cannot read a slice of a file, nor one that was never closed.
"""

import re
import struct
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import BinaryIO

import numpy as np

from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.utc import NS_PER_S, ns_from_datetime
from geoloc_gui.formats.recordings import kiwi
from geoloc_gui.formats.recordings.names import with_name
from geoloc_gui.formats.recordings.packets import Payloads
from geoloc_gui.formats.recordings.segments import Piece
from geoloc_gui.formats.recordings.stored import Stored, Zone

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_PARTS = {
    (_PCM, 1): "u8",
    (_PCM, 2): "i16_le",
    (_PCM, 3): "i24_le",
    (_PCM, 4): "i32_le",
    (_FLOAT, 4): "f32_le",
    (_FLOAT, 8): "f64_le",
}
_SIZE_UNSET = (0, 0xFFFFFFFF)  # in RF64, and where the recorder could not go back to write it
_MOST_CHUNKS, _CHUNK_BYTES = 1000, 1 << 16
_CHUNK_NAME = re.compile(rb"[ -~]{4}")

_Chunks = dict[bytes, bytes]


def is_wav(head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RF64", b"BW64") and head[8:12] == b"WAVE"


def read(path: Path) -> Stored:
    with path.open("rb") as file:
        chunks, offset, stated = _header(path, file)
        present = path.stat().st_size - offset
        if stated in _SIZE_UNSET:
            stated = int.from_bytes(chunks.get(b"ds64", b"")[8:16], "little")
        size = _true_size(file, chunks, offset, stated, present)
        runs = _data_chunks(file, offset, stated, offset + present, chunks.get(kiwi.CHUNK, b""))
    form = chunks.get(b"fmt ", b"")
    if len(form) < 16:
        raise _damaged(path)
    coding, channels, rate_hz, _, frame_bytes, bits = struct.unpack_from("<HHIIHH", form)
    part_bytes, odd = divmod(frame_bytes, channels or 1)
    if not channels or odd or not 0 < bits <= 8 * part_bytes:
        raise _damaged(path)
    if coding == _EXTENSIBLE:
        coding = int.from_bytes(form[24:26], "little")
        bits = int.from_bytes(form[18:20], "little") or bits
    if (coding, part_bytes) not in _PARTS:
        raise InputError(
            f"Its samples (coding {coding}, {bits} bits) are neither plain integers nor floats",
            "Save it as uncompressed PCM",
            str(path),
        )
    warnings: tuple[Problem, ...] = ()
    if stated > present:
        cause = f"Its header promises {stated:,} bytes, and the {present:,} that are there are read"
        warnings = (Problem(cause, "If it was truncated in copying, copy it again", str(path)),)
    kind, count = ("r", channels) if channels % 2 else ("c", channels // 2)
    piece = Piece(path, offset, size - size % frame_bytes)
    if len(runs := [run for run in runs if run[1] >= frame_bytes]) > 1:
        offsets, sizes, stamps = zip(*runs, strict=True)
        payloads = Payloads(np.array(offsets), np.array(sizes) // frame_bytes * frame_bytes)
        piece = Piece(path, 0, int(payloads.sizes_bytes.sum()), payloads=payloads)
    auxi = chunks.get(b"auxi", b"")
    is_xml = b"<" in auxi[:4]
    stored = Stored.of(
        path,
        (_with_xml if is_xml else _with_fields)(piece, auxi),
        sample_type=kind + _PARTS[coding, part_bytes],
        rate_hz=rate_hz or None,
        channels=count,
        is_stereo=channels == 2,
        unused_bits=_unused_bits(piece, part_bytes, bits) if coding == _PCM else 0,
        centre_wraps=bool(auxi) and not is_xml,
        zone=Zone.UTC if is_xml else Zone.UNSTATED,
        warnings=warnings,
    )
    if piece.payloads and kiwi.CHUNK in chunks:
        stored = kiwi.with_stamps(stored, piece.payloads, stamps, frame_bytes)
    return with_name(stored)


def _chunks(file: BinaryIO, at: int) -> Iterator[tuple[bytes, int, int]]:
    """Yields the name, offset and size of each chunk from here on, with the file at its data."""
    while file.seek(at) and _CHUNK_NAME.match(header := file.read(8)) and len(header) == 8:
        name, size = struct.unpack("<4sI", header)
        yield name, at + 8, size
        at += 8 + size + size % 2


def _header(path: Path, file: BinaryIO) -> tuple[_Chunks, int, int]:
    """Returns the chunks before the samples, and the samples' offset and stated size."""
    chunks: _Chunks = {}
    for name, offset, size in islice(_chunks(file, 12), _MOST_CHUNKS * is_wav(file.read(12))):
        if name == b"data":
            return chunks, offset, size
        chunks[name] = file.read(min(size, _CHUNK_BYTES))
    raise _damaged(path)


def _data_chunks(
    file: BinaryIO, offset: int, size: int, end: int, stamp: bytes
) -> list[tuple[int, int, bytes]]:
    """Returns the offset and size of each `data` chunk from this on, with the stamp before it."""
    runs = [(offset, min(size, end - offset), stamp)]
    for name, at, length in _chunks(file, offset + size + size % 2):
        if name == kiwi.CHUNK:
            stamp = file.read(min(length, _CHUNK_BYTES))
        elif name == b"data":
            runs.append((at, min(length, end - at), stamp))
    return runs


def _true_size(file: BinaryIO, chunks: _Chunks, offset: int, stated: int, present: int) -> int:
    """The stated size holds only if whole chunks fill the rest. Past 4 GB it wraps round."""
    for size in range(stated, present + 1, 1 << 32):
        after, end = {}, offset + size + size % 2
        for name, at, length in islice(_chunks(file, end), _MOST_CHUNKS):
            after[name], end = file.read(min(length, _CHUNK_BYTES)), at + length + length % 2
        if 0 <= end - offset - present <= 1:
            chunks.update(after | chunks)
            return size
    return present


def _unused_bits(piece: Piece, part_bytes: int, bits: int) -> int:
    """Short samples belong at the top of their bytes. Some lie at the bottom, without a sign."""
    if part_bytes not in (2, 4) or bits >= 8 * part_bytes:
        return 0
    count = min(piece.size_bytes // part_bytes, _CHUNK_BYTES)
    values = piece.read(0, count * part_bytes).view(f"<u{part_bytes}")
    quarters = values >> max(bits - 2, 0)
    signless = count and quarters.max() == 3 and np.isin(quarters, (0, 3)).mean() > 0.5
    return 8 * part_bytes - bits if signless else 0


def _with_fields(piece: Piece, auxi: bytes) -> Piece:
    """Windows' SYSTEMTIME for the start and for the stop, then the centre."""
    if len(auxi) < 36:
        return piece
    year, month, _, day, hour, minute, second, ms, centre_hz = struct.unpack_from("<8H16xI", auxi)
    piece = replace(piece, centre_hz=float(centre_hz) or None)
    try:
        start_ns = ns_from_datetime(datetime(year, month, day, hour, minute, second, 1000 * ms))
    except ValueError:
        return piece
    return replace(piece, start_ns=start_ns, step_ns=NS_PER_S // 1000 if ms else NS_PER_S)


def _with_xml(piece: Piece, auxi: bytes) -> Piece:
    """SDR Console's form, in UTF-16 or UTF-8. Only attributes that are numbers are wanted."""
    text = auxi.replace(b"\0", b"").decode("latin-1")
    said = dict(re.findall(r"""\s(\w+)\s*=\s*["']([-\d.: ]{1,24})["']""", text))
    if re.fullmatch(r"\d+(\.\d+)?", centre := said.get("RadioCenterFreq", "")):
        piece = replace(piece, centre_hz=float(centre) or None)
    if re.fullmatch(r"[1-9]\d{8,9}", seconds := said.get("UTCSeconds", "")):
        return replace(piece, start_ns=int(seconds) * NS_PER_S, step_ns=NS_PER_S)
    try:
        written = said.get("CurrentTimeUTC") or said.get("UTC", "")
        start_ns = ns_from_datetime(datetime.strptime(written, "%d-%m-%Y %H:%M:%S"))
    except ValueError:
        return piece
    return replace(piece, start_ns=start_ns, step_ns=NS_PER_S)


def _damaged(path: Path) -> InputError:
    return InputError("Its WAV header is damaged or truncated", "Copy the file again", str(path))
