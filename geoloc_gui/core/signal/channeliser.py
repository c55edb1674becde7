"""Cuts many bands out of a recording in one pass: an overlap-save filter bank.

Each block of the recording is transformed once. A channel takes its own bins, tapers their edges
and transforms them back, which filters, shifts and decimates it together. So the cost follows the
samples, and hardly the number of channels. See Borgerding, "Turning Overlap-Save into a Multiband
Mixing, Downsampling Filter Bank", IEEE Signal Processing Magazine 23(2), 2006.
"""

import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.signal.samples import Samples, Singles

_BLOCK = 1 << 15  # samples; longer transforms fall out of the processor's cache
_PARTS = 16  # of a block; the filter's ringing spoils one at each end
_HOP = _BLOCK // _PARTS * (_PARTS - 2)
_SKIRT_BINS = 80  # a taper this wide has rung down by 60 dB within one part
_CHUNK_BLOCKS = 8  # that are transformed together
_KEPT_BYTES_A_CHANNEL, _MOST_KEPT_BYTES = 32 << 20, 300 << 20
_WIDEST = 0.3  # of the sample rate: a wider channel costs more than it saves


def channelise(recording: Recording, bands_hz: Sequence[tuple[float, float]]) -> list[Recording]:
    """Returns a narrow recording for each (lowest, highest) pair of radio frequencies.

    A channel has the recording's start, radio frequencies and power per hertz, and is flat across
    its band. Samples are worked out when first read, for all channels at once, and are kept up to
    a limit of memory; past that limit each read costs a transform of the recording. A band that
    fills much of the recording is given the recording itself.
    """
    channels = [_Channel.of(recording, *band_hz) for band_hz in bands_hz]
    bank = _FilterBank(recording, [each for each in channels if each.size <= _WIDEST * _BLOCK])
    return [bank.output(each) if each in bank.channels else recording for each in channels]


@dataclass(frozen=True, eq=False)
class _Channel:
    """The `bins` of a block's spectrum that a channel takes, in the order of its own transform."""

    centre_bin: int
    bins: np.ndarray
    gain: Singles

    @classmethod
    def of(cls, recording: Recording, low_hz: float, high_hz: float) -> "_Channel":
        from scipy import fft

        low, high, lowest, highest = (
            (hz - recording.centre_hz) / recording.rate_hz * _BLOCK
            for hz in (low_hz, high_hz, recording.low_hz, recording.high_hz)
        )
        # With a whole number of parts in both, every block starts at the same phase and sample.
        centre = _PARTS * round((low + high) / 2 / _PARTS)
        half = min(max(high - centre, centre - low), _BLOCK) + _SKIRT_BINS
        size = _PARTS * fft.next_fast_len(math.ceil(2 * half / _PARTS), real=True)
        offsets = np.rint(fft.fftfreq(size, 1 / size)).astype(np.intp)
        taper = np.sin(np.pi / 2 * np.minimum((size / 2 - np.abs(offsets)) / _SKIRT_BINS, 1)) ** 2
        recorded = (lowest <= centre + offsets) & (centre + offsets < highest)
        return cls(centre, (centre + offsets) % _BLOCK, (taper * recorded / _BLOCK).astype("f"))

    @property
    def size(self) -> int:
        return len(self.bins)

    @property
    def chunk_samples(self) -> int:
        return self.size * _HOP // _BLOCK * _CHUNK_BLOCKS

    def filtered(self, spectra: Samples) -> Samples:
        from scipy import fft

        own = spectra.take(self.bins, axis=1)
        own *= self.gain
        spoiled = self.size // _PARTS
        return fft.ifft(own, norm="forward", overwrite_x=True)[:, spoiled:-spoiled].ravel()


class _FilterBank:
    def __init__(self, recording: Recording, channels: list[_Channel]) -> None:
        self._recording, self.channels = recording, channels
        self._kept: dict[int, dict[_Channel, Samples]] = {}
        self._locks: dict[int, threading.Lock] = {}
        kept_bytes = min(_KEPT_BYTES_A_CHANNEL * len(channels), _MOST_KEPT_BYTES)
        self._most_kept = kept_bytes // max(8 * sum(each.chunk_samples for each in channels), 1)

    def output(self, channel: _Channel) -> Recording:
        whole = self._recording
        return replace(
            whole,
            rate_hz=whole.rate_hz * channel.size / _BLOCK,
            centre_hz=whole.centre_hz + whole.rate_hz * channel.centre_bin / _BLOCK,
            count=whole.count * channel.size // _BLOCK,
            read=partial(self._read, channel),
            real=False,
            gaps=(),
            others=(),
            level=(0j, 1.0),
            parent=whole.whole,
        )

    def _read(self, channel: _Channel, first: int, count: int) -> Samples:
        size = channel.chunk_samples
        parts = [
            self._chunk(channel, n)[max(first - n * size, 0) : first + count - n * size]
            for n in range(first // size, (first + max(count, 1) - 1) // size + 1)
        ]
        return np.concatenate(parts) if parts[1:] else parts[0]

    def _chunk(self, channel: _Channel, index: int) -> Samples:
        from scipy import fft

        with self._locks.setdefault(index, threading.Lock()):
            if index in self._kept:
                return self._kept[index][channel]
            first = index * _CHUNK_BLOCKS * _HOP - _BLOCK // _PARTS
            samples = self._recording.samples(first, (_CHUNK_BLOCKS - 1) * _HOP + _BLOCK)
            spectra = fft.fft(sliding_window_view(samples, _BLOCK)[::_HOP])
            if len(self._kept) >= self._most_kept:
                return channel.filtered(spectra)
            self._kept[index] = {each: each.filtered(spectra) for each in self.channels}
            return self._kept[index][channel]
