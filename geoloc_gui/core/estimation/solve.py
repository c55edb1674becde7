"""From a table of rows to a fix for each emitter."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from geoloc_gui.core.arrays import Bools, Ints
from geoloc_gui.core.estimation.assessment import (
    Assessment,
    assess_location,
    assess_minima,
    too_few,
    why_nothing_fits,
)
from geoloc_gui.core.estimation.calibration import Calibration, calibrate
from geoloc_gui.core.estimation.checks import arc_notices, usable_table
from geoloc_gui.core.estimation.corrections import corrections_of
from geoloc_gui.core.estimation.fix import Fix, LeftOut, OrbitUse, Solution
from geoloc_gui.core.estimation.locate import locate
from geoloc_gui.core.estimation.one_row import solve_rows
from geoloc_gui.core.estimation.outliers import without_outliers
from geoloc_gui.core.model.rows import Row, Use
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.table import Table
from geoloc_gui.core.notices import Gravity, Notice
from geoloc_gui.core.problems import Problem
from geoloc_gui.core.progress import Progress, part_of, unwatched

_BATCH_ROWS = 256
_MOST_NAMED = 10
_OUTLIER = "The other measurements contradict this one, so it is left out as an outlier"
_OUTLIER_REMEDY = "Check it, or have it used always"
_NO_ROW = Notice(
    "no solution", Gravity.GRAVE, "No measurement of this emitter is switched on and usable"
)


@dataclass(frozen=True, slots=True)
class Campaign:
    """The rows made ready. `emitters` gives each one's rows by their place in the table."""

    rows: tuple[Row, ...]
    table: Table
    problems: dict[int, Problem]
    emitters: dict[str, list[int]]
    droppable: Bools
    calibration: Calibration
    outcomes: dict[str, tuple[Calibration, float]] = field(default_factory=dict)  # with each scale

    @classmethod
    def of(cls, scene: Scene, rows: tuple[Row, ...], progress: Progress = unwatched) -> "Campaign":
        table, problems = usable_table(scene, rows, part_of(progress, 0.0, 0.0))
        emitters: dict[str, list[int]] = {row.emitter: [] for row in rows if is_sought(row)}
        references: list[int] = []
        for place, index in enumerate(table.row.tolist()):
            if (row := rows[index]).use is not Use.NEVER:
                (emitters[row.emitter] if is_sought(row) else references).append(place)
        problems = {
            index: each for index, each in problems.items() if rows[index].use is not Use.NEVER
        }
        droppable = np.array(
            [rows[index].use is Use.AUTO for index in table.row.tolist()], dtype=bool
        )
        chosen = np.array(references, dtype=np.int64)
        calibration = calibrate(table, chosen, droppable[chosen], lambda: progress(0.0))
        return cls(rows, table, problems, emitters, droppable, calibration)


def is_sought(row: Row) -> bool:
    return bool(row.emitter) and row.ref_lat_deg is None and row.ref_lon_deg is None


def solve(scene: Scene, rows: Sequence[Row], progress: Progress = unwatched) -> Solution:
    """Every solution for every emitter. A row that cannot be used is named, and the rest stand."""
    campaign = Campaign.of(scene, tuple(rows), progress)
    table, calibration = campaign.table, campaign.calibration
    progress(0.0)
    found: dict[str, Assessment] = {}
    found.update(_assessments(campaign, lambda: progress(len(found) / len(campaign.emitters))))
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
    by_arc = [arc_notices(scene, arc) for arc in table.arcs]
    notices = {"": (*_left_out_notices(by_emitter.get("", [])), *calibration.notices)}
    fixes = []
    for name, places in campaign.emitters.items():
        own = by_emitter.get(name, [])
        campaign.outcomes[name] = calibration, found[name].scale
        references = calibration.bearing_on(table, np.array(places, dtype=np.int64)).tolist()
        said = [*found[name].notices, *_left_out_notices(own)]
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
            )
        )
    return Solution(
        scene,
        campaign.rows,
        tuple(fixes),
        tuple(left_out),
        corrections_of(table, calibration, lambda: progress(1.0)),
        orbits_used(table, slice(None)),
        _warnings(notices[""], by_emitter.get("", [])),
        notices,
        campaign,
    )


def orbits_used(table: Table, places: Sequence[int] | slice) -> tuple[OrbitUse, ...]:
    return tuple(
        OrbitUse(arc.orbit, arc.start_ns, arc.end_ns, arc.orbit.age_days(arc.middle_ns))
        if arc.timed
        else OrbitUse(arc.orbit, None, None, None)
        for arc in (table.arcs[index] for index in np.unique(table.arc[:, places]))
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
        batch = table.take([campaign.emitters[name][0] for name in names])
        for number, minima in enumerate(solve_rows(batch)):
            if minima:
                yield names[number], assess_minima(table.scene, minima, freedom=0)
            else:
                tick()
                yield names[number], why_nothing_fits(batch.take([number]), campaign.rows)


def assess_emitter(
    campaign: Campaign, calibration: Calibration, places: Ints, tick: Callable[[], None]
) -> Assessment:
    adjustment = calibration.adjustment(campaign.table, places, tick)
    table = adjustment.model.table
    own = ~table.is_reference
    if adjustment.degrees_of_freedom(own) < 2:
        return too_few(table.take(own))
    references = adjustment.only(~own).converged()
    droppable = np.zeros(len(table), dtype=bool)
    droppable[own] = campaign.droppable[places]
    kept, location = without_outliers(
        lambda kept: locate(adjustment.only(kept), references), droppable, own
    )
    return assess_location(location, campaign.rows)._replace(outliers=places[~kept[own]].tolist())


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
        str(each.problem) if each.problem.line else f"Row {each.row + 1}: {each.problem}"
        for each in left_out[:_MOST_NAMED]
    ]
    if (more := len(left_out) - _MOST_NAMED) > 0:
        texts.append(f"{more:,} more rows are left out.")
    return tuple(texts)
