"""What a watch does with recordings: it waits for them, pairs them and surveys each pair."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from geoloc_gui.case import Case
from geoloc_gui.core.model.carriers import Carrier
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.progress import Progress
from geoloc_gui.core.utc import NS_PER_DAY
from geoloc_gui.formats.recordings import is_recording
from geoloc_gui.wording.grammar import counted
from geoloc_gui.workspace.merging.merge import FileReport, Loaded
from geoloc_gui.workspace.watching.pairing import Pair, Pairing

if TYPE_CHECKING:
    from geoloc_gui.workspace.correlating.surveying import Survey

RECORDING_REST_S = 5.0  # a recorder that buffers writes at least this often
# Two geostationary satellites repeat their motion daily, so a fix gains little after a day.
_SOLVED_PAIRS = 24
_PAIRS_OF_ONE_GONE = 6


class Sighting(NamedTuple):
    """A stranger that the case did not know, and when and where it was recorded."""

    carrier: Carrier
    time_ns: int
    recordings: tuple[Path, Path]


class Update(NamedTuple):
    """What one look at the folder gave. `taken` is the watch's own record of the files read."""

    loaded: Loaded
    pair: Pair | None = None
    sightings: tuple[Sighting, ...] = ()
    taken: Mapping[str, Any] = {}


class Recordings:
    """The folder's recordings. Each is taken when it has come to rest, and surveyed in a pair."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._pairing = folder, Pairing()
        self._kinds: dict[str, tuple[object, bool]] = {}  # whether each file is a recording
        self._read: dict[str, object] = {}
        self._refused: dict[str, Problem] = {}
        self._lack = ""
        self._surveyed: tuple[Pair, Survey, list[Problem]] | None = None  # until it is accepted

    def holds(self, name: str, stamp: object) -> bool:
        if name not in self._kinds or self._kinds[name][0] != stamp:
            self._kinds[name] = stamp, is_recording(self._folder / name)
        return self._kinds[name][1]

    def look(
        self, into: Case, seen: Mapping[str, tuple[object, float]], now_s: float, progress: Progress
    ) -> Update | None:
        """`seen` has each file's stamp, which changes when the file does, and since when."""
        for known in (self._kinds, self._read, self._refused):
            for name in known.keys() - seen.keys():
                del known[name]
        self._pairing.keep_only(set(seen))
        names = [name for name in seen if self._kinds[name][1]]
        busy = {name for name in names if now_s - seen[name][1] < RECORDING_REST_S}
        problems = self._take({name: seen[name][0] for name in names}, busy, now_s, progress)
        pair = None
        try:
            if self._pairing.waiting and not into.plan:
                raise InputError("Recordings wait for a carrier plan", "Add one to the case")
            pair = self._pairing.next_pair(into, busy) if into.plan else None
            self._lack = ""
        except InputError as error:  # such as a setup that names no satellites yet
            problems += [error.problem] * (str(error) != self._lack)
            self._lack = str(error)
        problems += self._pairing.lonely(now_s)
        if pair and not problems:
            return self._survey(into, pair, progress)
        return Update(Loaded(into, tuple(problems))) if problems else None

    def settle(self, pair: Pair, failed: bool) -> None:
        self._pairing.settle(pair, failed)
        self._surveyed = None

    def _take(
        self, stamps: dict[str, object], busy: set[str], now_s: float, progress: Progress
    ) -> list[Problem]:
        """Reads the headers of those that have come to rest. A file waits for its namesakes."""
        busy_stems = {Path(name).stem for name in busy} | busy
        rested = [n for n in stamps if busy_stems.isdisjoint((n, Path(n).stem))]
        due = [name for name in rested if self._read.get(name) != stamps[name]]
        due_stems = {Path(name).stem for name in due} | set(due)
        problems = []
        for name in dict.fromkeys([*due, *(n for n in self._refused if Path(n).stem in due_stems)]):
            progress(0.0)
            try:
                self._pairing.add(self._folder / name, now_s)
                self._refused.pop(name, None)
            except InputError as error:
                if name in due or error.problem != self._refused[name]:
                    problems.append(error.problem)
                self._refused[name] = error.problem
            self._read[name] = stamps[name]
        return list(dict.fromkeys(problems))

    def _survey(self, into: Case, pair: Pair, progress: Progress) -> Update:
        from geoloc_gui.wording.survey import survey_summary
        from geoloc_gui.workspace.correlating.surveying import with_survey

        try:
            if not self._surveyed or self._surveyed[0] != pair:
                self._surveyed = pair, *_surveyed(into, pair, progress)
        except InputError as error:
            fault = replace(error.problem, file=error.problem.file or pair.name)
            return Update(Loaded(into, (fault,)), pair=pair)
        _, found, warnings = self._surveyed
        case = replace(with_survey(into, found), surveyed=(*into.surveyed, *pair.files))
        rows = counted(len(found.rows), "measurement")
        summary = f"{survey_summary(found.carriers, has_plan=True)} {rows}"
        loaded = Loaded(case, reports=[FileReport(pair.name, summary, tuple(warnings))])
        loaded.new_rows = list(found.rows)
        known = {(each.satellite, each.name, each.status) for each in into.carriers}
        paths = pair.via_s.outline.path, pair.via_d[0].outline.path
        sightings = tuple(
            Sighting(each, pair.via_s.start_ns, paths)
            for each in found.strangers
            if (each.satellite, each.name, each.status) not in known
        )
        return Update(loaded, pair=pair, sightings=sightings)


