"""The case files under a folder, as a list of incidents. They are the only store."""

import hashlib
import json
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from geoloc_gui.case import Case, State
from geoloc_gui.core.earth.ellipsoid import M_PER_DEG, Site
from geoloc_gui.core.estimation.coincidence import admits, coincide, distance_m
from geoloc_gui.core.estimation.fix import Candidate, Solution
from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.progress import Progress, part_of, unwatched
from geoloc_gui.formats.cases.casefile import FORMAT, SUFFIX, VERSION
from geoloc_gui.formats.cases.summary import head_members, summary_from, summary_record
from geoloc_gui.formats.text.decoding import MAX_BYTES
from geoloc_gui.formats.text.output import write_making_folder
from geoloc_gui.incident import FixSummary, Incident, Recurrence, summary_of
from geoloc_gui.version import __version__
from geoloc_gui.workspace.folders import cache_folder

_HEAD_BYTES = 1 << 16  # the summary of a hundred fixes
_SHARPEST_RMS_M = 50e3  # a wider fix shares its place with too many others for that to be news
_SAME_FREQUENCY_HZ = 25e3  # an uplink's oscillator drifts by two parts in a million
_SAME_WIDTH, _SAME_SYMBOL_RATE = 0.25, 0.01  # as well as a survey measures a weak carrier's


class Listing(NamedTuple):
    """The incidents, latest first, and why any file could not be read."""

    incidents: list[Incident]
    problems: list[Problem]


def list_incidents(
    folder: Path | None,
    progress: Progress = unwatched,
    *,
    quick: bool = False,
    also: Iterable[Path] = (),
) -> Listing:
    """The cases under the folder, and those of `also` that still exist.

    A case without a summary is solved, once. A `quick` look leaves out those, and subfolders.
    """
    paths, problems = _case_files(folder, subfolders=not quick) if folder else ([], [])
    paths = list(dict.fromkeys([*paths, *filter(os.path.isfile, also)]))
    incidents = []
    for number, path in enumerate(paths):
        progress(number / len(paths))
        share = part_of(progress, number / len(paths), (number + 1) / len(paths))
        try:
            if incident := _read(path, share, may_solve=not quick):
                incidents.append(incident)
        except InputError as error:
            problems.append(error.problem)
        except OSError as error:
            problems.append(Problem(f"It cannot be read: {error.strerror}", "", str(path)))
    incidents.sort(key=lambda each: _sortable(each.summary.last_utc), reverse=True)
    return Listing(incidents, problems)


def near(incidents: Iterable[Incident], place: Site) -> list[Incident]:
    """Those with a fix that admits the place."""
    return [
        incident
        for incident in incidents
        if any(
            _is_within_reach(candidate, place.lat_deg)
            and admits(candidate, place.lat_deg, place.lon_deg)
            for fix in incident.summary.fixes
            for candidate in fix.candidates
        )
    ]


def matching(incidents: Iterable[Incident], text: str) -> list[Incident]:
    """Those that hold every word, in the title, notes, state, dates or any name."""
    words = text.casefold().split()

    def searched(incident: Incident) -> str:
        summary = incident.summary
        own = incident.path.name, incident.title, incident.state, incident.notes, summary.sat_s
        dates = ((each or "")[:10] for each in (summary.first_utc, summary.last_utc))
        emitters = (fix.emitter for fix in summary.fixes)
        return " ".join([*own, *summary.satellites, *dates, *emitters]).casefold()

    return [each for each in incidents if all(map(searched(each).__contains__, words))]


def earlier_incidents(
    case: Case, solution: Solution, incidents: Sequence[Incident], own: Iterable[Path] = ()
) -> dict[str, list[Recurrence]]:
    """For each interferer, the earlier ones with its place or its carrier, the most alike first.

    `own` are the files that hold this case itself.
    """
    resolved = {path.resolve() for path in own}
    found: dict[str, list[Recurrence]] = {}
    for fix in summary_of(case, solution).fixes:
        for incident in () if fix.wanted else incidents:
            for other in incident.summary.fixes:
                if other.wanted or other.simulated != fix.simulated or not _is_before(other, fix):
                    continue
                recurrence = Recurrence(
                    incident, other, _apart_m(fix, other), _is_same_carrier(fix, other)
                )
                alike = recurrence.apart_m is not None or recurrence.same_carrier
                if alike and incident.path.resolve() not in resolved:
                    found.setdefault(fix.emitter, []).append(recurrence)
    for recurrences in found.values():
        recurrences.sort(key=lambda each: (each.apart_m is None, not each.same_carrier))
    return found


def _is_before(other: FixSummary, fix: FixSummary) -> bool:
    """A copy of the same case began at the same time, so it is no earlier incident."""
    if other.first_utc and fix.first_utc:
        return _sortable(other.first_utc) < _sortable(fix.first_utc)
    return other.candidates != fix.candidates


