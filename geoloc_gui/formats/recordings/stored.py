"""Samples in a file: what is known of them, and reading them by memory map."""

import re
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from geoloc_gui.core.correlator.recording import Recording, Samples
from geoloc_gui.core.problems import InputError, Problem

COMMON_TYPES = ("cf32_le", "ci16_le", "ci8", "cu8", "cf64_le", "ci32_le", "ci16_be", "cf32_be")

_TYPE = re.compile(r"([cr])(f32|f64|[iu](?:8|16|32)|i24)(?:_([lb])e)?")
_RATES_HZ = (100.0, 1e10)
_HIGHEST_HZ = 1e12
_LARGEST_SAMPLE = 1e30


@dataclass(frozen=True, slots=True)
class Stored:
    """A recording's file as it describes itself, None standing for what it does not say.

    `sample_type` is a SigMF datatype, such as `ci16_le`. `channel` is the one to read, from 0.
    """

    path: Path
    data_path: Path
    offset_bytes: int
    size_bytes: int
    sample_type: str | None = None
    rate_hz: float | None = None
    centre_hz: float | None = None
    start_ns: int | None = None
    channels: int = 1
    channel: int = 0
    is_stereo: bool = False  # a WAV of two channels: I and Q, unless the operator says otherwise
    warnings: tuple[Problem, ...] = ()

    @property
    def lacking(self) -> list[str]:
        facts = {
            "sample type": self.sample_type,
            "sample rate": self.rate_hz,
            "centre frequency": self.centre_hz,
            "start time": self.start_ns,
        }
        return [name for name, value in facts.items() if value is None]

    def as_two_channels(self) -> tuple["Stored", "Stored"]:
        """For one file that holds both S and D. A stereo WAV is then two real channels."""
        both = self
        if self.is_stereo and self.sample_type:
            both = replace(
                self, sample_type=f"r{self.sample_type[1:]}", channels=2, is_stereo=False
            )
        if both.channels == 1:
            raise self.error("It has one channel", "Give one recording through S and one through D")
        return replace(both, channel=0), replace(both, channel=1)

    def open(self, how_to_give: str = "") -> Recording:
        """`how_to_give` is the remedy for a fact that is lacking."""
        kind, rate_hz, centre_hz = self.sample_type, self.rate_hz, self.centre_hz
        if kind is None or rate_hz is None or centre_hz is None or self.start_ns is None:
            facts = " or ".join(", ".join(self.lacking).rsplit(", ", 1))
            raise self.error(f"It does not give its {facts}", how_to_give)
        if not _RATES_HZ[0] <= rate_hz <= _RATES_HZ[1]:
            raise self.error(
                f"A sample rate of {rate_hz:g} Hz is not usable", "Give 100 Hz to 10 GHz"
            )
        if not 0 <= centre_hz <= _HIGHEST_HZ:
            raise self.error(
                f"A centre frequency of {centre_hz:g} Hz is not usable",
                "Give the downlink frequency that lies at 0 Hz in the samples",
            )
        if not 0 <= self.channel < self.channels:
            raise self.error(
                f"It has no channel {self.channel + 1}", f"Choose from 1 to {self.channels}"
            )
        layout = Layout.of(kind, self.channels, self.path)
        count, spare_bytes = divmod(self.size_bytes, layout.frame_bytes)
        if spare_bytes or not count:
            raise self.error(
                f"The data is truncated: {self.size_bytes:,} bytes are not one or more whole "
                f"{kind} samples of {layout.frame_bytes} bytes",
                "Copy the file again, or correct the sample type",
            )
        name = self.path.name + (f", channel {self.channel + 1}" if self.channels > 1 else "")
        read = partial(self._read, layout)
        return Recording(name, rate_hz, centre_hz, self.start_ns, count, read, layout.parts == 1)

    def error(self, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, str(self.path))

    def _read(self, layout: "Layout", first: int, count: int) -> Samples:
        # Each read maps its own slice: the pages of one whole map would stay resident.
        offset = self.offset_bytes + first * layout.frame_bytes
        shape = (count, self.channels, layout.parts * layout.part_bytes)
        try:
            mapped = np.memmap(self.data_path, np.uint8, "r", offset, shape)
        except (OSError, ValueError) as error:
            raise self.error(
                "The data was truncated or removed after it was opened", "Open it again"
            ) from error
        raw = np.asarray(mapped)[:, self.channel]
        if layout.part_bytes == 3:  # NumPy has no such integer, so widen it
            wide = np.zeros((count, layout.parts, 4), np.uint8)
            packed = wide[:, :, 1:] if layout.dtype.startswith("<") else wide[:, :, :3]
            packed[:] = raw.reshape(count, layout.parts, 3)
            raw = wide.reshape(count, -1)
        values = raw.view(layout.dtype)
        if "f" in layout.dtype and not float(np.abs(values).max()) < _LARGEST_SAMPLE:
            raise self.error(
                f"The samples from number {first:,} on hold values that are not finite or absurd",
                "Check the sample type",
            )
        floats = values.astype(np.float32, order="C")
        return (floats.view(np.complex64) if layout.parts == 2 else floats + np.complex64(0))[:, 0]


@dataclass(frozen=True, slots=True)
class Layout:
    """How a SigMF datatype lies in the file. A frame is one sample of every channel."""

    dtype: str
    parts: int
    part_bytes: int
    frame_bytes: int

    @classmethod
    def of(cls, sample_type: str, channels: int, path: Path) -> "Layout":
        match = _TYPE.fullmatch(sample_type.strip().lower())
        if not match:
            raise InputError(
                f'"{sample_type}" is not a sample type',
                f"Use a SigMF datatype, such as {', '.join(COMMON_TYPES[:4])}",
                str(path),
            )
        parts, size = 1 + (match[1] == "c"), int(match[2][1:]) // 8
        dtype = f"{'>' if match[3] == 'b' else '<'}{match[2][0]}{4 if size == 3 else size}"
        return cls(dtype, parts, size, parts * size * channels)
