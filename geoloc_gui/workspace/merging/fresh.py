"""Adding orbits to a case without changing its fixes unawares."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from geoloc_gui.case import Case
from geoloc_gui.core.orbits.catalog import Catalog
from geoloc_gui.core.orbits.orbit import Orbit
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.utc import NS_PER_S

_MINUTE_NS = 60 * NS_PER_S


@dataclass(frozen=True, slots=True)
class Fresh:
    """`case` lacks the new orbits of the satellites `held_back`, whose rows they would move."""

    case: Case
    case_with_all: Case
    held_back: tuple[str, ...]


def add_orbits(case: Case, orbits: Iterable[Orbit]) -> Fresh:
    everything = case.catalog.merged(orbits)
    if everything is case.catalog:
        return Fresh(case, case, ())
    with_all = replace(case, catalog=everything)
    moved = moved_satellites(case, everything)
    if not moved:
        return Fresh(with_all, with_all, ())
    safe = case.catalog.merged(orbit for orbit in everything.orbits if orbit.id not in moved)
    kept = case if safe is case.catalog else replace(case, catalog=safe)
    return Fresh(kept, with_all, tuple(moved.values()))


def moved_satellites(case: Case, catalog: Catalog) -> dict[str, str]:
    """The labels, by id, of satellites whose rows another orbit would serve in this catalogue."""
    times: dict[str, dict[int, int]] = {}
    for row in case.rows:
        if row.time_ns is not None:
            for key in (row.sat_s or case.setup.s, row.sat_d or case.setup.d):
                times.setdefault(key, {})[row.time_ns // _MINUTE_NS] = row.time_ns
    moved = {}
    for key, instants in times.items():
        if key in case.scene.fixed_states:
            continue
        try:
            old_id, new_id = case.catalog.resolve(key), catalog.resolve(key)
        except InputError:
            continue  # it had no fix to change, or its rows will say what is wrong
        choice = case.scene.satellite(old_id).orbit
        for time_ns in instants.values():
            before = case.catalog.choose(old_id, time_ns, time_ns, choice)
            if before != catalog.choose(new_id, time_ns, time_ns, choice):
                moved[new_id] = before.label
                break
    return moved
