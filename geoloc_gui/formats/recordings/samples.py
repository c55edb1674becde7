"""How samples are laid out in bytes."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from geoloc_gui.core.problems import InputError
from geoloc_gui.core.signal.samples import Samples
from geoloc_gui.formats.recordings.packets import Bytes

COMMON_TYPES = ("cf32_le", "ci16_le", "ci8", "cu8", "cf64_le", "ci32_le", "ci16_be", "cf32_be")

_TYPE = re.compile(r"([cr])(f32|f64|[iu](?:8|16|32)|i24|i64)(?:_([lb])e)?")
_LARGEST_SAMPLE = 1e30


@dataclass(frozen=True, slots=True)
class Layout:
    """A SigMF datatype. A frame is one sample of every channel.

    `unused_bits` at the top of each integer hold nothing, not even its sign.
    """

    dtype: str
    parts: int
    part_bytes: int
    channels: int
    unused_bits: int = 0

    @classmethod
    def of(cls, sample_type: str, channels: int, path: Path, unused_bits: int = 0) -> "Layout":
        match = _TYPE.fullmatch(sample_type.strip().lower())
        if not match:
            raise InputError(
                f'"{sample_type}" is not a sample type',
                f"Use a SigMF datatype, such as {', '.join(COMMON_TYPES[:4])}",
                str(path),
            )
        parts, size = 1 + (match[1] == "c"), int(match[2][1:]) // 8
        dtype = f"{'>' if match[3] == 'b' else '<'}{match[2][0]}{4 if size == 3 else size}"
        return cls(dtype, parts, size, channels, unused_bits * ("i" in dtype))

    @property
    def frame_bytes(self) -> int:
        return self.parts * self.part_bytes * self.channels

    def decode(self, raw: Bytes, channel: int, path: Path) -> Samples:
        """One channel of whole frames. NaN and infinity, which stand for no sample, give zero."""
        count = len(raw) // self.frame_bytes
        raw = raw.reshape(count, self.channels, self.parts * self.part_bytes)[:, channel]
        if self.part_bytes == 3:  # NumPy has no such integer, so widen it
            wide = np.zeros((count, self.parts, 4), np.uint8)
            packed = wide[:, :, 1:] if self.dtype.startswith("<") else wide[:, :, :3]
            packed[:] = raw.reshape(count, self.parts, 3)
            raw = wide.reshape(count, 4 * self.parts)
        values = raw.view(self.dtype)
        if self.unused_bits:
            values = values << self.unused_bits
        elif self.dtype.endswith("u4"):  # single precision cannot hold a small step at 2³¹
            values = (values ^ np.uint32(1 << 31)).view(np.int32)
        elif "f" in self.dtype and not _is_sane(values):
            values = np.where(np.isfinite(values).all(axis=1, keepdims=True), values, 0)
            if not _is_sane(values):
                cause = f"It holds values over {_LARGEST_SAMPLE:g}, which are no samples"
                raise InputError(cause, "Check the sample type", str(path))
        floats = values.astype(np.float32, order="C", copy=False)
        return (floats.view(np.complex64) if self.parts == 2 else floats + np.complex64(0))[:, 0]


def _is_sane(values: np.ndarray) -> bool:
    with np.errstate(invalid="ignore"):
        return values.min(initial=0) > -_LARGEST_SAMPLE and values.max(initial=0) < _LARGEST_SAMPLE
