"""The loaded orbits, by satellite."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geoloc_gui.core.arrays import norm
from geoloc_gui.core.earth.rotation import Ut1Table
from geoloc_gui.core.orbits.elements import ElementSet
from geoloc_gui.core.orbits.ephemeris import Ephemeris
from geoloc_gui.core.orbits.orbit import DatedOrbit, Orbit
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.utc import NS_PER_S

_ALPHA_5 = "ABCDEFGHJKLMNPQRSTUVWXYZ"  # stand for 10 to 33; I and O look like digits
_NUMBER = re.compile(rf"([0-9]{{1,9}})|([{_ALPHA_5}])([0-9]{{4}})")
_LIGHT_TIME_MARGIN_NS = NS_PER_S
_MOST_LISTED = 10
_SAME_PLACE_M = 250.0  # the last digits of a two-line set's three angles, at geostationary height
# The numbers that makers give a satellite until the catalogue has one for it.
_STAND_INS = frozenset({"0", "88888", "999999", "999999999", *map(str, range(99_990, 100_000))})
_AFTER_BURN = "[PM]"  # CelesTrak's mark on a set that holds only after a planned manoeuvre


def catalogue_number(text: str) -> str:
    """In decimal with no leading zeros, from that or Alpha-5; "" if the text is neither."""
    if len(text) < 10 and text.isascii() and text.isdigit():
        return str(int(text))
    found = _NUMBER.fullmatch(text.strip().upper())
    if not found:
        return ""
    return str(int(found[1])) if found[1] else f"{_ALPHA_5.index(found[2]) + 10}{found[3]}"


@dataclass(frozen=True, eq=False)
class Catalog:
    """A satellite may have several orbits. Compared by identity, as it may hold 30,000."""

    orbits: tuple[Orbit, ...] = ()

    @cached_property
    def by_id(self) -> dict[str, list[Orbit]]:
        return self._grouped(lambda orbit: orbit.id)

    @cached_property
    def _by_name(self) -> dict[str, list[Orbit]]:
        return self._grouped(lambda orbit: _folded(_own_name(orbit)))

    @cached_property
    def _by_designator(self) -> dict[str, list[Orbit]]:
        return self._grouped(lambda orbit: orbit.designator)

    @cached_property
    def _by_alias(self) -> dict[str, list[Orbit]]:
        """The catalogue gives an operator's own name in brackets: INTELSAT 901 (IS-901)."""
        return self._grouped(lambda orbit: _folded(orbit.name.partition("(")[2].partition(")")[0]))

    @cached_property
    def _by_shared_id(self) -> dict[str, list[Orbit]]:
        return self._grouped(_shared_id)

    def _grouped(self, key: Callable[[Orbit], str]) -> dict[str, list[Orbit]]:
        grouped: dict[str, list[Orbit]] = {}
        for orbit in self.orbits:
            grouped.setdefault(key(orbit), []).append(orbit)
        grouped.pop("", None)
        return grouped

    def merged(self, orbits: Iterable[Orbit]) -> "Catalog":
        """With more orbits; itself if none is new. Operators' files take their satellite's id."""
        both = Catalog(self._told_apart(tuple(orbits)))
        distinct = tuple(dict.fromkeys(map(both._joined, both.orbits)))
        return self if distinct == self.orbits else Catalog(distinct)

    def _told_apart(self, new: tuple[Orbit, ...]) -> tuple[Orbit, ...]:
        """Old and new orbits. Satellites that share an id get their names added: 99999/NAME."""
        both, held = Catalog((*self.orbits, *new)), set(self.orbits)
        shared = {
            key
            for key in {orbit.id for orbit in new if orbit not in held}
            if key in self._by_shared_id or _are_several(key, both.by_id.get(key, []))
        }
        return tuple(
            _renamed(orbit, f"{orbit.id}/{_own_name(orbit)}")
            if orbit.id in shared and orbit.name
            else orbit
            for orbit in both.orbits
        )

    def _joined(self, own: Orbit) -> Orbit:
        if isinstance(own, ElementSet) or (catalogue_number(own.id) and own.id not in _STAND_INS):
            return own
        namesakes = [
            orbit
            for names in (self._by_name, self._by_alias)
            for orbit in names.get(_folded(own.name), [])
            if not (own.designator and orbit.designator)  # else the designators decide
        ]
        for kin in (self._by_designator.get(own.designator, []), namesakes):
            numbers = {o.id for o in kin if isinstance(o, ElementSet) or catalogue_number(o.id)}
            if len(numbers := numbers - _STAND_INS or numbers) == 1:
                return _renamed(own, numbers.pop())
        return own

    def tied(self, own_id: str, satellite_id: str) -> "Catalog":
        """With the orbits of `own_id` given to a satellite. Later files of their name follow."""
        moved = (_renamed(o, satellite_id) if o.id == own_id else o for o in self.orbits)
        return Catalog(tuple(dict.fromkeys(moved)))

    def untied(self, own: Orbit) -> "Catalog":
        """With this orbit and its namesakes on their own again; itself if no tie holds them."""
        own_id = own.designator or own.name
        if isinstance(own, ElementSet) or own_id in ("", own.id) or catalogue_number(own_id):
            return self
        kin = [o for o in self.by_id[own.id] if o.name == own.name and type(o) is not ElementSet]
        loose = Catalog(tuple(_renamed(o, own_id) if o in kin else o for o in self.orbits))
        alone = len(kin) == len(self.by_id[own.id])
        return self if alone or loose._joined(_renamed(own, own_id)).id != own_id else loose

    def name_of(self, orbit: Orbit) -> str:
        """Its satellite's name: the catalogue's, rather than that of a file tied to it."""
        orbits = [orbit] if isinstance(orbit, ElementSet) else self.by_id.get(orbit.id, [])
        names = (_own_name(o) for o in reversed(orbits) if isinstance(o, ElementSet) and o.name)
        return next(names, orbit.name or orbit.id)

    def matches(self, key: str) -> list[str]:
        """The ids that a catalogue number, a name or an international designator may stand for."""
        for candidate in (key, catalogue_number(key)):
            if found := self.by_id.get(candidate, [])[:1] + self._by_shared_id.get(candidate, []):
                break
        else:
            found = self._by_name.get(_folded(key.removesuffix(_AFTER_BURN)), [])
            found = found or self._by_designator.get(key.strip().upper(), [])
        return sorted({orbit.id for orbit in found}, key=lambda id_: (len(id_), id_))

    def resolve(self, key: str) -> str:
        """The one id that `key` stands for."""
        matches = self.matches(key)
        if not matches:
            raise InputError(
                f'No orbit is loaded for satellite "{key}"',
                "Load its element set, or correct the number or name",
            )
        if len(matches) > 1:
            more = len(matches) - _MOST_LISTED
            listed = ", ".join(matches[:_MOST_LISTED]) + (f" and {more} more" if more > 0 else "")
            raise InputError(f'"{key}" belongs to several satellites: {listed}', "Use one of these")
        return matches[0]

    def chosen(self, satellite_id: str, key: str) -> list[Orbit]:
        """The satellite's orbits that have this `Orbit.key`, else this name or designator."""
        orbits = self.by_id.get(satellite_id, []) if key else []
        return [orbit for orbit in orbits if orbit.key == key] or [
            orbit
            for orbit in orbits
            if _folded(key) in (_folded(orbit.name), _folded(orbit.designator))
        ]

    def choose(self, satellite_id: str, start_ns: int, end_ns: int, key: str = "") -> Orbit:
        """The orbit that serves a whole pass, of those `chosen` by the key if there are any.

        That is the operator's newest that covers it, else the orbit nearest in epoch, else the
        nearest ephemeris, which gives states only where it has them.
        """
        orbits = self.chosen(satellite_id, key) or self.by_id[satellite_id]
        if len(orbits) == 1:
            return orbits[0]
        middle_ns = (start_ns + end_ns) // 2

        def rank(orbit: Orbit) -> tuple[float, ...]:
            if not isinstance(orbit, DatedOrbit):
                return 1, abs(orbit.age_days(middle_ns) or 0.0), 0.0
            if orbit.name.endswith(_AFTER_BURN) and middle_ns < orbit.epoch_ns:
                return 3, orbit.epoch_ns
            if orbit.covers(start_ns - _LIGHT_TIME_MARGIN_NS, end_ns + _LIGHT_TIME_MARGIN_NS):
                created_ns = orbit.created_ns if isinstance(orbit, Ephemeris) else None
                # A supplemental set is only a fit to the operator's file, so the file comes first.
                fit = isinstance(orbit, ElementSet)
                return 0, fit, -orbit.epoch_ns, not orbit.obeys_forces, -(created_ns or 0)
            if isinstance(orbit, Ephemeris):
                return 2, max(orbit.start_ns - middle_ns, middle_ns - orbit.end_ns)
            age_days = orbit.age_days(middle_ns)
            return 1, abs(age_days), age_days

        return min(reversed(orbits), key=rank)  # of equals, the one loaded last


