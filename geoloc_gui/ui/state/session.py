"""The state of one window. Panels and map layers talk to this, never to each other.

Read its attributes freely, and change them only through its methods.
"""

import itertools
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields, replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from geoloc_gui.case import Case
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.estimation.explain import explain
from geoloc_gui.core.estimation.fix import Candidate, CandidateDetail, Fix, FixDetail, Solution
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.orbits.orbit import Orbit
from geoloc_gui.core.prediction.schedule import ONE_ROW, Schedule
from geoloc_gui.core.prediction.simulate import simulate_rows
from geoloc_gui.core.prediction.study import AccuracyMap
from geoloc_gui.core.problems import Problem
from geoloc_gui.core.progress import Progress
from geoloc_gui.core.utc import NS_PER_DAY, NS_PER_S
from geoloc_gui.formats.setup.shifts import with_typed_fdoas_kept
from geoloc_gui.ui.state.history import History
from geoloc_gui.ui.state.jobs import Jobs
from geoloc_gui.workspace.solving import solve_case

_EARLIEST_NS, _LATEST_NS = -4748 * NS_PER_DAY, 84_000 * NS_PER_DAY  # 1957 to 2199
_SOLVED_WITH = {each.name for each in fields(Case)} & {each.name for each in fields(Scene)}


@dataclass(frozen=True, slots=True)
class Pick:
    """A request for the next click on the map."""

    prompt: str
    done: Callable[[Site], object]


