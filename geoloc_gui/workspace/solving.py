"""The one way in which the window, the commands and the API solve a case."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

from geoloc_gui.case import Case
from geoloc_gui.core.estimation.fix import Fix, Solution, Suspect, Unchecked
from geoloc_gui.core.estimation.integrity.satellite import SwappedSatellites
from geoloc_gui.core.estimation.solve import solve
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.setup import Setup
from geoloc_gui.core.notices import Notice
from geoloc_gui.core.progress import Progress, unwatched
from geoloc_gui.wording.integrity import remedy_label, suspect_text, unchecked_text
from geoloc_gui.wording.notices import warnings_of


class Remedy(NamedTuple):
    """An edit that the operator may choose to make, with the label for its button."""

    label: str
    setup: Setup
    rows: tuple[Row, ...]


def solve_case(
    case: Case,
    progress: Progress = unwatched,
    *,
    emitters: Collection[str] | None = None,
    hypotheses: bool = True,
) -> Solution:
    """Solves every emitter, or those named, and puts the findings into words.

    Without `hypotheses` no mistakes are looked for, which is quicker.
    """
    solution = solve(case.scene, case.rows, progress, emitters=emitters, hypotheses=hypotheses)
    return worded(solution)


def worded(solution: Solution) -> Solution:
    """Fills in the sentences that the core leaves empty."""
    by_row = {each.row: each for each in solution.left_out}

    def warnings(name: str, suspects: Sequence[Suspect]) -> tuple[str, ...]:
        notices = solution.notices[name]
        left_out = [by_row[row] for row in sorted(row for each in notices for row in each.rows)]
        return (*(each.text for each in suspects), *warnings_of(notices, left_out))

    def worded_fix(fix: Fix) -> Fix:
        suspects, unchecked = _worded_suspects(fix.suspects), texts.get(fix.unchecked)
        if unchecked is None:
            unchecked = tuple(replace(each, text=unchecked_text(each)) for each in fix.unchecked)
            texts[fix.unchecked] = unchecked
        said = warnings(fix.emitter, suspects)
        return replace(fix, warnings=said, suspects=suspects, unchecked=unchecked)

    texts: dict[tuple[Unchecked, ...], tuple[Unchecked, ...]] = {}  # a batch's fixes share theirs
    suspects = _worded_suspects(solution.suspects)
    return replace(
        solution,
        fixes=tuple(map(worded_fix, solution.fixes)),
        warnings=warnings("", () if solution.fixes else suspects),
        suspects=suspects,
    )


def _worded_suspects(suspects: tuple[Suspect, ...]) -> tuple[Suspect, ...]:
    return tuple(replace(each, text=suspect_text(each, suspects)) for each in suspects)


def remedy_of(solution: Solution, finding: Suspect | Notice) -> Remedy | None:
    """Returns the setup and rows with a suspect or a notice put right, if an edit can do that."""
    scene, rows = solution.scene, solution.rows
    if isinstance(finding, Suspect):
        inputs = finding.hypothesis and finding.hypothesis.remedy(scene, rows, finding.values)
        return Remedy(remedy_label(finding), *inputs) if inputs else None
    why = finding.values["why"] if finding.code == "unusable" else None
    if why and (factor := why.values.get("factor")):
        return Remedy("Correct the unit", scene.setup, _scaled(rows, finding.rows, factor))
    if why and why.guess == "swapped" and 2 * len(finding.rows) > len(rows):
        return Remedy("Swap S and D", *SwappedSatellites("", 1.0, False).edited(scene, rows))
    if finding.key == "shift_hz" and finding.satellite:
        return _of_a_shift(solution, finding)
    return None


def _scaled(rows: tuple[Row, ...], indices: Sequence[int], factor: float) -> tuple[Row, ...]:
    scaled = list(rows)
    for index in indices:
        row = rows[index]
        scaled[index] = replace(
            row,
            round_trip_s=row.round_trip_s and row.round_trip_s * factor,
            tdoa_s=row.tdoa_s and row.tdoa_s * factor,
        )
    return tuple(scaled)


def _of_a_shift(solution: Solution, notice: Notice) -> Remedy | None:
    """A stated shift is doubted only for its sign. One that is not stated may be zero."""
    old, setup = solution.scene.satellite(notice.satellite), solution.scene.setup
    if notice.rows and not old.shift_hz:
        return None  # these rows show that it is not zero
    new = replace(old, shift_hz=-old.shift_hz or 0.0, shift_stated=True)
    # The scene's entry gathers the manoeuvres of every entry for the satellite.
    own = [replace(new, manoeuvres=e.manoeuvres) if e.id == old.id else e for e in setup.satellites]
    entries = (*own, *[new] * all(each.id != old.id for each in own))
    label = "Change its sign" if old.shift_hz else "It is zero"
    return Remedy(label, replace(setup, satellites=entries), solution.rows)
