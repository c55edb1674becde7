"""Every remedy for a fix, ranked by the error that it would leave, and put into words."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from geoloc_gui.core.arrays import dot
from geoloc_gui.core.earth.ellipsoid import Site, up_from_degrees
from geoloc_gui.core.estimation.fix import Candidate, Fix, Solution
from geoloc_gui.core.orbits.orbit import OrbitClass
from geoloc_gui.core.prediction.planning import PartnerFilter, duration_s, plan
from geoloc_gui.core.prediction.remedies import Kind, Opening, Remedy, fresher_orbits, rank
from geoloc_gui.core.prediction.schedule import (
    Reference,
    Schedule,
    duration_text,
    like,
    measured_references,
    place_key,
    references_of,
    spacing_s,
)
from geoloc_gui.core.prediction.standing import Standing
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Progress, part_of, unwatched
from geoloc_gui.core.units import position, quantity
from geoloc_gui.core.utc import NS_PER_S, format_utc

_AS_GOOD = 1.1  # of remedies within this factor of the best, the easiest is named
_SHORTLIST = 4  # of the low satellites, of the others, and of the soonest
_MOST_REFERENCES, _MOST_SITES = 8, 6  # the nearest to the fix; more add little


@dataclass(frozen=True, slots=True)
class Advice:
    """Remedies that leave the fewest candidates come first, and among them the least error."""

    emitter: str
    candidates: tuple[Candidate, ...]  # for a line of position, the point on it that stands in
    limit_m: float
    remedies: tuple[Remedy, ...]
    hours: float

    @property
    def rms_m(self) -> float:
        """The fix's now, at its worst candidate."""
        return max(each.rms_m for each in self.candidates)

    @property
    def summary(self) -> str:
        name, count = self.emitter, len(self.candidates)
        error = f"an error of {quantity(self.rms_m, 'm', 2)}"
        said = [f"{name} has {error}." if count == 1 else f"{name} has {count} candidates."]
        if (best := self.candidates[0]).line_only:
            near = position(best.lat_deg, best.lon_deg, 0)
            said = [f"{name} has only a line of position; these errors hold if it is near {near}."]
        usual = [each for each in self.remedies if each.kind is Kind.MEASUREMENTS]
        settling = [each for each in self.remedies if each.settles(self.limit_m)]
        if not any(each.count for each in self.remedies):
            whom = "every candidate" if count > 1 else "the candidate"
            said.append(
                f"In {self.hours:g} h, K and {whom} never see S and an adjacent satellite "
                "together: look further ahead, or try every satellite."
            )
        elif count == 1 and self.rms_m <= self.limit_m:
            good = [r for r in self.remedies if r.rms_m <= _AS_GOOD * self.remedies[0].rms_m]
            said.append(f"It is within the working limit. Best: {_in_full(min(good, key=_effort))}")
        elif settling:
            said.append(f"To settle it: {_in_full(min(settling, key=_effort))}")
        else:
            said.append(f"No one remedy settles it. Best: {_in_full(self.remedies[0])}")
        if usual and not usual[0].settles(self.limit_m) and usual[0] is not self.remedies[0]:
            said.append(f"More of the same would leave {_left(usual[0])}.")
        return " ".join(said)


def _effort(remedy: Remedy) -> tuple[int, float]:
    return list(Kind).index(remedy.kind), remedy.end_ns


def action(remedy: Remedy) -> str:
    """What to do, without when."""
    labels = " and ".join(each.label for each in remedy.orbits)
    names = ", ".join(each.name for each in remedy.sites)
    places = ", ".join(position(r.site.lat_deg, r.site.lon_deg, 1) for r in remedy.sites)
    several = len(remedy.sites) > 1
    return {
        Kind.MEASUREMENTS: "Measure again",
        Kind.PARTNER: f"Measure through {remedy.orbits[-1].label}",
        Kind.KNOWN_SITE: f"Measure with {names} as {'references' if several else 'a reference'}",
        Kind.NEW_SITE: f"Measure with {'new references' if several else 'a new reference'} "
        f"near {places}",
        Kind.RANGING: f"Range both satellites from {names}",
        Kind.ELEMENTS: f"Load elements from the time of the measurements for {labels}",
        Kind.EPHEMERIS: f"Load the operator's ephemeris for {labels}",
    }[remedy.kind]


def repetition(remedy: Remedy) -> str:
    if remedy.count < 2:
        return "once" * remedy.count
    apart = f", {duration_text(remedy.every_s)} apart" if remedy.every_s else ""
    return f"{remedy.count:,} times{apart}"


def _left(remedy: Remedy) -> str:
    error = quantity(remedy.rms_m, "m", 2)
    return error if remedy.candidates == 1 else f"{remedy.candidates} candidates and {error}"


