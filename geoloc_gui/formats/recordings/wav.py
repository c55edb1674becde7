"""WAV and RF64. Channels pair up as I and Q; a lone one is real.

SciPy's reader cannot map 24-bit samples, nor a slice of a file.
"""

import struct
from pathlib import Path

from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.recordings.stored import Stored

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_PARTS = {
    (_PCM, 8): "u8",
    (_PCM, 16): "i16_le",
    (_PCM, 24): "i24_le",
    (_PCM, 32): "i32_le",
    (_FLOAT, 32): "f32_le",
    (_FLOAT, 64): "f64_le",
}
_SIZE_UNSET = (0, 0xFFFFFFFF)  # in RF64, and where the recorder could not go back to write it
_MOST_CHUNKS = 1000


def is_wav(head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RF64", b"BW64") and head[8:12] == b"WAVE"


def read(path: Path) -> Stored:
    chunks, offset, size = _chunks(path)
    form = chunks.get(b"fmt ", b"")
    if len(form) < 16:
        raise _damaged(path)
    coding, channels, rate_hz, _, _, bits = struct.unpack_from("<HHIIHH", form)
    if coding == _EXTENSIBLE:
        coding = int.from_bytes(form[24:26], "little")
    if (coding, bits) not in _PARTS or not channels:
        raise InputError(
            f"Its samples (coding {coding}, {bits} bits) are neither plain integers nor floats",
            "Save it as uncompressed PCM",
            str(path),
        )
    present = path.stat().st_size - offset
    if size in _SIZE_UNSET:
        size = int.from_bytes(chunks.get(b"ds64", b"")[8:16], "little") or present
    if size > present:
        raise InputError(
            f"The data is truncated: the header promises {size:,} bytes and {present:,} are there",
            "Copy the file again",
            str(path),
        )
    kind, count = ("r", channels) if channels % 2 else ("c", channels // 2)
    kind += _PARTS[coding, bits]
    return Stored(path, path, offset, size, kind, rate_hz, channels=count, is_stereo=channels == 2)


def _chunks(path: Path) -> tuple[dict[bytes, bytes], int, int]:
    """The starts of the chunks before the samples; then the samples' offset and stated size."""
    chunks: dict[bytes, bytes] = {}
    with path.open("rb") as file:
        if not is_wav(file.read(12)):
            raise _damaged(path)
        for _ in range(_MOST_CHUNKS):
            if len(header := file.read(8)) < 8:
                break
            name, size = struct.unpack("<4sI", header)
            offset = file.tell()
            if name == b"data":
                return chunks, offset, size
            chunks[name] = file.read(min(size, 64))
            file.seek(offset + size + size % 2)
    raise _damaged(path)


def _damaged(path: Path) -> InputError:
    return InputError("Its WAV header is damaged or truncated", "Copy the file again", str(path))