def thinned(case: Case) -> Case:
    """The case with a bounded number of its surveys, so that solving never grows slower.

    They are spread over the latest day. Each emitter keeps its first and its last, and one that
    has gone keeps a few between. Rows that no survey made all stay.
    """

    def survey_of(row: Row) -> int | None:
        return row.origin.via_s.start_ns if row.origin and row.origin.surveyed else None

    seen: dict[str, set[int]] = defaultdict(set)
    for row in case.rows:
        if (start_ns := survey_of(row)) is not None:
            seen[row.emitter if row.reference is None else ""].add(start_ns)
    starts_ns = sorted(set().union(*seen.values()))
    if len(starts_ns) <= _SOLVED_PAIRS:
        return case
    since_ns = min(starts_ns[-1] - NS_PER_DAY, starts_ns[-_SOLVED_PAIRS])
    recent = _spread([each for each in starts_ns if each >= since_ns], _SOLVED_PAIRS)
    kept: set[int | None] = {None, *recent}
    for own in seen.values():
        kept |= _spread(sorted(own), max(_PAIRS_OF_ONE_GONE - len(own & recent), 2))
    return replace(case, rows=tuple(row for row in case.rows if survey_of(row) in kept))


def _spread(starts_ns: list[int], count: int) -> set[int]:
    """Up to so many at even steps, with the first and the last."""
    return {starts_ns[round(step * (len(starts_ns) - 1) / (count - 1))] for step in range(count)}


def _surveyed(case: Case, pair: Pair, progress: Progress) -> "tuple[Survey, list[Problem]]":
    from geoloc_gui.wording.survey import warning_texts
    from geoloc_gui.workspace.correlating.recordings import Source
    from geoloc_gui.workspace.correlating.surveying import survey_recordings

    via_s, via_d = pair.stored(case.scene)
    try:
        sources = [Source(via_s), Source(via_d)]
        found = survey_recordings(case, via_s.open(), via_d.open(), progress, sources=sources)
    except (ArithmeticError, LookupError, MemoryError, ValueError) as error:
        # Started again, an unattended watch would meet the same pair, and never get past it.
        cause = f"The survey failed, by a fault in the program: {error!r}"
        raise InputError(cause, "Keep the recordings, and report it") from error
    warnings = [*via_s.warnings, *via_d.warnings]
    warnings += [Problem(text, "", pair.name) for text in warning_texts(found)]
    if pair.guessed:
        cause = f"Nothing tells S from D, so {via_s.path.name} is taken as S"
        warnings.append(Problem(cause, "End their names in -s and -d", pair.name))
    return found, warnings
