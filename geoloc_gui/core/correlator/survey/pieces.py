"""Cuts recordings into pieces that are surveyed one by one, so that memory does not grow."""

import math
from dataclasses import replace
from itertools import pairwise

from geoloc_gui.core.signal.carriers import Occupied
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.utc import NS_PER_S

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
    return [excerpt(segment, first, stop - first) for first, stop in pairwise(edges)]


def beside(piece: Recording, other: Recording) -> Recording:
    """Returns the segment of the other recording that overlaps a piece for longest."""
    return max((other, *other.others), key=lambda segment: overlap_s(piece, segment))


def overlap_s(one: Recording, other: Recording) -> float:
    start_s = one.seconds_at(other.start_ns)
    return min(start_s + other.duration_s, one.duration_s) - max(start_s, 0.0)


def excerpt(whole: Recording, first: int, count: int) -> Recording:
    return replace(
        whole,
        start_ns=whole.start_ns + round(first / whole.rate_hz * NS_PER_S),
        count=count,
        read=lambda start, length: whole.samples(first + start, length),
        gaps=tuple((at - first, n) for at, n in whole.gaps if first <= at < first + count),
        others=(),
        level=(0j, 1.0),
    )