class Session(QObject):
    case_changed = Signal()  # by any edit, undo or opening
    scene_changed = Signal()  # the setup, the orbits, or what is known of the Earth
    rows_changed = Signal()
    opened = Signal()  # another case altogether, after the three above
    time_changed = Signal()
    playing_changed = Signal()
    solution_changed = Signal()  # also `unsolved`
    selection_changed = Signal()  # `fix`, `candidate` or `detail`
    target_changed = Signal()
    study_changed = Signal()
    schedule_changed = Signal()
    pick_changed = Signal()
    reported = Signal(object)  # a Problem, or news as text

    # Requests from one part of the window to another: anyone may emit them.
    overview_requested = Signal()  # the map shows the joint zone; then fixes that were awaited
    fix_zoom_requested = Signal()  # the map closes in on the selected candidate
    place_zoom_requested = Signal(object, float)  # the map shows a Site and a radius in metres
    row_requested = Signal(int)  # the table selects this index of `case.rows`
    cell_requested = Signal(int, str)  # the same, in this column
    field_requested = Signal(str, str)  # the setup form shows this key, of this satellite id or ""
    next_measurement_requested = Signal()  # the planner says what would settle the selected fix
    plan_requested = Signal()  # the planner comes forward
    trial_requested = Signal(object)  # the map tries a reference at this Site
    files_requested = Signal()  # the window asks which files to open
    load_requested = Signal(str)  # the window reads this text as it would a pasted one

    def __init__(self, case: Case | None = None, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.jobs = Jobs(self)
        self.jobs.failed.connect(self.reported)
        self.history = History()
        self.case = Case()
        self.time_ns = time.time_ns() // NS_PER_S * NS_PER_S
        self.playing = False
        self.solution: Solution | None = None  # only ever that of the present case
        self.unsolved: Problem | None = None  # why rows have no solution and none is coming
        self.fix: Fix | None = None
        self.candidate_index = 0
        self.detail: FixDetail | None = None  # follows `fix` from the background
        self.target: Site | None = None  # the planner's
        self.study: AccuracyMap | None = None
        self.schedule = ONE_ROW  # what the map's shading assumes is measured
        self.pick: Pick | None = None

        self._emitter: str | None = None  # the selection outlives a solution
        self.solving = self.jobs.add("Solving")
        self.solving.cancelled.connect(self._solving_cancelled)
        self._explaining = self.jobs.add()
        self._exporting = self.jobs.add("Exporting")
        self._simulating = self.jobs.add("Simulating")
        if case is not None:
            self.open(case)

    def open(self, case: Case) -> None:
        """Starts afresh on another case; this cannot be undone."""
        self.history = History()
        self._emitter = None
        self._simulating.cancel()
        self.set_playing(False)
        self.set_target(None)
        self.end_pick(None)
        if case.clock_ns is not None:
            self.set_time(case.clock_ns)
        self._replace(case)
        self.set_target(case.target)
        self.opened.emit()

    @property
    def case_to_save(self) -> Case:
        """The case with the target and the clock, which move without making steps of undo."""
        return replace(self.case, target=self.target, clock_ns=self.time_ns)

    def edit(self, case: Case, description: str, merge: bool = False) -> None:
        """An undoable change. The description follows "Undo", as in "add a site"."""
        if case is not self.case:
            self.history.record(self.case, description, merge)
            self._replace(with_typed_fdoas_kept(self.case, case))

    def edit_setup(self, description: str, **fields: Any) -> None:
        setup = replace(self.case.setup, **fields)
        if setup != self.case.setup:
            self.edit(replace(self.case, setup=setup), description)

    def add_rows(self, rows: Iterable[Row], description: str = "add measurements") -> None:
        """Appends rows, goes to the first and selects its emitter."""
        first, added = len(self.case.rows), tuple(rows)
        if added:
            if added[0].reference is None:
                self._emitter = added[0].emitter
            self.edit(replace(self.case, rows=self.case.rows + added), description)
            self.row_requested.emit(first)

    def undo(self) -> None:
        if self.history.past:
            self._replace(self.history.undo(self.case))

    def redo(self) -> None:
        if self.history.future:
            self._replace(self.history.redo(self.case))

    def _replace(self, case: Case) -> None:
        before, self.case = self.case, case
        new_scene = any(getattr(case, name) != getattr(before, name) for name in _SOLVED_WITH)
        new_rows = case.rows is not before.rows
        if new_scene or new_rows:
            self.solve()  # first, so that no listener meets the new case with the old solution
        if new_scene:
            self.show_study(None)
            self.scene_changed.emit()
        if new_rows:
            self.rows_changed.emit()
        self.case_changed.emit()

    def set_time(self, time_ns: int) -> None:
        time_ns = min(max(int(time_ns), _EARLIEST_NS), _LATEST_NS)
        if time_ns != self.time_ns:
            self.time_ns = time_ns
            self.time_changed.emit()

    def set_playing(self, playing: bool) -> None:
        if playing != self.playing:
            self.playing = playing
            self.playing_changed.emit()

    def orbit(self, role: str) -> Orbit:
        """The orbit of "S" or "D" at the time shown; an `InputError` says what is missing."""
        scene = self.case.scene
        return scene.orbit(scene.role_id(role), self.time_ns)

    def solve(self) -> None:
        """Drops the solution and starts on a new one. Edits call this by themselves."""
        work = partial(solve_case, self.case)
        if self.case.rows:
            self.solving.start(work, self._show_solution, lambda p: self._show_solution(None, p))
        else:
            self.solving.cancel()
        self._show_solution(None)

    def _solving_cancelled(self) -> None:
        if self.case.rows and not self.jobs.closed:
            self._show_solution(None, Problem("Solving was cancelled", "Press F5 to solve again"))

    def _show_solution(self, solution: Solution | None, unsolved: Problem | None = None) -> None:
        self.solution, self.unsolved = solution, unsolved
        fixes = solution.fixes if solution else ()
        self._choose(
            next((f for f in fixes if f.emitter == self._emitter), next(iter(fixes), None))
        )
        self.solution_changed.emit()
        self.selection_changed.emit()

    @property
    def candidate(self) -> Candidate | None:
        if self.fix and self.fix.candidates:
            return self.fix.candidates[self.candidate_index]
        return None

    @property
    def candidate_detail(self) -> CandidateDetail | None:
        if self.detail and self.detail.candidates:
            return self.detail.candidates[self.candidate_index]
        return None

    def select(self, emitter: str, candidate_index: int | None = None) -> None:
        """Selects an emitter's fix, now or when it has been solved, and one of its candidates.

        With none named, it is the one that the operator has picked, or else the likeliest.
        """
        self._emitter = emitter
        fixes = self.solution.fixes if self.solution else ()
        fix = next((fix for fix in fixes if fix.emitter == emitter), None)
        if fix is None:
            return
        if candidate_index is None:
            candidate_index = self.case.chosen_index(emitter, fix.candidates) or 0
        if fix is self.fix and candidate_index == self.candidate_index:
            return
        if fix is not self.fix:
            self._choose(fix)
        self.candidate_index = max(min(candidate_index, len(fix.candidates) - 1), 0)
        self.selection_changed.emit()

    def _choose(self, fix: Fix | None) -> None:
        picked = fix and self.case.chosen_index(fix.emitter, fix.candidates)
        self.fix, self.candidate_index, self.detail = fix, picked or 0, None
        solution = self.solution
        if fix is None or solution is None:
            self._explaining.cancel()
            return
        self._explaining.start(partial(explain, solution, fix), self._show_detail)

    def _show_detail(self, detail: FixDetail) -> None:
        self.detail = detail
        self.selection_changed.emit()

    def simulate_at(self, site: Site, reference: bool = False) -> None:
        """Adds simulated rows of an emitter at a place, over the pass at the time shown."""
        scene, time_ns = self.case.scene, self.time_ns
        taken = {row.emitter for row in self.case.rows}
        stem = "SIM-REF" if reference else "SIM"
        name = next(name for n in itertools.count(1) if (name := f"{stem}-{n}") not in taken)

        def work(_progress: Progress) -> tuple[Row, ...]:
            return simulate_rows(scene, name, scene.placed(site), time_ns, reference=reference)

        self._simulating.start(work, lambda rows: self.add_rows(rows, f"simulate {name}"))

    def set_target(self, target: Site | None) -> None:
        target = target and self.case.scene.placed(target)
        if target != self.target:
            self.target = target
            self.target_changed.emit()

    def set_schedule(self, schedule: Schedule) -> None:
        if schedule != self.schedule:
            self.schedule = schedule
            self.schedule_changed.emit()

    def show_study(self, study: AccuracyMap | None) -> None:
        """Puts a Monte Carlo result on the map, until the scene changes."""
        if study is not self.study:
            self.study = study
            self.study_changed.emit()

    def begin_pick(self, prompt: str, done: Callable[[Site], object]) -> None:
        """Asks for a place on the map. The window shows the prompt, and Esc gives up."""
        self.pick = Pick(prompt, done)
        self.pick_changed.emit()

    def end_pick(self, site: Site | None) -> None:
        """The map calls this with the place clicked while `pick` is set."""
        pick, self.pick = self.pick, None
        if pick:
            self.pick_changed.emit()
            if site:
                pick.done(site)

    def export(self, path: Path, write: Callable[[Progress], Problem | str | None]) -> None:
        """Writes a file in the background, after any earlier one. `write` may return the news."""
        self._exporting.enqueue(write, lambda news: self.report(news or f"Exported {path}"))

    def report(self, message: Problem | str) -> None:
        """Shows a problem in the message bar, or news in the status bar."""
        self.reported.emit(message)