def _own_name(orbit: Orbit) -> str:
    return orbit.name.removesuffix(_AFTER_BURN).strip()


def _shared_id(orbit: Orbit) -> str:
    """The number or id that its file gave it, if another satellite has that too; else ""."""
    shared = orbit.id.removesuffix(f"/{_own_name(orbit)}") if "/" in orbit.id else orbit.id
    return "" if shared == orbit.id else shared


def _are_several(key: str, orbits: list[Orbit]) -> bool:
    """Whether orbits that have one id, under different names, are of different satellites.

    A real number or designator outlasts a change of name, so only a clash at one epoch tells.
    Operators' files beside element sets do not count, since they may have been tied to them.
    """
    sets = [orbit for orbit in orbits if isinstance(orbit, ElementSet)]
    named = [each for each in sets or orbits if each.name and isinstance(each, DatedOrbit)]
    if len({_folded(_own_name(each)) for each in named}) < 2:
        return False
    if key in _STAND_INS or not (catalogue_number(key) or key == named[0].designator):
        return True
    return any(_folded(_own_name(a)) != _folded(_own_name(b)) for a, b, _ in clashes(named))


def clashes(orbits: Iterable[Orbit]) -> Iterator[tuple[DatedOrbit, DatedOrbit, float]]:
    """Pairs of orbits of one kind and epoch that disagree, and their distance then in metres."""
    first: dict[tuple[str, int], DatedOrbit] = {}
    for orbit in (each for each in orbits if isinstance(each, DatedOrbit)):
        twin = first.setdefault((orbit.kind, round(orbit.epoch_ns, -9)), orbit)
        if twin is not orbit:
            time_ns = np.array([max(twin.epoch_ns, orbit.epoch_ns)])
            here_m, there_m = (o.states(time_ns, Ut1Table()).position_ecef_m for o in (twin, orbit))
            if (apart_m := float(norm(here_m - there_m)[0])) > _SAME_PLACE_M:
                yield twin, orbit, apart_m


def _folded(name: str) -> str:
    return " ".join(name.casefold().replace("’", "'").split())


def _renamed(orbit: Orbit, satellite_id: str) -> Orbit:
    return replace(orbit, id=satellite_id)  # type: ignore[type-var]  # every kind is a dataclass
