"""From a table of rows to a fix for each emitter."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from geoloc_gui.core.arrays import Bools, Ints
from geoloc_gui.core.estimation.checks import usable_table
from geoloc_gui.core.estimation.corrections import corrections_of
from geoloc_gui.core.estimation.fix import Fix, LeftOut, OrbitUse, Solution
from geoloc_gui.core.estimation.gross import without_gross
from geoloc_gui.core.estimation.joint import Location, locate
from geoloc_gui.core.estimation.model import Model
from geoloc_gui.core.estimation.one_row import solve_rows
from geoloc_gui.core.estimation.passes import Pass
from geoloc_gui.core.estimation.references import Calibration, Lesson, calibrate
from geoloc_gui.core.estimation.table import Table
from geoloc_gui.core.estimation.unknowns import Belief
from geoloc_gui.core.estimation.verdict import (
    Verdict,
    judge_location,
    judge_minima,
    too_few,
    why_nothing_fits,
)
from geoloc_gui.core.model.orbit_error import FITTED_DAYS
from geoloc_gui.core.model.rows import Row, Use
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.problems import Problem
from geoloc_gui.core.progress import Progress, part_of, unwatched
from geoloc_gui.core.utc import format_utc

_BATCH_ROWS = 256
_MOST_NAMED = 10
_GROSS = "The other rows contradict this one, so it is left out as gross"
_GROSS_REMEDY = 'Check it, or set its use to "always"'


@dataclass(frozen=True, slots=True)
class Workings:
    """The rows made ready. `emitters` gives each one's rows by their place in the table."""

    scene: Scene
    rows: tuple[Row, ...]
    table: Table
    problems: dict[int, Problem]
    emitters: dict[str, list[int]]
    calibration: Calibration

    @classmethod
    def of(cls, scene: Scene, rows: tuple[Row, ...], progress: Progress = unwatched) -> "Workings":
        table, problems = usable_table(scene, rows, part_of(progress, 0.0, 0.0))
        emitters: dict[str, list[int]] = {row.emitter: [] for row in rows if is_sought(row)}
        references: list[int] = []
        for place, index in enumerate(table.row.tolist()):
            if (row := rows[index]).use is not Use.NEVER:
                (emitters[row.emitter] if is_sought(row) else references).append(place)
        problems = {
            index: each for index, each in problems.items() if rows[index].use is not Use.NEVER
        }
        calibration = calibrate(scene, table, rows, np.array(references, dtype=np.int64))
        return cls(scene, rows, table, problems, emitters, calibration)

    def model(self, places: Sequence[int] | Ints) -> tuple[Model, Belief]:
        """The model of some rows followed by their references, and what those teach."""
        model = self.calibration.model(self.scene, self.table, self.rows, np.asarray(places))
        if len(model) == len(places):
            return model, model.unknowns.prior
        return model, Lesson.of(model.take(model.is_reference)).belief


def is_sought(row: Row) -> bool:
    return bool(row.emitter) and row.ref_lat_deg is None and row.ref_lon_deg is None


def solve(scene: Scene, rows: Sequence[Row], progress: Progress = unwatched) -> Solution:
    """Every solution for every emitter. A row that cannot be used is named, and the rest stand."""
    work = Workings.of(scene, tuple(rows), progress)
    progress(0.0)
    left_out = [LeftOut(index, problem) for index, problem in work.problems.items()]
    left_out += _gross(work, work.calibration.gross)
    verdicts: dict[str, Verdict] = {}
    for name, verdict, gross in _verdicts(
        work, lambda: progress(len(verdicts) / len(work.emitters))
    ):
        verdicts[name] = verdict
        left_out += gross
    left_out.sort(key=lambda each: each.row)

    by_emitter: dict[str, list[LeftOut]] = {}
    for each in left_out:
        row = work.rows[each.row]
        by_emitter.setdefault(row.emitter if is_sought(row) else "", []).append(each)
    doubts = [_doubts(scene, each) for each in work.table.passes]
    calibration = work.calibration
    warnings = [*_named(by_emitter.get("", [])), *calibration.warnings]
    return Solution(
        scene,
        work.rows,
        tuple(
            make_fix(work, name, verdicts[name], by_emitter.get(name, []), doubts)
            for name in work.emitters
        ),
        tuple(left_out),
        corrections_of(scene, work.table, work.rows, calibration),
        orbits_used(work.table, slice(None)),
        tuple(warnings),
    )


