"""What is shown and written of a solved case."""

from dataclasses import dataclass

from geoloc_gui.case import Case
from geoloc_gui.core.earth.atlas import Atlas
from geoloc_gui.core.estimation.blind_check import ReferenceCheck
from geoloc_gui.core.estimation.fix import Fix, Solution
from geoloc_gui.core.problems import Problem


@dataclass(frozen=True, eq=False)
class Findings:
    """`solution` has only the fixes to be shown, and `named` says that they were asked for.

    `checks` is None where the references were not checked, and `loading` holds the warnings from
    reading the files.
    """

    atlas: Atlas
    case: Case
    solution: Solution
    named: bool = False
    checks: tuple[ReferenceCheck, ...] | None = None
    loading: tuple[Problem, ...] = ()

    def chosen(self, fix: Fix) -> int | None:
        """Returns the index of the candidate that the operator picked, if any."""
        return self.case.chosen_index(fix.emitter, fix.candidates)
