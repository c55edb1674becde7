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
from geoloc_gui.core.prediction.evidence import Evidence
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.units import quantity
from geoloc_gui.core.utc import NS_PER_S, S_PER_DAY

MAX_COUNT = 10_000_000
MAX_SPAN_DAYS = 31
NEW_REFERENCE = "New reference"

_SAME_PLACE_DECIMALS = 3  # of a degree: a hundred metres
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
    evidence: Evidence | None = field(default=None, hash=False, repr=False)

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
                f"{self.count:,} measurements {duration_text(self.every_s)} apart take "
                f"{duration_text(self.span_s)}, and the limit is {MAX_SPAN_DAYS} days",
                "Take fewer, or closer together",
            )

    @property
    def span_s(self) -> float:
        return (self.count - 1) * self.every_s

    @property
    def is_one_row(self) -> bool:
        return self.count == 1 and not self.references

    def with_reference(self, site: Site, name: str = NEW_REFERENCE) -> "Schedule":
        """One more, measured as well as the others are."""
        return replace(self, references=(*self.references, like(self.references, name, site)))

    @property
    def words(self) -> str:
        measured = "one measurement"
        if self.count > 1:
            apart = f"{duration_text(self.every_s)} apart" if self.every_s else "at one instant"
            measured = f"{self.count:,} measurements {apart}"
        count = len(self.references)
        return f"{measured}, with {count or 'no'} reference{'s' * (count > 1)}"

    def assumptions(self, scene: Scene) -> str:
        signal = scene.signal
        return (
            f"{self.words}, at {quantity(signal.uplink_hz, 'Hz', 4)}, "
            f"TDOA ±{quantity(signal.tdoa_sigma_s, 's')}, "
            f"FDOA ±{quantity(signal.fdoa_sigma_hz, 'Hz')}"
        )


ONE_ROW = Schedule()


def duration_text(time_s: float) -> str:
    for size_s, unit, least in ((S_PER_DAY, "days", 2), (3600, "h", 1), (60, "min", 1)):
        if time_s >= least * size_s:
            return f"{round(time_s / size_s, 1):,g} {unit}"
    return quantity(time_s, "s")


def like(others: Sequence[Reference | Row], name: str, site: Site) -> Reference:
    """A reference with the median sigmas of others."""
    sigmas = [each.tdoa_sigma_s for each in others], [each.fdoa_sigma_hz for each in others]
    given = ([sigma for sigma in each if sigma and 0 < sigma < math.inf] for each in sigmas)
    return Reference(name, site, *(median(each) if each else None for each in given))


def place_key(site: Site) -> tuple[float, float]:
    """Equal for two names of one site."""
    return round(site.lat_deg, _SAME_PLACE_DECIMALS), round(
        site.lon_deg % 360, _SAME_PLACE_DECIMALS
    )


def measured_references(rows: Sequence[Row]) -> tuple[Reference, ...]:
    """Those that have rows switched on. A site that only ranges is none."""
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
    """Every reference that a case names, in rows or as a known site; one for each place."""
    measured = measured_references(rows)
    found = {place_key(each.site): each for each in measured}
    for known in scene.setup.sites:
        found.setdefault(place_key(known.site), like(measured, known.name, known.site))
    return tuple(found.values())


def usual_schedule(scene: Scene, rows: Sequence[Row], emitter: str = "") -> Schedule:
    """As an emitter was measured, by default the first; with none, six measurements."""
    from geoloc_gui.core.estimation.campaign import is_sought

    sought = [row for row in rows if is_sought(row) and row.use is not Use.NEVER]
    if not any(row.emitter == emitter for row in sought):
        emitter = sought[0].emitter if sought else ""
    times_ns = np.unique([row.time_ns or 0 for row in sought if row.emitter == emitter])
    references, evidence = references_of(scene, rows), Evidence.of(scene, rows)
    if len(times_ns) == 1:
        return Schedule(1, 0.0, references, evidence)
    if len(times_ns):
        every_s = float(f"{np.median(np.diff(times_ns)) / NS_PER_S:.4g}")
        count = min(len(times_ns), int(MAX_SPAN_DAYS * S_PER_DAY / every_s) + 1)
        return Schedule(count, every_s, references, evidence)
    every_s = usual_spacing_s(scene)
    return Schedule(USUAL_COUNT if every_s else 1, every_s, references, evidence)


def usual_spacing_s(scene: Scene) -> float:
    """Whole minutes that suit the setup's pair; 0 if it does not move, or is not chosen."""
    try:
        orbits = [scene.orbit(scene.role_id(role), 0) for role in "SD"]
    except InputError:
        return 0.0
    return spacing_s(orbits)


def spacing_s(orbits: Sequence[Orbit]) -> float:
    periods_s = [orbit.period_s for orbit in orbits if not isinstance(orbit, FixedState)]
    if not periods_s:
        return 0.0
    period_s = min(periods_s)
    return 60.0 * max(1, round(period_s / _USUAL_STEPS[period_s < S_PER_DAY / 4] / 60))