def orbits_used(table: Table, places: Sequence[int] | slice) -> tuple[OrbitUse, ...]:
    return tuple(table.passes[index].use for index in np.unique(table.pass_index[:, places]))


def _verdicts(
    work: Workings, tick: Callable[[], None]
) -> Iterator[tuple[str, Verdict, list[LeftOut]]]:
    complete = np.logical_and(*work.table.measured).tolist()
    single: list[str] = []
    for name, places in work.emitters.items():
        if not places:
            yield name, Verdict((), ("No row of this emitter is switched on and usable.",)), []
        elif len(places) == 1 and complete[places[0]] and not len(work.calibration.kept):
            single.append(name)
        else:
            yield name, *judge_emitter(work, places, tick)
    for first in range(0, len(single), _BATCH_ROWS):
        tick()
        names = single[first : first + _BATCH_ROWS]
        batch = work.table.take([work.emitters[name][0] for name in names])
        for name, minima in zip(names, solve_rows(work.scene, batch), strict=True):
            if minima:
                yield name, judge_minima(work.scene, minima, spare=0), []
            else:
                tick()
                model, _ = work.model(work.emitters[name])
                yield name, Verdict((), (why_nothing_fits(model, work.rows),)), []


def judge_emitter(
    work: Workings, places: list[int], tick: Callable[[], None]
) -> tuple[Verdict, list[LeftOut]]:
    with_references, belief = work.model(places)
    model = with_references.take(slice(len(places)))
    if model.spare < 2:
        return Verdict((), (too_few(model),)), []

    def fit(kept: Bools) -> Location:
        return locate(model.take(kept), belief, tick)

    droppable = np.array([work.rows[index].use is Use.AUTO for index in model.table.row])
    kept, location = without_gross(fit, droppable)
    return judge_location(location, work.rows), _gross(work, np.array(places)[~kept])


def _gross(work: Workings, places: Ints) -> list[LeftOut]:
    return [
        LeftOut(index, work.rows[index].problem(_GROSS, _GROSS_REMEDY), gross=True)
        for index in work.table.row[places].tolist()
    ]


def _named(left_out: list[LeftOut]) -> list[str]:
    """A message a row, up to a readable number."""
    texts = [
        str(each.problem) if each.problem.line else f"Row {each.row + 1}: {each.problem}"
        for each in left_out[:_MOST_NAMED]
    ]
    if more := len(left_out) - len(texts):
        texts.append(f"{more:,} more rows are left out.")
    return texts


def _doubts(scene: Scene, each: Pass) -> list[str]:
    """What an operator should know about a pass that a fix rests on."""
    label, doubts = each.orbit.label, []
    age_days = abs(each.orbit.age_days(each.middle_ns) or 0.0)
    if age_days > FITTED_DAYS and each.orbit.kind == "element set":
        doubts.append(
            f"The element set of {label} is {age_days:.0f} days from the measurement, "
            "so even its error is a guess. Load one nearer in time."
        )
    if each.timed and not scene.ut1.covers(each.end_ns):
        doubts.append(
            f"The table of the Earth's rotation (UT1) ends before {format_utc(each.end_ns)[:10]}; "
            "each 0.1 s of its error moves a fix up to 46 m. Load a recent IERS finals2000A file."
        )
    if each.orbit.id not in scene.stated_satellites:
        doubts.append(
            f"The setup has no transponder for {label}, so its shift and delay are taken as zero. "
            "If they are not, the fix is wrong."
        )
    return doubts


def make_fix(
    work: Workings, name: str, verdict: Verdict, left_out: list[LeftOut], doubts: list[list[str]]
) -> Fix:
    places = work.emitters[name]
    warnings = [*verdict.warnings, *_named(left_out)]
    if any(doubts):
        for index in np.unique(work.table.pass_index[:, places]):
            warnings += doubts[index]
    references = work.calibration.bearing_on(work.table, np.array(places, dtype=np.int64)).tolist()
    if references:
        warnings += work.calibration.warnings
    return Fix(
        name,
        verdict.candidates,
        tuple(each.problem.line for each in left_out if each.problem.line is not None),
        tuple(dict.fromkeys(warnings)),
        any(work.rows[work.table.row[place]].simulated for place in places + references),
    )
