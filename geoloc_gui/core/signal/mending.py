"""Corrects a recording, or a channel of one, for what its receiver did to time."""

import math
from dataclasses import replace

import numpy as np

from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.signal.samples import Samples, phasor

_MARGIN = 256  # samples at each end of a transform, in which a fractional delay rings down
_NEGLIGIBLE = 1e-3  # of a sample


def with_slow_clock(recording: Recording, error: float) -> Recording:
    """Restates a recording whose samples lie further apart than it says, by this fraction."""
    tuned_hz = recording.whole.centre_hz
    return replace(
        recording,
        rate_hz=recording.rate_hz / (1 + error),
        centre_hz=tuned_hz + (recording.centre_hz - tuned_hz) / (1 + error),
        parent=recording.parent and with_slow_clock(recording.parent, error),
    )


def with_lost_samples(recording: Recording, lost: int, silent_s: tuple[float, float]) -> Recording:
    """Puts back the time of `lost` samples of the whole recording, somewhere within `silent_s`.

    That span reads as zero, and all that follows it comes later by the time lost.
    """
    whole = recording.whole
    lost_s = lost / whole.rate_hz
    late = lost_s * recording.rate_hz
    turn = phasor(np.array([(whole.centre_hz - recording.centre_hz) * lost_s]))
    start, stop = (round(each * recording.rate_hz) for each in silent_s)

    def read(first: int, count: int) -> Samples:
        samples = np.zeros(count, np.complex64)
        if (before := min(start - first, count)) > 0:
            samples[:before] = recording.samples(first, before)
        if (after := min(first + count - stop, count)) > 0:
            samples[-after:] = delayed(recording, first + count - after, after, late) * turn
        return samples

    count = recording.count + math.floor(late + _NEGLIGIBLE)
    return replace(recording, read=read, count=count, gaps=(), level=(0j, 1.0))


def delayed(recording: Recording, first: int, count: int, late: float) -> Samples:
    """Returns these samples of the recording as if it came `late` samples, whole or not, later."""
    from scipy import fft

    first, fraction = first - round(late), late - round(late)
    if abs(fraction) < _NEGLIGIBLE:
        return recording.samples(first, count)
    size = fft.next_fast_len(count + 2 * _MARGIN)
    spectrum = fft.fft(recording.samples(first - _MARGIN, size), overwrite_x=True)
    spectrum *= phasor(-fraction * fft.fftfreq(size))
    return fft.ifft(spectrum, overwrite_x=True)[_MARGIN : _MARGIN + count]
