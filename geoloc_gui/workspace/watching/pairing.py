"""The recordings in a watched folder: which two make a pair, and which pairs are still to do.

The case lists the pairs that it has, so a watch that starts again goes on where it stopped.
"""

import hashlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from geoloc_gui.case import Case
from geoloc_gui.core.model.origin import RecordingFile
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.utc import NS_PER_DAY
from geoloc_gui.formats.recordings import parts, parts_in
from geoloc_gui.formats.recordings.roles import named_role, uplink_gap_hz, with_setup
from geoloc_gui.formats.recordings.stored import Stored

LONELY_S = 120.0  # how long a recording waits for its partner before that is reported
_LEAST_OVERLAP = 0.1  # of the shorter one; less is the edge of the next part of a split recording
_LONGEST_DAYS = 31  # of one file that are searched for partners
_SAMPLED_BYTES = 1 << 16
_GIVE_FACTS = "A watch needs files that state it, such as SigMF: correlate this one by hand"


@dataclass(frozen=True, slots=True)
class _Part:
    """One channel of one file. `outline` has its facts, without the places of its samples."""

    path: Path
    number: int
    outline: Stored
    start_ns: int
    end_ns: int
    file: RecordingFile
    arrived_s: float

    def overlap_ns(self, other: "_Part") -> int:
        return min(self.end_ns, other.end_ns) - max(self.start_ns, other.start_ns)

    @property
    def days(self) -> range:
        first = self.start_ns // NS_PER_DAY
        return range(first, min(self.end_ns // NS_PER_DAY, first + _LONGEST_DAYS) + 1)

    def stored(self) -> Stored:
        found = _channels(self.path)
        if self.number >= len(found):
            raise InputError("It changed while it was read", "", str(self.path))
        return found[self.number]


@dataclass(frozen=True, slots=True)
class Pair:
    """A recording through S, and those through D that were made meanwhile."""

    via_s: _Part
    via_d: tuple[_Part, ...]
    guessed: bool  # neither the frequencies nor the names tell S from D

    @property
    def files(self) -> tuple[RecordingFile, ...]:
        """As `Case.surveyed` lists them: two by two, S first."""
        return tuple(file for each in self.via_d for file in (self.via_s.file, each.file))

    @property
    def name(self) -> str:
        return " and ".join(
            dict.fromkeys(each.outline.path.name for each in (self.via_s, *self.via_d))
        )

    def stored(self, scene: Scene) -> tuple[Stored, Stored]:
        via_d = parts.joined(*(each.stored() for each in self.via_d))
        return with_setup(scene, "S", self.via_s.stored()), with_setup(scene, "D", via_d)


class Pairing:
    """Tell it of each recording that has come to rest, and ask it for the `next_pair`."""

    def __init__(self) -> None:
        self._parts: dict[tuple[Path, int], _Part] = {}
        self._by_day: dict[int, set[tuple[Path, int]]] = defaultdict(set)
        self._unsettled: set[tuple[Path, int]] = set()  # which may be in a pair still to do
        self._lonely: dict[tuple[Path, int], bool] = {}  # and whether that was reported
        self._done: set[tuple[str, str]] = set()
        self._failed: set[tuple[str, str]] = set()
        self._judged_with: tuple[object, ...] = ()

    def add(self, path: Path, now_s: float) -> None:
        """Raises an `InputError` for a recording that cannot be used."""
        for number, stored in enumerate(_channels(path)):
            if stored.lacking:
                raise stored.error(stored.why_lacking, _GIVE_FACTS)
            start_ns, end_ns = stored.span_ns()
            outline = replace(stored, pieces=(replace(stored.pieces[0], payloads=None),))
            key = stored.data_path, number
            part = _Part(path, number, outline, start_ns, end_ns, _sampled(stored), now_s)
            self._parts[key] = part
            for day in part.days:
                self._by_day[day].add(key)
            self._unsettled |= {key, *self._near(part)}
            self._lonely[key] = False

    def keep_only(self, names: set[str]) -> None:
        """Forgets the recordings that have been removed from the folder."""
        for key in [key for key in self._parts if key[0].name not in names]:
            for day in self._parts.pop(key).days:
                self._by_day[day].discard(key)
            self._unsettled.discard(key)
            self._lonely.pop(key, None)

    @property
    def waiting(self) -> bool:
        return bool(self._unsettled)

    def next_pair(self, case: Case, busy: set[str]) -> Pair | None:
        """The earliest pair that the case lacks. The files named `busy` are being written."""
        judged_with = case.setup, case.catalog, case.plan, case.transponders
        if judged_with != self._judged_with:  # what failed may have lacked just this
            self._judged_with, self._failed, self._unsettled = judged_with, set(), set(self._parts)
        if not self._unsettled:
            return None
        digests = [each.digest for each in case.surveyed]
        had = {*zip(digests[::2], digests[1::2], strict=False), *self._done, *self._failed}
        for key in sorted(self._unsettled, key=lambda each: self._parts[each].start_ns):
            pair = self._pair_of(case.scene, self._parts[key])
            members = (pair.via_s, *pair.via_d) if pair else ()
            for each in members:
                self._lonely.pop((each.outline.data_path, each.number), None)
            if not pair or had.issuperset(_digests(pair)):
                self._unsettled.remove(key)
            elif not any(each.outline.data_path.name in busy for each in members):
                return pair
        return None

    def settle(self, pair: Pair, failed: bool = False) -> None:
        """A pair that is done is not offered again, even if the operator undoes its rows."""
        (self._failed if failed else self._done).update(_digests(pair))

    def lonely(self, now_s: float) -> list[Problem]:
        """A problem for each recording that has waited too long for its partner, once."""
        problems = []
        for key, told in self._lonely.items():
            part = self._parts[key]
            if not told and key not in self._unsettled and now_s - part.arrived_s >= LONELY_S:
                self._lonely[key] = True
                cause = "No recording of the same time and uplink through the other satellite"
                remedy = "Check the other receiver, and the setup's shifts and converters"
                problems.append(Problem(f"{cause} has come", remedy, part.outline.path.name))
        return problems

    def _near(self, part: _Part) -> Iterator[tuple[Path, int]]:
        """The other recordings that were made meanwhile."""
        for key in {key for day in part.days for key in self._by_day[day]}:
            if (other := self._parts.get(key)) and other is not part:
                shorter_ns = min(each.end_ns - each.start_ns for each in (part, other))
                if part.overlap_ns(other) >= _LEAST_OVERLAP * shorter_ns:
                    yield key

    def _pair_of(self, scene: Scene, via_s: _Part) -> Pair | None:
        """The pair in which this is the recording through S, if there is one."""
        fitting = []
        for key in self._near(via_s):
            other = self._parts[key]
            gap_hz = _gap_hz(scene, via_s, other)
            if gap_hz is None or other.file.digest == via_s.file.digest:
                continue
            roles = named_role(via_s.outline), named_role(other.outline)
            guessed = False
            if _gap_hz(scene, other, via_s) is not None:  # either may be S
                if roles[0] == roles[1] != 0 or _rank(other) < _rank(via_s):
                    continue
                guessed = roles == (0, 0) and via_s.path != other.path
            fitting.append((gap_hz, other.start_ns, other, guessed))
        if not fitting:
            return None
        fitting.sort(key=lambda each: (*each[:2], _rank(each[2])))
        via_d = [fitting[0][2]]
        for _, _, other, _ in fitting[1:]:  # D may have been split into more files than S
            alike = parts.is_alike(via_d[0].outline, other.outline)
            tuned_alike = other.outline.centre_hz == via_d[0].outline.centre_hz
            if (
                alike
                and tuned_alike
                and other.start_ns > (via_d[-1].start_ns + via_d[-1].end_ns) / 2
            ):
                via_d.append(other)
        return Pair(via_s, tuple(via_d), fitting[0][3])


def _digests(pair: Pair) -> list[tuple[str, str]]:
    return [(pair.via_s.file.digest, each.file.digest) for each in pair.via_d]


def _rank(part: _Part) -> tuple[int, str, int]:
    """Where either of two may be S, it is the one named so, and else the first."""
    return named_role(part.outline), part.outline.path.name, part.number


def _gap_hz(scene: Scene, via_s: _Part, via_d: _Part) -> float | None:
    """How far apart they are tuned on the uplink; None if their bands do not overlap there."""
    gap_hz = uplink_gap_hz(scene, via_s.outline, via_d.outline)
    reach_hz = ((via_s.outline.rate_hz or 0) + (via_d.outline.rate_hz or 0)) / 2
    return gap_hz if gap_hz < reach_hz else None


def _channels(path: Path) -> list[Stored]:
    return [
        replace(stored, channel=channel)
        for stored in parts_in(path)
        for channel in range(min(stored.channels, 2))
    ]


def _sampled(stored: Stored) -> RecordingFile:
    """Its digest is of the facts and both ends of the samples, so a restart reads little."""
    first, last = stored.pieces[0], stored.pieces[-1]
    size_bytes = sum(piece.size_bytes for piece in stored.pieces)
    facts = stored.start_ns, stored.centre_hz, stored.rate_hz, stored.channel, size_bytes
    digest = hashlib.sha256(repr(facts).encode())
    digest.update(first.read(0, min(first.size_bytes, _SAMPLED_BYTES)).tobytes())
    tail_bytes = min(last.size_bytes, _SAMPLED_BYTES)
    digest.update(last.read(last.size_bytes - tail_bytes, tail_bytes).tobytes())
    return RecordingFile(stored.path.name, size_bytes, digest.hexdigest()[:32])
