"""SDRangel's `.sdriq`: a header of 32 bytes, then I and Q of 16 bits, or of 24 in four bytes."""

import struct
import zlib
from pathlib import Path

from geoloc_gui.core.problems import InputError
from geoloc_gui.core.utc import NS_PER_S
from geoloc_gui.formats.recordings.names import with_name
from geoloc_gui.formats.recordings.segments import Piece
from geoloc_gui.formats.recordings.stored import Stored

_HEADER = struct.Struct("<IQQI4xI")  # rate, centre, start, bits, and the CRC of all before it
_TYPES = {16: ("ci16_le", 4), 24: ("ci32_le", 8)}
_MOST_SECONDS = 10**10  # early versions wrote the start in seconds, and later ones milliseconds


def is_sdriq(head: bytes) -> bool:
    if len(head) < _HEADER.size:
        return False
    *_, bits, crc = _HEADER.unpack_from(head)
    return bits in _TYPES and crc == zlib.crc32(head[: _HEADER.size - 4])


def read(path: Path) -> Stored:
    with path.open("rb") as file:
        head = file.read(_HEADER.size)
    if not is_sdriq(head):
        raise InputError(
            "Its SDRangel header fails its CRC: it is damaged, or from an early version",
            "Copy the file again, or mend it with SDRangel's rescuesdriq",
            str(path),
        )
    rate_hz, centre_hz, start, bits, _ = _HEADER.unpack(head)
    sample_type, frame_bytes = _TYPES[bits]
    step_ns = NS_PER_S if start < _MOST_SECONDS else NS_PER_S // 1000
    size_bytes = (path.stat().st_size - _HEADER.size) // frame_bytes * frame_bytes
    piece = Piece(
        path, _HEADER.size, size_bytes, float(centre_hz) or None, start * step_ns, step_ns
    )
    return with_name(Stored.of(path, piece, sample_type=sample_type, rate_hz=rate_hz or None))
