"""The loaded orbits, by satellite."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from geoloc_gui.core.orbits import Orbit
from geoloc_gui.core.problems import InputError


@dataclass(frozen=True, eq=False)
class Catalog:
    """A satellite may have several orbits. Compared by identity, as it may hold 30,000."""

    orbits: tuple[Orbit, ...] = ()

    @cached_property
    def by_id(self) -> dict[str, list[Orbit]]:
        grouped: dict[str, list[Orbit]] = {}
        for orbit in self.orbits:
            grouped.setdefault(orbit.id, []).append(orbit)
        return grouped

    def merged(self, orbits: Iterable[Orbit]) -> "Catalog":
        return Catalog(tuple(dict.fromkeys([*self.orbits, *orbits])))

    def resolve(self, key: str) -> str:
        """The id that a catalogue number or a name stands for."""
        for candidate in (key, key.strip().lstrip("0")):
            if candidate in self.by_id:
                return candidate
        wanted = key.strip().casefold()
        matches = sorted({orbit.id for orbit in self.orbits if orbit.name.casefold() == wanted})
        if not matches:
            raise InputError(
                f'No orbit is loaded for satellite "{key}"',
                "Load its element set, or correct the number or name",
            )
        if len(matches) > 1:
            raise InputError(
                f'The name "{key}" belongs to several satellites: {", ".join(matches)}',
                "Use the catalogue number",
            )
        return matches[0]

    def choose(self, satellite_id: str, start_ns: int, end_ns: int) -> Orbit:
        """The orbit that serves a whole pass: the element set nearest in epoch."""
        middle_ns = (start_ns + end_ns) // 2
        return min(self.by_id[satellite_id], key=lambda o: abs(o.age_days(middle_ns) or 0.0))
