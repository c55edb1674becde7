"""What a map or a plan assumes is measured: how often, how far apart, and with which references."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from statistics import median

import numpy as np

from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.model.rows import Row, Use
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.orbits.orbit import FixedState, Orbit
from geoloc_gui.core.prediction.calibration import PastReferences
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.utc import NS_PER_S, S_PER_DAY

MAX_COUNT = 10_000_000
MAX_SPAN_DAYS = 31
NEW_REFERENCE = "New reference"

_PLACE_DECIMALS = 3  # of a degree: a hundred metres
USUAL_COUNT = 6
_USUAL_STEPS = 48, 100  # to a period: half an hour for a geostationary pair, a minute for a low one


@dataclass(frozen=True, slots=True)
class Reference:
    """An emitter at a known place. A sigma left None is the signal's."""

    name: str
    site: Site
    tdoa_sigma_s: float | None = None
    fdoa_sigma_hz: float | None = None


@dataclass(frozen=True, slots=True)
class Schedule:
    """A campaign: `count` measurements of the emitter, with every reference at the same instants.

    The default is the paper's one row.
    """

    count: int = 1
    every_s: float = 0.0
    references: tuple[Reference, ...] = ()
    calibration: PastReferences | None = field(default=None, hash=False, repr=False)

    def __post_init__(self) -> None:
        if not 1 <= self.count <= MAX_COUNT:
            raise InputError(
                f"A campaign of {self.count:,} measurements is not possible",
                f"Give from 1 to {MAX_COUNT:,}",
            )
        if not 0 <= self.every_s < math.inf:
            raise InputError(
                f"Measurements cannot be {self.every_s:g} s apart", "Give a positive time"
            )
        if self.span_s > MAX_SPAN_DAYS * S_PER_DAY:
            raise InputError(
                f"{self.count:,} measurements take {self.span_s / S_PER_DAY:,.1f} days, "
                f"and the limit is {MAX_SPAN_DAYS} days",
                "Take fewer, or closer together",
            )

    @property
    def span_s(self) -> float:
        return (self.count - 1) * self.every_s

    @property
    def is_one_row(self) -> bool:
        return self.count == 1 and not self.references

    def with_reference(self, site: Site, name: str = NEW_REFERENCE) -> "Schedule":
        """Adds a reference that is measured as well as the others are."""
        return replace(self, references=(*self.references, like(self.references, name, site)))


ONE_ROW = Schedule()


def like(others: Sequence[Reference | Row], name: str, site: Site) -> Reference:
    """Makes a reference with the median sigmas of others."""
    sigmas = [each.tdoa_sigma_s for each in others], [each.fdoa_sigma_hz for each in others]
    given = ([sigma for sigma in each if sigma and 0 < sigma < math.inf] for each in sigmas)
    return Reference(name, site, *(median(each) if each else None for each in given))


def place_key(site: Site) -> tuple[float, float]:
    """Returns a key that is equal for two names of one site."""
    return round(site.lat_deg, _PLACE_DECIMALS), round(site.lon_deg % 360, _PLACE_DECIMALS)


def measured_references(rows: Sequence[Row]) -> tuple[Reference, ...]:
    """Lists the references that have rows switched on, but no site that only ranges."""
    by_numbers: dict[tuple[float, float], list[Row]] = {}
    for row in rows:
        lat_deg, lon_deg = row.ref_lat_deg, row.ref_lon_deg
        if lat_deg is None or lon_deg is None or row.round_trip_s is not None:
            continue
        if row.use is not Use.NEVER and not row.unread and math.isfinite(lat_deg + lon_deg):
            by_numbers.setdefault((lat_deg, lon_deg), []).append(row)
    found: dict[tuple[float, float], Reference] = {}
    for own in by_numbers.values():
        if site := own[0].reference:
            found.setdefault(place_key(site), like(own, own[0].emitter, site))
    return tuple(found.values())


def references_of(scene: Scene, rows: Sequence[Row]) -> tuple[Reference, ...]:
    """Lists every reference that a case names, in rows or as a site, once for each place."""
    measured = measured_references(rows)
    found = {place_key(each.site): each for each in measured}
    for known in scene.setup.sites:
        found.setdefault(place_key(known.site), like(measured, known.name, known.site))
    return tuple(found.values())


def usual_schedule(scene: Scene, rows: Sequence[Row], emitter: str = "") -> Schedule:
    """Repeats how an emitter was measured, by default the first; with none, takes six rows."""
    sought = [row for row in rows if row.emitter and not row.reference and row.use is not Use.NEVER]
    if not any(row.emitter == emitter for row in sought):
        emitter = sought[0].emitter if sought else ""
    times_ns = np.unique([row.time_ns or 0 for row in sought if row.emitter == emitter])
    try:
        every_s = spacing_s([scene.orbit(scene.role_id(role), 0) for role in "SD"])
    except InputError:  # the pair is not chosen yet
        every_s = 0.0
    count = len(times_ns) or (USUAL_COUNT if every_s else 1)
    if len(times_ns) > 1:
        every_s = float(f"{np.median(np.diff(times_ns)) / NS_PER_S:.4g}")
        count = min(count, int(MAX_SPAN_DAYS * S_PER_DAY / every_s) + 1)
    return Schedule(count, every_s, references_of(scene, rows), PastReferences.of(scene, rows))


def chosen_schedule(
    usual: Schedule, count: int | None, every_s: float | None, references: bool = True
) -> Schedule:
    """Lays what the operator asks for over the usual schedule."""
    usual = usual if references and usual.references else Schedule(usual.count, usual.every_s)
    count = usual.count if count is None else count
    return replace(usual, count=count, every_s=usual.every_s if every_s is None else every_s)


def spacing_s(orbits: Sequence[Orbit]) -> float:
    """Returns whole minutes between measurements that suit a pair; 0 if it does not move."""
    periods_s = [orbit.period_s for orbit in orbits if not isinstance(orbit, FixedState)]
    if not periods_s:
        return 0.0
    period_s = min(periods_s)
    return 60.0 * max(1, round(period_s / _USUAL_STEPS[period_s < S_PER_DAY / 4] / 60))
