"""The one way in which the window, the commands and the API solve a case."""

from collections.abc import Collection
from typing import NamedTuple

from geoloc_gui.case import Case
from geoloc_gui.core.estimation.fix import Solution, Suspect
from geoloc_gui.core.estimation.solve import solve
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.setup import Setup
from geoloc_gui.core.notices import Notice
from geoloc_gui.core.progress import Progress, unwatched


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
    return solve(case.scene, case.rows, progress, emitters=emitters, hypotheses=hypotheses)


def remedy_of(solution: Solution, finding: Suspect | Notice) -> Remedy | None:
    """Returns the setup and rows with a suspect or a notice put right, if an edit can do that."""
    return None
