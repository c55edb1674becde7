"""The loaded orbits, by satellite."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from geoloc_gui.core.orbits.elements import ElementSet
from geoloc_gui.core.orbits.ephemeris import Ephemeris
from geoloc_gui.core.orbits.orbit import Orbit
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.utc import NS_PER_S

_ALPHA_5 = "ABCDEFGHJKLMNPQRSTUVWXYZ"  # stand for 10 to 33; I and O look like digits
_NUMBER = re.compile(rf"([0-9]{{1,9}})|([{_ALPHA_5}])([0-9]{{4}})")
_LIGHT_TIME_MARGIN_NS = NS_PER_S
_MOST_LISTED = 10


def catalogue_number(text: str) -> str:
    """In decimal with no leading zeros, from that or Alpha-5; "" if the text is neither."""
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
        return self._grouped(lambda orbit: _folded(orbit.name))

    @cached_property
    def _by_designator(self) -> dict[str, list[Orbit]]:
        return self._grouped(_designator)

    def _grouped(self, key: Callable[[Orbit], str]) -> dict[str, list[Orbit]]:
        grouped: dict[str, list[Orbit]] = {}
        for orbit in self.orbits:
            grouped.setdefault(key(orbit), []).append(orbit)
        grouped.pop("", None)
        return grouped

    def merged(self, orbits: Iterable[Orbit]) -> "Catalog":
        """With more orbits; itself if none is new. Ephemerides take their satellite's id."""
        both = Catalog((*self.orbits, *orbits))
        joined = (both._joined(o) if isinstance(o, Ephemeris) else o for o in both.orbits)
        distinct = tuple(dict.fromkeys(joined))
        return self if distinct == self.orbits else Catalog(distinct)

    def _joined(self, ephemeris: Ephemeris) -> Ephemeris:
        if catalogue_number(ephemeris.id):
            return ephemeris
        namesakes = [
            orbit
            for orbit in self._by_name.get(_folded(ephemeris.name), [])
            if not (ephemeris.designator and _designator(orbit))  # else the designators decide
        ]
        for kin in (self._by_designator.get(ephemeris.designator, []), namesakes):
            numbers = {orbit.id for orbit in kin if catalogue_number(orbit.id)}
            if len(numbers) == 1:
                return replace(ephemeris, id=numbers.pop())
        return ephemeris

    def matches(self, key: str) -> list[str]:
        """The ids that a catalogue number, a name or an international designator may stand for."""
        for candidate in (key, catalogue_number(key)):
            if candidate in self.by_id:
                return [candidate]
        found = self._by_name.get(_folded(key)) or self._by_designator.get(key.strip().upper(), [])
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
            raise InputError(
                f'The name "{key}" belongs to several satellites: {listed}',
                "Use the catalogue number",
            )
        return matches[0]

    def choose(self, satellite_id: str, start_ns: int, end_ns: int) -> Orbit:
        """The orbit that serves a whole pass.

        That is the newest ephemeris that covers it, else the element set nearest in epoch, else
        the nearest ephemeris, which gives states only where it has them.
        """
        orbits = self.by_id[satellite_id]
        if len(orbits) == 1:
            return orbits[0]
        middle_ns = (start_ns + end_ns) // 2

        def rank(orbit: Orbit) -> tuple[float, ...]:
            if not isinstance(orbit, Ephemeris):
                age_days = orbit.age_days(middle_ns) or 0.0
                return 1, abs(age_days), age_days
            if orbit.covers(start_ns - _LIGHT_TIME_MARGIN_NS, end_ns + _LIGHT_TIME_MARGIN_NS):
                return 0, -orbit.epoch_ns, -(orbit.created_ns or 0)
            return 2, max(orbit.start_ns - middle_ns, middle_ns - orbit.end_ns)

        return min(reversed(orbits), key=rank)  # of equals, the one loaded last


def _folded(name: str) -> str:
    return " ".join(name.casefold().replace("’", "'").split())


def _designator(orbit: Orbit) -> str:
    return orbit.designator if isinstance(orbit, ElementSet | Ephemeris) else ""
