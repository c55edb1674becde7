"""Notices about what a fix rests on: its orbits, its stated heights and its variance components."""

from collections.abc import Iterator, Sequence

import numpy as np

from geoloc_gui.core.earth.ellipsoid import Datum
from geoloc_gui.core.estimation.campaign import Campaign
from geoloc_gui.core.estimation.checks import states_shift
from geoloc_gui.core.estimation.fit import Adjustment
from geoloc_gui.core.estimation.fix import Candidate
from geoloc_gui.core.estimation.integrity.explanation import UNLIKELY_FACTOR
from geoloc_gui.core.estimation.robust.priors import contradicted_priors
from geoloc_gui.core.model.arcs import Arc
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.sources.orbit import FITTED_DAYS
from geoloc_gui.core.notices import Notice, Severity
from geoloc_gui.core.utc import NS_PER_DAY

_MOST_NAMED = 5
_ANNOUNCED = ("orbit", "site_delays", "nominal_frequency")  # the priors that an operator can mend
_SERIOUS_NOISE = 2.0


def arc_notices(scene: Scene, arc: Arc) -> Iterator[Notice]:
    orbit = arc.orbit
    age_days = abs(orbit.age_days(arc.middle_ns) or 0.0)
    if age_days > FITTED_DAYS and orbit.kind == "element set":
        values = {"label": orbit.label, "age_days": round(age_days)}
        yield Notice("old_orbit", Severity.DOUBT, values, satellite=orbit.id)
    if arc.timed and not scene.ut1.covers(arc.end_ns) and not orbit.is_earth_fixed:
        yield Notice("ut1", Severity.NOTE, {"day_ns": _day_ns(arc.end_ns)})
    maps = scene.ionosphere if scene.setup.air and arc.timed else None
    if maps and maps.maps and not maps.covers([arc.start_ns, arc.end_ns]).all():
        days = {"day_ns": _day_ns(arc.end_ns), "maps_ns": [span[1] for span in maps.spans]}
        yield Notice("ionosphere", Severity.NOTE, days)
    if not states_shift(scene, arc):
        unstated = {"label": orbit.label}
        yield Notice("transponder", Severity.GRAVE, unstated, (), orbit.id, "shift_hz")


def _day_ns(time_ns: int) -> int:
    return time_ns - time_ns % NS_PER_DAY


def site_height_notices(campaign: Campaign) -> Iterator[Notice]:
    """Warns of K and of references whose stated heights are far from the ground."""
    table, scene, station = campaign.table, campaign.scene, campaign.scene.setup.station
    if scene.terrain.world is None:
        return
    known = np.flatnonzero(table.is_reference)
    places = np.vstack([table.site_up[:, known], table.site_height_m[known]])
    firsts = table.row[known[np.sort(np.unique(places, axis=1, return_index=True)[1])]]
    names = {row.reference: row.emitter for row in (campaign.rows[at] for at in firsts)}
    if not table.ranging.all():
        names = {station: "K"} | {site: name for site, name in names.items() if site != station}
    stated = [site for site in names if site and site.datum is not Datum.GROUND]
    placed = np.reshape([(s.lat_deg, s.lon_deg, scene.placed(s).height_m) for s in stated], (-1, 3))
    above_m = scene.terrain.far_above_m(*placed.T)
    for at in np.flatnonzero(above_m)[:_MOST_NAMED]:
        values = {"name": names[stated[at]], "above_m": float(above_m[at])}
        key = "station.height_m" if stated[at] == station else ""
        yield Notice("height", Severity.DOUBT, values, key=key)


def emitter_height_notices(scene: Scene, name: str, found: Sequence[Candidate]) -> Iterator[Notice]:
    """Warns if the height that the setup gives the emitter is far from the ground at its fix."""
    height_m = scene.setup.emitter_height_m
    if height_m is None or not found or scene.terrain.world is None:
        return
    best = found[0]
    if best.working and best.time_utc is None:
        above_m = float(scene.terrain.far_above_m([best.lat_deg], [best.lon_deg], [height_m])[0])
        if abs(above_m) > 3 * scene.setup.emitter_height_sigma_m:
            values = {"name": name, "above_m": above_m, "stated_m": height_m}
            yield Notice("height", Severity.DOUBT, values, key="emitter_height_m")


def component_notices(adjustment: Adjustment) -> Iterator[Notice]:
    """Says which of the setup's claims and the priors the rows have contradicted."""
    table = adjustment.model.table
    for group, factor in contradicted_priors(adjustment).items():
        if group.code in _ANNOUNCED:
            severity = Severity.DOUBT if factor > UNLIKELY_FACTOR else Severity.NOTE
            values = {"source": group.code, "label": group.label, "factor": round(factor)}
            yield Notice("widened_prior", severity, values, satellite=group.satellite)
    if adjustment.model.conditions.freed:
        primary = table.arcs[table.arc[0, 0]].orbit.id
        yield Notice("transponder", Severity.NOTE, {"freed": True}, (), primary, "shift_sigma_hz")
    known = table.is_reference
    for code, noise, rows in zip(
        ("scatter", "poor_fit"), adjustment.noise, (known, ~known), strict=True
    ):
        if (factor := float(noise.max())) > 1 and rows.any():
            severity = Severity.DOUBT if factor > _SERIOUS_NOISE else Severity.NOTE
            yield Notice(code, severity, {"factor": round(factor, 1)})