def _in_full(remedy: Remedy) -> str:
    what, when = action(remedy), f", {repetition(remedy)}" * bool(remedy.count)
    if remedy.time_ns is not None:
        clock = format_utc(remedy.time_ns, 0).replace("T", " ").removesuffix("Z")
        when += f"{', from' if remedy.count > 1 else ' at'} {clock}"
    return f"{what[0].lower()}{what[1:]}{when}, which leaves {_left(remedy)}."


def advise(
    solution: Solution,
    fix: Fix,
    start_ns: int | None,
    hours: float,
    any_partner: PartnerFilter | None = None,
    progress: Progress = unwatched,
    schedule: Schedule | None = None,
    tried: Sequence[Site] = (),
) -> Advice:
    """Looks from `start_ns`, or from the fix's last row if that is later; S is that row's.

    Without `any_partner`, D is any satellite that the rows or the setup name. `schedule` says how
    many measurements to plan, and how far apart. `tried` are places to judge as known sites.
    """
    length_s, done = duration_s(hours), 0.0
    standing = Standing.of(solution, fix, lambda: progress(done))
    last_ns = int(standing.own.time_ns[-1])
    start_ns = max(start_ns or last_ns, last_ns) // NS_PER_S * NS_PER_S
    references, sites = _sites(solution, standing, tried)
    partners = _named_partners(standing)
    if any_partner:
        partners = _shortlist(standing, start_ns, hours, any_partner, part_of(progress, 0.0, 0.6))
    remedies, partners = list(fresher_orbits(standing)), [standing.ids[1], *partners]
    for number, partner in enumerate(dict.fromkeys(partners)):
        done = 0.6 + 0.4 * number / len(partners)
        wanted = any_partner if number and any_partner else PartnerFilter()
        opening = Opening.of(standing, partner, references, start_ns, length_s, schedule, wanted)
        remedies += opening.remedies(None if number else sites) if opening else ()
    limit_m = solution.scene.setup.working_limit_m
    remedies = [  # for fixed states every instant is the same
        replace(each, time_ns=None, every_s=0.0) if not spacing_s(each.orbits) else each
        for each in sorted(remedies, key=rank)
    ]
    return Advice(fix.emitter, standing.candidates, limit_m, tuple(remedies), hours)


def _sites(
    solution: Solution, standing: Standing, tried: Sequence[Site]
) -> tuple[tuple[Reference, ...], list[Reference]]:
    """The references that the fix has, and the known sites that it has not; K is one."""
    scene, table, best = solution.scene, standing.table, standing.candidates[0]
    fix_up = up_from_degrees(best.lat_deg, best.lon_deg)
    rows = [solution.rows[index] for index in table.row[table.is_reference].tolist()]
    used = measured_references(rows)
    others = {place_key(each.site): each for each in references_of(scene, solution.rows)}
    others.setdefault(place_key(scene.station), like(used, "K", scene.station))
    for each in used:
        others.pop(place_key(each.site), None)

    def farness(each: Reference) -> float:
        return -float(dot(up_from_degrees(each.site.lat_deg, each.site.lon_deg), fix_up))

    sites = sorted(others.values(), key=farness)[:_MOST_SITES]
    sites += [like(used, position(site.lat_deg, site.lon_deg, 2), site) for site in tried]
    return tuple(sorted(used, key=farness)[:_MOST_REFERENCES]), sites


def _named_partners(standing: Standing) -> list[str]:
    scene, table = standing.scene, standing.table
    ids = {*scene.stated_satellites, *(arc.orbit.id for arc, _ in table.by_arc())}
    with suppress(InputError):  # not chosen, or not loaded
        ids.add(scene.role_id("D"))
    return sorted(ids - {standing.ids[0]})


def _shortlist(
    standing: Standing, start_ns: int, hours: float, wanted: PartnerFilter, progress: Progress
) -> list[str]:
    """By one measurement alone. That would never pick a high satellite, so those compete apart."""
    best, scene = standing.candidates[0], standing.scene
    found = plan(scene, Site(best.lat_deg, best.lon_deg), start_ns, hours, wanted, progress)
    ranked = [found.partners[number] for number in found.ranking["partner"].tolist()]
    low = {key for key in ranked if scene.orbit(key, start_ns).orbit_class is OrbitClass.LOW}
    working = found.windows[found.windows["working_share"] > 0]
    soonest = working[np.argsort(working["best_ns"], kind="stable")[:_SHORTLIST]]
    return [
        *[key for key in ranked if key in low][:_SHORTLIST],
        *[key for key in ranked if key not in low][: _SHORTLIST * (1 if low else 3)],
        *(found.partners[number] for number in soonest["partner"].tolist()),
    ]
