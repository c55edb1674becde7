"""`geoloc solve --watch`: solves again whenever a folder brings something new."""

import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress

from geoloc_gui.case import Case
from geoloc_gui.cli.common import print_problems, print_reports
from geoloc_gui.core.estimation.fix import Solution
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.text.printable import printable
from geoloc_gui.wording.strangers import stranger_text
from geoloc_gui.workspace.saving.case_files import SharedCase
from geoloc_gui.workspace.watching.alarm import run_alarm, stranger_facts
from geoloc_gui.workspace.watching.folder import INTERVAL_S, Watch
from geoloc_gui.workspace.watching.recordings import Sighting, thinned


class Follower:
    """`solve` and `show` raise an `InputError` while the case lacks something."""

    def __init__(
        self,
        watches: Sequence[Watch],
        files: Sequence[SharedCase],
        alarm: str | None,
        solve: Callable[[Case], Solution],
        show: Callable[[Case, Solution], object],
    ) -> None:
        self._watches, self._files, self._alarm = watches, files, alarm
        self._solve, self._show = solve, show
        self._lack = ""

    def follow(self, case: Case) -> None:
        """Until it is interrupted."""
        names = printable(", ".join(str(watch.folder) for watch in self._watches))
        print(f"geoloc: watching {names}; Ctrl+C ends it", file=sys.stderr)
        shown = None
        with suppress(KeyboardInterrupt):
            case, sightings = self._look(case)  # it notes what is there, to take what stays so
            while True:
                time.sleep(INTERVAL_S)
                case, more = self._look(case)
                if case is not shown:
                    shown = case = self._update(case, [*sightings, *more])
                    sightings = []
                    sys.stdout.flush()

    def _look(self, case: Case) -> tuple[Case, list[Sighting]]:
        sightings: list[Sighting] = []
        for watch in self._watches:
            if update := watch.look(case):
                watch.accept(update)
                print_reports(update.loaded)
                print_problems([*update.loaded.faults, *update.loaded.unread])
                case = update.loaded.case
                sightings += update.sightings
        return case, sightings

    def _update(self, case: Case, sightings: list[Sighting]) -> Case:
        """The alarm comes before the save, so that a kill may repeat one but never loses it."""
        print_problems([stranger_text(each.carrier) for each in sightings])
        for file in self._files:
            case = file.with_others_edits(case)
        solution, lack = None, ""
        try:
            solution = self._solve(thinned(case))
        except InputError as error:
            lack = str(error) if case.rows else "No measurement has come yet."
        path = self._files[0].path if self._files else None
        for sighting in sightings if self._alarm else ():
            facts = stranger_facts(sighting, case, solution, path)
            print_problems(list(filter(None, [run_alarm(self._alarm or "", facts)])))
        saved = case
        for file in self._files if case.rows or case.surveyed else ():
            try:
                saved = file.save(saved, solution)
            except InputError as error:
                print_problems([error.problem])
        try:
            if solution:
                self._show(case, solution)
        except InputError as error:
            lack = str(error)
        if lack and lack != self._lack:
            print_problems([lack], "waiting: ")
        self._lack = lack
        return saved
