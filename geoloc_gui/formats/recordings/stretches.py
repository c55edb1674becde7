"""Captures and files, put on one time line wherever their phase carries over."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import numpy as np

from geoloc_gui.core.correlator.recording import Samples
from geoloc_gui.core.utc import NS_PER_S
from geoloc_gui.formats.recordings.samples import Layout

_LONGEST_GAP_S = 1.0  # a longer one is a pause, not dropped samples
_MS, _US = 1_000_000, 1000


@dataclass(frozen=True, slots=True)
class Piece:
    """Samples that lie together in a file, and what it says of the first, if anything.

    The time was written to `step_ns`. `index` is the sample's number; if `counted`, the receiver
    gave it, and dropped samples count too.
    """

    data_path: Path
    offset_bytes: int
    size_bytes: int
    centre_hz: float | None = None
    start_ns: int | None = None
    step_ns: int = 1
    index: int | None = None
    counted: bool = False


@dataclass(slots=True)
class Stretch:
    """Pieces, each with the number of its first sample here and its length."""

    centre_hz: float | None
    start_ns: int
    step_ns: int
    index: int | None
    placed: list[tuple[int, int, Piece]] = field(default_factory=list)

    @property
    def count(self) -> int:
        return self.placed[-1][0] + self.placed[-1][1] if self.placed else 0

    @property
    def gaps(self) -> tuple[tuple[int, int], ...]:
        between = ((a[0] + a[1], b[0] - a[0] - a[1]) for a, b in pairwise(self.placed))
        return tuple(gap for gap in between if gap[1])

    def reader(self, layout: Layout, channel: int) -> Callable[[int, int], Samples]:
        firsts = [first for first, _, _ in self.placed]

        def read(first: int, count: int) -> Samples:
            parts = []
            low, high = bisect_right(firsts, first) - 1, bisect_right(firsts, first + count - 1)
            for start, length, piece in self.placed[low:high]:
                begin, end = max(first, start), min(first + count, start + length)
                if begin < end:
                    offset_bytes = piece.offset_bytes + (begin - start) * layout.frame_bytes
                    part = layout.read(piece.data_path, offset_bytes, end - begin, channel)
                    if len(part) == count:
                        return part
                    parts.append((begin - first, part))
            samples = np.zeros(count, np.complex64)
            for at, part in parts:
                samples[at : at + len(part)] = part
            return samples

        return read


def stretches(pieces: Sequence[Piece], rate_hz: float, frame_bytes: int) -> list[Stretch]:
    """In the order recorded. Where the first piece gives no time, times count from it."""
    first = pieces[0]
    timed = first.start_ns is not None
    # Milliseconds are often padded with zeros, so the stamps themselves tell how fine they are.
    stamps = [piece.start_ns for piece in pieces if piece.start_ns is not None]
    tolerance_ns = _US if any(stamp % _MS for stamp in stamps) else _MS
    found = [Stretch(first.centre_hz, first.start_ns or 0, first.step_ns, first.index)]
    for piece in pieces:
        last, count = found[-1], piece.size_bytes // frame_bytes
        end_ns = last.start_ns + round(last.count / rate_hz * NS_PER_S)
        gap, step_ns, exact = 0.0, last.step_ns, True
        late_ns = piece.start_ns - end_ns if timed and piece.start_ns is not None else None
        dropped = -1
        if piece.counted and piece.index is not None and last.index is not None:
            dropped = piece.index - last.index - last.count
        # A counter outranks a computer's time stamps, unless it has started again.
        if dropped >= 0 and (late_ns is None or abs(dropped / rate_hz - late_ns / NS_PER_S) < 1):
            gap = dropped
        elif late_ns and abs(late_ns) >= max(tolerance_ns, piece.step_ns, last.step_ns) - 1:
            gap, step_ns = late_ns / NS_PER_S * rate_hz, max(piece.step_ns, last.step_ns)
            whole = abs(gap - round(gap)) < 0.01
            exact = step_ns * rate_hz <= NS_PER_S or (whole and step_ns <= _US)
        retuned = piece.centre_hz not in (None, last.centre_hz)
        if retuned or not exact or not 0 <= round(gap) <= _LONGEST_GAP_S * rate_hz:
            start_ns = end_ns + round(gap / rate_hz * NS_PER_S)
            centre_hz = piece.centre_hz if retuned else last.centre_hz
            found.append(last := Stretch(centre_hz, start_ns, step_ns, piece.index))
            gap = 0
        at = last.count + round(gap)
        if piece.index is not None:
            last.index = piece.index - at
        if count:
            last.placed.append((at, count, piece))
    return [each for each in found if each.placed]
