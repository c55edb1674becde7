"""From a table of rows to a fix for each emitter."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from statistics import median
from typing import Any

import numpy as np

from geoloc_gui.core.arrays import Bools, Ints
from geoloc_gui.core.estimation.assessment import (
    Assessment,
    assess_location,
    assess_minima,
    too_few,
    why_nothing_fits,
)
from geoloc_gui.core.estimation.bands import band_notices
from geoloc_gui.core.estimation.calibration import Calibration
from geoloc_gui.core.estimation.campaign import Campaign
from geoloc_gui.core.estimation.campaign import is_sought as is_sought
from geoloc_gui.core.estimation.checks import arc_notices
from geoloc_gui.core.estimation.corrections import corrections_of
from geoloc_gui.core.estimation.fit import Fit
from geoloc_gui.core.estimation.fix import Fix, LeftOut, OrbitUse, Solution
from geoloc_gui.core.estimation.heights import height_notices
from geoloc_gui.core.estimation.locate import Location, locate, recalibrated
from geoloc_gui.core.estimation.manoeuvres import manoeuvre_notices, manoeuvres_of
from geoloc_gui.core.estimation.one_row import solve_rows
from geoloc_gui.core.estimation.outliers import POOR_FIT, chance_of, without_outliers
from geoloc_gui.core.estimation.widening import Refit, past_outliers, widened
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.table import Table
from geoloc_gui.core.notices import Gravity, Notice
from geoloc_gui.core.progress import Progress, unwatched
from geoloc_gui.core.units import position
from geoloc_gui.core.utc import format_utc

_BATCH_ROWS = 256
_MOST_NAMED = 10
_MOST_WIDENED = 3.0  # beyond which a place outside the region is no better an explanation
_OUTLIER = "The other measurements contradict this one, so it is left out as an outlier"
_OUTLIER_REMEDY = "Check its time and values"
_NO_ROW = Notice(
    "no solution", Gravity.GRAVE, "No measurement of this emitter is switched on and usable"
)


def solve(
    scene: Scene,
    rows: Sequence[Row],
    progress: Progress = unwatched,
    *,
    emitters: Collection[str] | None = None,
    hypotheses: bool = True,
) -> Solution:
    """Every solution for every emitter. A row that cannot be used is named, and the rest stand."""
    campaign = Campaign.of(scene, tuple(rows), progress)
    if emitters is not None:
        chosen = {name: own for name, own in campaign.emitters.items() if name in emitters}
        campaign = replace(campaign, emitters=chosen)
    table, calibration = campaign.table, campaign.calibration
    progress(0.0)
    found: dict[str, Assessment] = {}
    found.update(_assessments(campaign, lambda: progress(len(found) / len(campaign.emitters))))
    found.update(dict(_outside_region(campaign, found, lambda _: progress(1.0))))
    outliers = [
        *calibration.outliers,
        *(place for each in found.values() for place in each.outliers),
    ]
    left_out = [LeftOut(index, problem) for index, problem in campaign.problems.items()]
    left_out += [
        LeftOut(index, rows[index].problem(_OUTLIER, _OUTLIER_REMEDY), outlier=True)
        for index in table.row[outliers].tolist()
    ]
    left_out.sort(key=lambda each: each.row)

    by_emitter: dict[str, list[LeftOut]] = {}
    for each in left_out:
        by_emitter.setdefault(
            rows[each.row].emitter if is_sought(rows[each.row]) else "", []
        ).append(each)
    placed = (each.fit for each in found.values() if each.fit and not each.candidates[0].line_only)
    manoeuvres = manoeuvres_of([calibration.fit, *placed])
    by_arc = [
        [*arc_notices(scene, arc), *bands, *manoeuvre_notices(manoeuvres, arc)]
        for arc, bands in zip(table.arcs, band_notices(table), strict=True)
    ]
    heights = list(height_notices(campaign))
    notices = {
        "": (
            *heights,
            *_left_out_notices(by_emitter.get("", [])),
            *calibration.notices,
            *manoeuvre_notices(manoeuvres),
        )
    }
    fixes = []
    for name, places in campaign.emitters.items():
        own = by_emitter.get(name, [])
        campaign.outcomes[name] = calibration.after(found[name].fit), found[name].scale
        references = calibration.bearing_on(table, np.array(places, dtype=np.int64)).tolist()
        said = [*found[name].notices, *_left_out_notices(own), *heights * scene.on_terrain]
        for index in np.unique(table.arc[:, places]) if any(by_arc) else ():
            said += by_arc[index]
        notices[name] = tuple(dict.fromkeys([*said, *(calibration.notices if references else ())]))
        fixes.append(
            Fix(
                name,
                found[name].candidates,
                tuple(each.problem.line for each in own if each.problem.line is not None),
                _warnings(notices[name], own),
                any(rows[table.row[place]].simulated for place in places + references),
                wanted=any(rows[table.row[place]].wanted for place in places),
                **_when_and_how(table, places),
            )
        )
    return Solution(
        scene,
        campaign.rows,
        tuple(fixes),
        tuple(left_out),
        corrections_of(calibration.fit),
        orbits_used(table, slice(None)),
        _warnings(notices[""], by_emitter.get("", [])),
        notices,
        campaign,
        manoeuvres,
    )


def _when_and_how(table: Table, indices: list[int]) -> dict[str, Any]:
    """Returns the fields of a fix that say when, through what and on which frequency."""
    arcs = [[table.arcs[each] for each in dict.fromkeys(side)] for side in table.arc[:, indices]]
    ids_s, ids_d = (dict.fromkeys(arc.orbit.id for arc in side) for side in arcs)
    times_ns = table.time_ns[indices].tolist() if any(arc.timed for arc in arcs[0]) else []
    uplinks_hz = table.uplink_hz[0, indices][table.measured[1, indices]].tolist()
    return {
        "first_utc": format_utc(min(times_ns)) if times_ns else None,
        "last_utc": format_utc(max(times_ns)) if times_ns else None,
        "sat_s": " ".join(ids_s),
        "sat_d": "" if table.one_satellite[indices].all() else " ".join(ids_d),
        "uplink_hz": median(uplinks_hz) if uplinks_hz else table.scene.setup.signal.uplink_hz,
    }


def orbits_used(table: Table, places: Sequence[int] | slice) -> tuple[OrbitUse, ...]:
    return tuple(
        OrbitUse(arc.orbit, arc.start_ns, arc.end_ns, arc.orbit.age_days(arc.middle_ns))
        if arc.timed
        else OrbitUse(arc.orbit, None, None, None)
        for arc in (
            table.arcs[index] for index in sorted(set(table.arc[:, places].ravel().tolist()))
        )
    )


def _assessments(campaign: Campaign, tick: Callable[[], None]) -> Iterator[tuple[str, Assessment]]:
    table, calibration = campaign.table, campaign.calibration
    complete = np.logical_and(*table.measured).tolist()
    single: list[str] = []
    for name, places in campaign.emitters.items():
        if not places:
            yield name, Assessment((), (_NO_ROW,))
        elif len(places) == 1 and complete[places[0]] and not len(calibration.kept):
            single.append(name)
        else:
            yield name, assess_emitter(campaign, calibration, np.array(places), tick)
    for first in range(0, len(single), _BATCH_ROWS):
        tick()
        names = single[first : first + _BATCH_ROWS]
        places = [campaign.emitters[name][0] for name in names]
        batch = table if len(table) == 1 else table.take(places)
        for number, minima in enumerate(solve_rows(batch)):
            if minima:
                yield names[number], assess_minima(table.scene, minima, freedom=0)
            else:
                tick()
                yield names[number], why_nothing_fits(batch.take([number]), campaign.rows)


def _outside_region(
    campaign: Campaign, found: dict[str, Assessment], progress: Progress
) -> Iterator[tuple[str, Assessment]]:
    """The emitters that have no solution only because the monitoring region leaves them out."""
    scene = campaign.table.scene
    lost = {name for name, each in found.items() if not each.candidates}
    if not (scene.setup.region and lost):
        return
    rows = [row for row in campaign.rows if row.emitter in lost or not is_sought(row)]
    wider = solve(replace(scene, setup=replace(scene.setup, region=None)), rows, progress)
    for fix in wider.fixes:
        if fix.candidates and wider.campaign.outcomes[fix.emitter][1] < _MOST_WIDENED:
            best = fix.candidates[0]
            near = "" if best.line_only else f", near {position(best.lat_deg, best.lon_deg, 0)}"
            cause = f"The measurements fit only outside the monitoring region{near}"
            remedy = "Widen the region, or remove it"
            notice = Notice("no solution", Gravity.GRAVE, cause, remedy, key="region")
            yield fix.emitter, Assessment((), (notice,))


def assess_emitter(
    campaign: Campaign, calibration: Calibration, places: Ints, tick: Callable[[], None]
) -> Assessment:
    adjustment = calibration.adjustment(campaign.table, places, tick)
    table = adjustment.model.table
    own = ~table.is_reference
    if adjustment.degrees_of_freedom(own) < 2:
        return too_few(table.take(own))
    references, weight = adjustment.only(~own).converged(), adjustment.weight
    first = adjustment

    def again(location: Location, kept: Bools, step: Callable[[Fit, Refit], Fit]) -> Location:
        """The emitter's own rows may show a manoeuvre that the references do not."""
        nonlocal adjustment, references
        if not (changed := recalibrated(location, step)):
            return location
        adjustment = replace(changed, weight=weight)
        references = adjustment.only(~own).converged()
        return locate(adjustment.only(kept), references)

    droppable = np.zeros(len(table), dtype=bool)
    droppable[own] = campaign.droppable[places]
    kept, location = without_outliers(
        lambda kept: again(locate(adjustment.only(kept), references), kept, past_outliers),
        droppable,
        own,
        table.time_ns,
    )
    if chance_of(location.chi2, location.degrees_of_freedom) < POOR_FIT:
        location = again(location, kept, widened)
    changed = location.adjustment.widening != first.widening
    found = assess_location(location, campaign.rows)
    return found._replace(
        outliers=places[~kept[own]].tolist(),
        fit=location.fit if changed and found.candidates else None,
    )


def _left_out_notices(left_out: list[LeftOut]) -> Iterator[Notice]:
    """One for the outliers, and one for the rows that share each remedy."""
    kinds: dict[str, list[LeftOut]] = {}
    for each in left_out:
        kinds.setdefault(each.problem.remedy, []).append(each)
    for first, *others in kinds.values():
        topic, gravity = ("outlier", Gravity.NOTE) if first.outlier else ("unusable", Gravity.DOUBT)
        rows = first.row, *(each.row for each in others)
        yield Notice(topic, gravity, first.problem.cause, first.problem.remedy, rows)


def _warnings(notices: Sequence[Notice], left_out: list[LeftOut]) -> tuple[str, ...]:
    """As text, gravest first. Rows that are left out get a line each, up to a readable number."""
    texts = [str(each) for each in sorted(notices, key=lambda each: -each.gravity) if not each.rows]
    texts += [
        str(each.problem) if each.problem.line else f"Measurement {each.row + 1}: {each.problem}"
        for each in left_out[:_MOST_NAMED]
    ]
    if (more := len(left_out) - _MOST_NAMED) > 0:
        texts.append(f"{more:,} more measurements are left out.")
    return tuple(texts)
