"""Cuts recordings into pieces that are surveyed one by one, so that memory does not grow."""

import math
from itertools import pairwise

from geoloc_gui.core.signal.carriers import Occupied
from geoloc_gui.core.signal.recording import Recording

_MOST_CHANNEL_SAMPLES = 55e6  # the channeliser keeps two thirds of them; the rest cost more
_CHANNEL_WIDTHS, _CHANNEL_MARGIN_HZ = 1.45, 250e3  # of D's channels, which allow for a converter


def pieces_of(segment: Recording, bands: list[Occupied]) -> list[Recording]:
    """Returns equal pieces, as long as the channels of these bands allow."""
    rates_hz = (_CHANNEL_WIDTHS * (b.high_hz - b.low_hz) + _CHANNEL_MARGIN_HZ for b in bands)
    samples = segment.duration_s * min(sum(rates_hz), 2 * segment.rate_hz)
    count = math.ceil(samples / _MOST_CHANNEL_SAMPLES)
    if count < 2:
        return [segment]
    edges = (segment.count * index // count for index in range(count + 1))
    return [segment.excerpt(first, stop - first) for first, stop in pairwise(edges)]
