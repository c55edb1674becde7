"""Giving an operator's file to a satellite of the case, and choosing among a satellite's orbits."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import islice

from geoloc_gui.case import Case
from geoloc_gui.core.model.setup import Satellite
from geoloc_gui.core.orbits.catalog import clashes
from geoloc_gui.core.orbits.elements import ElementSet
from geoloc_gui.core.orbits.orbit import Orbit
from geoloc_gui.core.orbits.ties import contradicting, is_loose, proposed
from geoloc_gui.core.problems import Problem
from geoloc_gui.core.units import quantity
from geoloc_gui.wording.grammar import quoted

_MOST_PROPOSED = 3


def tied(case: Case, own_id: str, satellite_id: str) -> Case:
    """What named the file's satellite now names the one that it is tied to."""

    def renamed(key: str) -> str:
        return satellite_id if key and case.catalog.matches(key) == [own_id] else key

    setup, entries = case.setup, case.setup.satellites
    if not _entries_of(case, satellite_id):
        entries = tuple(replace(entry, id=renamed(entry.id)) for entry in entries)
    elif loose := _entries_of(case, own_id):  # the last entry counts, and must be the satellite's
        renamed_entries = (replace(entry, id=satellite_id) for entry in loose)
        entries = (*renamed_entries, *(entry for entry in entries if entry not in loose))
    keys = {key for row in case.rows for key in (row.sat_s, row.sat_d) if renamed(key) != key}
    rows = tuple(
        replace(row, sat_s=renamed(row.sat_s), sat_d=renamed(row.sat_d))
        if row.sat_s in keys or row.sat_d in keys
        else row
        for row in case.rows
    )
    return replace(
        case,
        catalog=case.catalog.tied(own_id, satellite_id),
        setup=replace(setup, s=renamed(setup.s), d=renamed(setup.d), satellites=entries),
        rows=rows,
    )


def _entries_of(case: Case, satellite_id: str) -> list[Satellite]:
    return [e for e in case.setup.satellites if case.catalog.matches(e.id) == [satellite_id]]


def with_choice(case: Case, satellite_id: str, key: str) -> Case:
    """With this `Orbit.key` serving the satellite at all times; "" leaves it to the program."""
    if old := _entries_of(case, satellite_id):
        entries = tuple(replace(e, orbit=key) if e in old else e for e in case.setup.satellites)
    elif key:
        entries = (*case.setup.satellites, Satellite(satellite_id, shift_stated=False, orbit=key))
    else:
        return case
    return replace(case, setup=replace(case.setup, satellites=entries))


def tied_as_stated(case: Case) -> tuple[Case, list[Problem]]:
    """Ties each file that a satellite's `orbit` names; a warning for each that is not there."""
    missing = []
    for satellite_id, entry in case.scene.stated_satellites.items():
        catalog = case.catalog
        if not entry.orbit or satellite_id not in catalog.by_id:
            continue
        if loose := {
            own_id
            for own_id, orbits in catalog.by_id.items()
            if own_id != satellite_id
            and is_loose(orbits[0])
            and catalog.chosen(own_id, entry.orbit)
        }:
            case = tied(case, min(loose), satellite_id)
        elif not catalog.chosen(satellite_id, entry.orbit):
            label = catalog.by_id[satellite_id][-1].label
            cause = f"The orbit {quoted(entry.orbit)}, chosen for {label}, is not loaded"
            missing.append(Problem(cause, "Load its file; until then another serves"))
    return case, missing


def contradictions(before: Case, case: Case, file: str) -> list[Problem]:
    """Warns where a file has left a satellite with two orbits of one epoch that disagree."""
    found = [
        clash
        for key, orbits in case.catalog.by_id.items()
        if len(orbits) > max(len(before.catalog.by_id.get(key, ())), 1)
        for clash in islice(clashes(orbits), 1)
    ]
    return [
        Problem(
            f"{one.label} has two orbits, {quantity(apart_m, 'm')} apart, as its {one.title}. "
            "The one loaded last serves",
            "Check that they are of one satellite, and choose its orbit in the list of satellites",
            file,
        )
        for one, _, apart_m in found[:_MOST_PROPOSED]
    ]


def proposals(case: Case, loaded: Iterable[Orbit], file: str) -> list[Problem]:
    """For a file's orbits: the satellite that a loose one seems to be, or a tied one not to be."""
    keys = {orbit.key for orbit in loaded if not isinstance(orbit, ElementSet)}
    if not keys:
        return []
    own = {
        orbit.id: orbit
        for orbit in case.catalog.orbits
        if not isinstance(orbit, ElementSet) and orbit.key in keys
    }
    notes = []
    for orbit in own.values():
        if far := contradicting(case.catalog, orbit, case.ut1):
            cause = f"Its {orbit.title} is used for {far} by its element set"
            remedy = "Check that it is of that satellite, and its frame and time system"
            notes.append(Problem(cause, remedy, file))
        elif is_loose(orbit) and (matches := proposed(case.catalog, orbit, case.ut1)):
            subject = "It" if orbit.label in file else orbit.label
            cause = (
                f"{subject} has no catalogue number. By its position it may be "
                f"{'; or '.join(map(str, matches[:_MOST_PROPOSED]))}"
            )
            remedy = (
                "Select it in the list of satellites to tie it (in a setup file, give the "
                f"satellite orbit = {quoted(orbit.name or orbit.id)})"
            )
            notes.append(Problem(cause, remedy, file))
        if len(notes) == _MOST_PROPOSED < len(own):
            cause = f"More of its {len(own):,} orbits may need a look"
            return [*notes, Problem(cause, "Select each in the list of satellites to see", file)]
    return notes
