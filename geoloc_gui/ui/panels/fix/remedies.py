"""What a click on a warning can do: go to its cause, or apply its remedy as an undoable edit."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import cycle

from geoloc_gui.core.estimation.fix import Solution, Suspect
from geoloc_gui.core.model.rows import Row, Use
from geoloc_gui.core.notices import Notice
from geoloc_gui.ui.panels.fix.text import Link
from geoloc_gui.ui.state.session import Session
from geoloc_gui.wording.setup import LABELS
from geoloc_gui.workspace.solving import remedy_of

_MENDED_BY_A_FILE = ("old_orbit", "ut1", "ionosphere")


def remedy_links(session: Session, solution: Solution, finding: Suspect | Notice) -> Iterator[Link]:
    """Offers the edit that would put a finding right, if there is one."""
    if remedy := remedy_of(solution, finding):

        def apply() -> None:
            case = replace(session.case, setup=remedy.setup, rows=remedy.rows)
            if session.solution is solution:  # else it would undo an edit made since
                session.edit(case, remedy.label[0].lower() + remedy.label[1:])

        yield remedy.label, apply


def links(session: Session, solution: Solution, notice: Notice) -> Iterator[Link]:
    def field(key: str) -> Link:
        text = f"Go to “{LABELS.get(key.rpartition('.')[2], 'Setup')}”"
        return text, partial(session.field_requested.emit, key, notice.satellite)

    def cell(text: str, column: str, wanted: Callable[[Row], object]) -> Iterator[Link]:
        for index in [index for index, row in enumerate(solution.rows) if wanted(row)][:1]:
            unmeasured = column == "tdoa_sigma_s" and solution.rows[index].tdoa_s is None
            shown = "fdoa_sigma_hz" if unmeasured else column
            yield text, partial(session.cell_requested.emit, index, shown)

    emitter = session.fix.emitter if session.fix else None
    yield from remedy_links(session, solution, notice)
    if notice.code in _MENDED_BY_A_FILE:
        yield "Open a file…", session.files_requested.emit
    if notice.rows:
        yield from _of_rows(session, solution, notice)
    if notice.key:
        yield field(notice.key)
    elif notice.satellite:
        yield "Choose the orbit", field("orbit")[1]
    elif notice.code == "edge":
        yield field("region" if solution.scene.setup.region else "min_elevation_deg")
    elif notice.code == "line" and all(notice.values.values()):  # it lacks neither reading
        others = {each.emitter for each in solution.fixes} - {emitter}
        yield from cell(
            "Make another emitter a reference", "ref_lat_deg", lambda row: row.emitter in others
        )
    elif notice.code == "scatter":
        yield from cell("Go to the sigmas", "tdoa_sigma_s", lambda row: row.reference)
    elif notice.code == "poor_fit":
        yield from cell("Go to the sigmas", "tdoa_sigma_s", lambda row: row.emitter == emitter)
    elif notice.code == "no_solution":
        yield from cell("Go to the measurements", "emitter", lambda row: row.emitter == emitter)


def _of_rows(session: Session, solution: Solution, notice: Notice) -> Iterator[Link]:
    them, turns = "them" if notice.rows[1:] else "it", cycle(notice.rows)
    column = next(iter(notice.values["why"].columns), "emitter")
    yield (
        "Show each in turn" if notice.rows[1:] else "Show it",
        lambda: session.cell_requested.emit(next(turns), column),
    )
    if notice.code == "outlier":
        yield f"Use {them} anyway", partial(_use, session, notice.rows, Use.ALWAYS)
    elif 2 * len(notice.rows) <= len(solution.rows):
        yield f"Switch {them} off", partial(_use, session, notice.rows, Use.NEVER)


def _use(session: Session, indices: Sequence[int], use: Use) -> None:
    rows = list(session.case.rows)
    for index in indices:
        rows[index] = replace(rows[index], use=use)
    description = "use outliers" if use is Use.ALWAYS else "switch measurements off"
    session.edit(replace(session.case, rows=tuple(rows)), description)
