"""Samples that are stored in packets, with a header between one run of them and the next."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from geoloc_gui.core.arrays import Ints

Bytes = NDArray[np.uint8]

_SPAN_BYTES = 1 << 22  # read at once, so that other traffic in a capture costs no memory


@dataclass(frozen=True, eq=False)
class Payloads:
    """The payloads of one stream, which read as if they lay end to end.

    With `packed_bits`, each value takes that many bits of the file, and is read as a big-endian
    16-bit integer. `sizes_bytes` are then the sizes after unpacking.
    """

    offsets_bytes: Ints
    sizes_bytes: Ints
    packed_bits: int = 0

    @cached_property
    def starts_bytes(self) -> Ints:
        """Where each payload begins in the stream, and where the last one ends."""
        return np.concatenate([[0], np.cumsum(self.sizes_bytes)])

    def read(self, path: Path, first_byte: int, size_bytes: int) -> Bytes:
        starts = self.starts_bytes
        low = int(np.searchsorted(starts, first_byte, "right")) - 1
        high = int(np.searchsorted(starts, first_byte + size_bytes))
        payloads = []
        with path.open("rb", buffering=min(2 * size_bytes + 4096, _SPAN_BYTES)) as file:
            places = self.offsets_bytes[low:high].tolist(), self.sizes_bytes[low:high].tolist()
            for offset, size in zip(*places, strict=True):
                file.seek(offset)
                if self.packed_bits:
                    packed = file.read(-(-size * self.packed_bits // 16))
                    payloads.append(_unpacked(packed, size // 2, self.packed_bits))
                else:
                    payloads.append(file.read(size))
        skipped = first_byte - int(starts[low])
        return np.frombuffer(b"".join(payloads), np.uint8)[skipped : skipped + size_bytes]


def _unpacked(packed: bytes, count: int, bits: int) -> bytes:
    """Each value is moved to the top of 16 bits, where its sign is the integer's sign."""
    padded = np.frombuffer(packed + bytes(2), np.uint8).astype(np.uint32)
    at, shift = np.divmod(np.arange(count, dtype=np.uint32) * np.uint32(bits), np.uint32(8))
    window = padded[at] << 16 | padded[at + 1] << 8 | padded[at + 2]
    mask = np.uint32(0xFFFF << (16 - bits) & 0xFFFF)
    return bytes((window << shift >> 8 & mask).astype(">u2"))