def _sortable(time_utc: str | None) -> str:
    return (time_utc or "").removesuffix("Z")


def _apart_m(fix: FixSummary, other: FixSummary) -> float | None:
    """The distance between the nearest two candidates that may be one place, if any are."""
    distances_m = (
        distance_m(one, earlier)
        for one in fix.candidates
        for earlier in other.candidates
        if max(one.rms_m, earlier.rms_m) <= _SHARPEST_RMS_M
        and _is_within_reach(one, earlier.lat_deg, earlier.semi_major_m)
        and coincide(one, earlier)
    )
    return min(distances_m, default=None)


def _is_within_reach(candidate: Candidate, lat_deg: float, margin_m: float = 0.0) -> bool:
    """A quick test that passes all that the exact one would."""
    reach_m = 2 * (candidate.semi_major_m + margin_m) + 1000
    return abs(candidate.lat_deg - lat_deg) * M_PER_DEG <= reach_m


def _is_same_carrier(fix: FixSummary, other: FixSummary) -> bool:
    """On one frequency through one satellite, and alike in whatever is known of both."""
    if not (fix.uplink_measured and other.uplink_measured and fix.uplink_hz and other.uplink_hz):
        return False
    narrower_hz = min(fix.bandwidth_hz or 0, other.bandwidth_hz or 0)
    return (
        abs(fix.uplink_hz - other.uplink_hz) <= max(_SAME_FREQUENCY_HZ, narrower_hz / 4)
        and not set(fix.sat_s.split()).isdisjoint(other.sat_s.split())
        and _are_alike(fix.bandwidth_hz, other.bandwidth_hz, _SAME_WIDTH)
        and _are_alike(fix.symbol_rate_bd, other.symbol_rate_bd, _SAME_SYMBOL_RATE)
        and (not fix.modulation or other.modulation in (None, fix.modulation))
    )


def _are_alike(one: float | None, other: float | None, share: float) -> bool:
    return one is None or other is None or abs(one - other) <= share * max(one, other)


def _case_files(folder: Path, subfolders: bool) -> tuple[list[Path], list[Problem]]:
    if not os.path.isdir(folder):  # noqa: PTH112, as Path.is_dir raises on a name too long
        raise InputError("There is no such folder", "Name a folder of case files", str(folder))
    paths, problems = [], []

    def unreadable(error: OSError) -> None:
        cause = f"The folder cannot be read: {error.strerror}"
        problems.append(Problem(cause, "Check its permissions", str(error.filename)))

    for parent, folders, names in os.walk(folder, onerror=unreadable):
        folders[:] = [name for name in folders if subfolders and not name.startswith(".")]
        paths += [Path(parent, n) for n in names if n.lower().endswith(SUFFIX) and n[0] != "."]
    return sorted(filter(Path.is_file, paths)), problems


def _read(path: Path, progress: Progress, may_solve: bool) -> Incident | None:
    with path.open("rb") as file:
        data = file.read(_HEAD_BYTES)
        if incident := _from_head(path, data):
            return incident
        data += file.read(MAX_BYTES)
    if incident := _from_head(path, data):
        return incident
    # The cache holds only what the file gives again, and only for as long as it is unchanged.
    cached = cache_folder() / "summaries" / __version__ / hashlib.sha256(data).hexdigest()
    with suppress(OSError):
        if incident := _from_head(path, cached.read_bytes()):
            return incident
    if not may_solve:
        return None
    incident = _solved(path, progress)
    head = {"format": FORMAT, "version": VERSION, "title": incident.title, "state": incident.state}
    head |= {"notes": incident.notes, "summary": summary_record(incident.summary)}
    with suppress(InputError):
        write_making_folder(cached, json.dumps(head).encode())
    return incident


def _from_head(path: Path, data: bytes) -> Incident | None:
    head = head_members(data.decode("utf-8-sig", "replace"))
    title, notes, state = head.get("title", ""), head.get("notes", ""), head.get("state", "open")
    sound = isinstance(title, str) and isinstance(notes, str) and state in list(State)
    if sound and head.get("format") == FORMAT and (summary := summary_from(head.get("summary"))):
        return Incident(path, title, State(state), notes, summary)
    return None


def _solved(path: Path, progress: Progress) -> Incident:
    from geoloc_gui.workspace.merging.merge import grounded
    from geoloc_gui.workspace.saving.case_files import read_case_file
    from geoloc_gui.workspace.solving import solve_case

    case = grounded(read_case_file(path)[0])
    solution = None
    with suppress(InputError):  # an unfinished case is an incident all the same
        solution = solve_case(case, progress) if case.rows else None
    return Incident(path, case.title, case.state, case.notes, summary_of(case, solution))
