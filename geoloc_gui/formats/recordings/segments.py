"""Captures and files, put on one time line wherever their phase carries over."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.signal.samples import Samples
from geoloc_gui.core.utc import NS_PER_S
from geoloc_gui.formats.recordings.packets import Bytes, Payloads
from geoloc_gui.formats.recordings.samples import Layout

_LONGEST_GAP_S = 1.0  # a longer one is a pause, not dropped samples
_MS, _US = 1_000_000, 1000
# A stamp this early came from a computer's clock, which is read when a buffer is handed over.
_COMPUTER_EARLY_NS = 50 * _US
COMPUTER_JITTER_NS = 20 * _MS  # two time slices of an operating system
_CLOCK_STEP_NS = 200 * _MS  # a stamp earlier than this shows that the clock was set back
_CRYSTAL_ERROR = 1e-4  # the most by which a sample clock differs from its nominal rate
_STAMPS_FOR_DRIFT = 4
_PACKET_JITTER_NS = 2500  # the DIFI Consortium's own captures count time in steps of 1,024 ns
COUNTER_MODULUS = 16


@dataclass(frozen=True, slots=True)
class Piece:
    """Samples that lie together in a file, and what it says of the first, if anything.

    The time was written to `step_ns`. `index` is the sample's number; if `counted`, the receiver
    gave it, and dropped samples count too. With `payloads`, the offset and size count only the
    bytes of those.
    """

    data_path: Path
    offset_bytes: int
    size_bytes: int
    centre_hz: float | None = None
    start_ns: int | None = None
    step_ns: int = 1
    index: int | None = None
    counted: bool = False
    payloads: Payloads | None = None

    def read(self, skipped_bytes: int, size_bytes: int) -> Bytes:
        """This makes plain reads, since the pages of a memory map would stay resident."""
        first_byte = self.offset_bytes + skipped_bytes
        try:
            if self.payloads:
                raw = self.payloads.read(self.data_path, first_byte, size_bytes)
            else:
                raw = np.fromfile(self.data_path, np.uint8, size_bytes, offset=first_byte)
            return raw.reshape(size_bytes)
        except (OSError, ValueError, IndexError) as error:
            cause = "The data was truncated or removed after it was opened"
            raise InputError(cause, "Open it again", str(self.data_path)) from error


@dataclass(slots=True)
class Segment:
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
                    frame_bytes = layout.frame_bytes
                    raw = piece.read((begin - start) * frame_bytes, (end - begin) * frame_bytes)
                    part = layout.decode(raw, channel, piece.data_path)
                    if len(part) == count:
                        return part
                    parts.append((begin - first, part))
            samples = np.zeros(count, np.complex64)
            for at, part in parts:
                samples[at : at + len(part)] = part
            return samples

        return read


def jitter_ns(late_ns: Floats) -> float:
    """How far a stamp may be off with no sample lost, from how late each is after the last.

    Lost samples can only make a stamp late, so the early ones show the jitter.
    """
    early_ns = -float(late_ns[late_ns > -_CLOCK_STEP_NS].min(initial=0))
    return max(4 * early_ns, COMPUTER_JITTER_NS if early_ns > _COMPUTER_EARLY_NS else 0)


def segments(pieces: Sequence[Piece], rate_hz: float, frame_bytes: int) -> list[Segment]:
    """Returns the segments in the order recorded. With no first stamp, times count from zero."""
    first = pieces[0]
    lateness_ns, tolerance_ns, jitters = _lateness_ns(pieces, rate_hz, frame_bytes)
    start_step_ns = max(first.step_ns, _MS) if jitters else first.step_ns
    found = [Segment(first.centre_hz, first.start_ns or 0, start_step_ns, first.index)]
    counted_ns = 0.0  # lost since the last stamp, as the receiver's counter told
    for number, piece in enumerate(pieces):
        last, count = found[-1], piece.size_bytes // frame_bytes
        end_ns = last.start_ns + round(last.count / rate_hz * NS_PER_S)
        gap, step_ns, exact = 0.0, last.step_ns, True
        late_ns = lateness_ns[number] - counted_ns if number in lateness_ns else None
        dropped, behind_ns = -1, (piece.start_ns or 0) - end_ns
        if piece.counted and piece.index is not None and last.index is not None:
            dropped = piece.index - last.index - last.count
        # A counter outranks a computer's time stamps, unless it has started again.
        if dropped >= 0 and (late_ns is None or abs(dropped / rate_hz - late_ns / NS_PER_S) < 1):
            gap = dropped
        elif late_ns and min(abs(late_ns), abs(behind_ns)) >= max(tolerance_ns, step_ns) - 1:
            gap = behind_ns / NS_PER_S * rate_hz
            step_ns = max(piece.step_ns, last.step_ns)
            whole = abs(gap - round(gap)) < 0.01
            exact = step_ns * rate_hz <= NS_PER_S or (whole and step_ns <= _US)
        counted_ns = counted_ns + gap / rate_hz * NS_PER_S if late_ns is None else 0.0
        retuned = piece.centre_hz not in (None, last.centre_hz)
        if retuned or not exact or not 0 <= round(gap) <= _LONGEST_GAP_S * rate_hz:
            start_ns = end_ns + round(gap / rate_hz * NS_PER_S)
            centre_hz = piece.centre_hz if retuned else last.centre_hz
            found.append(last := Segment(centre_hz, start_ns, step_ns, piece.index))
            gap = 0
        at = last.count + round(gap)
        if piece.index is not None:
            last.index = piece.index - at
        if count:
            last.placed.append((at, count, piece))
    return [each for each in found if each.placed]


def _lateness_ns(
    pieces: Sequence[Piece], rate_hz: float, frame_bytes: int
) -> tuple[dict[int, float], float, bool]:
    """How much later each stamp is than the stamp before and the samples between would make it.

    With that come the lateness that is no loss, and whether the stamps are a computer's.
    """
    stamps = {n: piece.start_ns for n, piece in enumerate(pieces) if piece.start_ns is not None}
    if 0 not in stamps:
        return {}, 0.0, False
    firsts = np.cumsum([0.0, *(piece.size_bytes // frame_bytes for piece in pieces)])
    lengths_ns = np.diff(firsts[list(stamps)]) / rate_hz * NS_PER_S
    late_ns = np.array([float(b - a) for a, b in pairwise(stamps.values())]) - lengths_ns
    if len(late_ns) >= _STAMPS_FOR_DRIFT:
        drift = float(np.median(late_ns / np.maximum(lengths_ns, 1)))
        late_ns -= drift * lengths_ns * (abs(drift) < _CRYSTAL_ERROR)
    # Milliseconds are often padded with zeros, so the stamps themselves tell how fine they are.
    rounding_ns = _US if any(stamp % _MS for stamp in stamps.values()) else _MS
    rounding_ns = max(rounding_ns, *(pieces[number].step_ns for number in stamps))
    unexplained_ns = jitter_ns(late_ns[late_ns <= -rounding_ns])
    by_piece = dict(zip(list(stamps)[1:], late_ns.tolist(), strict=True))
    timed_by_computer = unexplained_ns >= COMPUTER_JITTER_NS and not pieces[0].counted
    return by_piece, max(rounding_ns, unexplained_ns), timed_by_computer


def packet_pieces(
    path: Path,
    payloads: Payloads,
    stamps_ns: Ints | None,
    skipped: Ints | None = None,
    ns_per_byte: float | None = None,
    frame_bytes: int | None = None,
    centres_hz: Sequence[float | None] = (),
) -> list[Piece]:
    """Cuts a stream of packets where some were lost, the clock stepped or the tuning changed.

    `skipped` is how many packets the four-bit counter missed after each.
    """
    sizes, starts = payloads.sizes_bytes, payloads.starts_bytes
    lost = np.zeros(len(sizes) - 1) if skipped is None else skipped.astype(float)
    stepped = np.zeros(len(lost), bool)
    if stamps_ns is not None and len(lost):
        steps_ns = np.diff(stamps_ns)
        ns_per_byte = ns_per_byte or float(np.median(steps_ns / sizes[:-1]))
        lengths_ns = np.maximum(sizes[:-1] * ns_per_byte, 1.0)
        late_ns = steps_ns - lengths_ns
        tolerance_ns = max(jitter_ns(late_ns), _PACKET_JITTER_NS)
        if tolerance_ns < np.median(lengths_ns) / 2:
            lost = np.round(late_ns / lengths_ns)
        else:  # the stamps tell only how often the counter went round
            rounds = np.round((late_ns / lengths_ns - lost) / COUNTER_MODULUS)
            lost += COUNTER_MODULUS * rounds * (late_ns > tolerance_ns)
        stepped = (lost < 0) | (np.abs(late_ns - lost * lengths_ns) > tolerance_ns)
    lost_bytes = np.cumsum([0, *np.where(stepped, 0, lost * sizes[:-1])])
    retuned = [a != b for a, b in pairwise(centres_hz)] if centres_hz else False
    cuts = [0, *(np.flatnonzero(stepped | (lost > 0) | retuned) + 1).tolist(), len(sizes)]
    return [
        Piece(
            path,
            int(starts[first]),
            int(starts[end] - starts[first]),
            centres_hz[first] if centres_hz else None,
            None if stamps_ns is None else int(stamps_ns[first]),
            index=int(starts[first] + lost_bytes[first]) // frame_bytes if frame_bytes else None,
            counted=not (first and stepped[first - 1]),
            payloads=payloads,
        )
        for first, end in pairwise(cuts)
    ]
