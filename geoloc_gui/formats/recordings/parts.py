"""Putting together a recording that was split over many files."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import takewhile

from geoloc_gui.core.problems import InputError
from geoloc_gui.core.utc import NS_PER_S
from geoloc_gui.formats.recordings.samples import Layout
from geoloc_gui.formats.recordings.segments import COMPUTER_JITTER_NS
from geoloc_gui.formats.recordings.stored import Stored

_TOLERANCE_NS = 1_000_000
_RECENT = 16  # recordings that may be running at once


def pattern(name: str) -> str:
    """What the names of a recording's parts share."""
    return re.sub(r"\d+", "0", name)


def joined(first: Stored, *later: Stored) -> Stored:
    return replace(
        first,
        pieces=tuple(piece for each in (first, *later) for piece in each.pieces),
        warnings=tuple({w.cause: w for each in (first, *later) for w in each.warnings}.values()),
    )


def in_time(parts: Iterable[Stored]) -> list[Stored]:
    """By the time that they give, else by their sample's index, else as their names count."""

    def key(part: Stored) -> tuple[int, int, str]:
        padded = re.sub(r"\d+", lambda digits: digits[0].zfill(20), part.path.name)
        first = part.pieces[0]
        return (first.start_ns or 0) * timed, first.index or 0, padded

    parts = list(parts)
    timed = all(part.pieces[0].start_ns is not None for part in parts)
    return sorted(parts, key=key)


def chains(parts: Iterable[Stored], across_pauses: bool) -> list[list[Stored]]:
    """The parts of each recording. Those through S and through D overlap, so they stay apart."""
    found: list[list[Stored]] = []
    for part in in_time(parts):
        fitting = [each for each in found[-_RECENT:] if _follows(each[-1], part, across_pauses)]
        if fitting:
            max(fitting, key=lambda chain: _likeness(chain[-1], part)).append(part)
        else:
            found.append([part])
    return found


def is_alike(one: Stored, other: Stored) -> bool:
    facts = ("sample_type", "rate_hz", "channels", "local_time")
    return all(getattr(one, name) == getattr(other, name) for name in facts)


def _follows(earlier: Stored, later: Stored, across_pauses: bool) -> bool:
    if not is_alike(earlier, later) or not earlier.sample_type or not earlier.rate_hz:
        return False
    try:
        frame_bytes = Layout.of(earlier.sample_type, earlier.channels, earlier.path).frame_bytes
    except InputError:
        return False
    first = later.pieces[0]
    same_tuning = first.centre_hz in (None, earlier.pieces[-1].centre_hz, earlier.centre_hz)
    if not same_tuning and pattern(earlier.path.name) != pattern(later.path.name):
        return False
    count = 0
    for piece in reversed(earlier.pieces):
        count += piece.size_bytes // frame_bytes
        if first.start_ns is not None and piece.start_ns is not None:
            length_ns = count / earlier.rate_hz * NS_PER_S
            jitter_ns = min(COMPUTER_JITTER_NS, length_ns / 4)
            tolerance_ns = max(first.step_ns, piece.step_ns, _TOLERANCE_NS, jitter_ns)
            late_ns = first.start_ns - piece.start_ns - length_ns
            if across_pauses and late_ns >= tolerance_ns:
                return True
            return same_tuning and abs(late_ns) < tolerance_ns <= length_ns
        if first.start_ns is None and first.index is not None and piece.index is not None:
            return same_tuning and first.index == piece.index + count
    return same_tuning and first.start_ns is None and first.index == count


def _likeness(earlier: Stored, later: Stored) -> tuple[bool, int]:
    """Whether they are tuned alike, and how much of both ends of their paths they share."""
    one, other = str(earlier.path), str(later.path)
    shared = sum(
        len(list(takewhile(bool, map(str.__eq__, one[::way], other[::way])))) for way in (1, -1)
    )
    return earlier.centre_hz == later.centre_hz, shared
