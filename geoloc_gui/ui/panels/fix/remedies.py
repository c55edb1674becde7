"""What a click on a warning can do: go to its cause, or apply its remedy as an undoable edit."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import cycle

from geoloc_gui.core.estimation.fix import Solution
from geoloc_gui.core.model.rows import Row, Use
from geoloc_gui.core.notices import Notice
from geoloc_gui.core.problems import Problem
from geoloc_gui.formats.exports.notices import keys_in
from geoloc_gui.formats.setup.labels import LABELS
from geoloc_gui.formats.setup.shifts import transponders
from geoloc_gui.ui.panels.fix.text import Link
from geoloc_gui.ui.panels.measurements.screening import suspect_columns
from geoloc_gui.ui.state.session import Session

_MENDED_BY_A_FILE = ("old orbit", "UT1", "ionosphere")
_OF_A_SATELLITE = ("shift_hz", "receiver_lo_hz")


def links(session: Session, solution: Solution, notice: Notice) -> Iterator[Link]:
    def field(text: str, key: str) -> Link:
        return text, partial(session.field_requested.emit, key, notice.satellite)

    def sigmas(wanted: Callable[[Row], object]) -> Iterator[Link]:
        for index in [index for index, row in enumerate(solution.rows) if wanted(row)][:1]:
            column = "fdoa_sigma_hz" if solution.rows[index].tdoa_s is None else "tdoa_sigma_s"
            yield "Go to the sigmas", partial(session.cell_requested.emit, index, column)

    if notice.topic in _MENDED_BY_A_FILE:
        yield "Open a file…", session.files_requested.emit
    if notice.rows:
        yield from _of_rows(session, solution, notice)
    elif notice.key:
        yield field(f"Go to “{LABELS.get(notice.key.rpartition('.')[2], 'Setup')}”", notice.key)
        if notice.key == "shift_hz":
            yield from _of_a_shift(session, notice.satellite)
    elif notice.satellite:
        yield field("Choose the orbit", "orbit")
    elif notice.topic == "edge":
        key = "region" if solution.scene.setup.region else "min_elevation_deg"
        yield field(f"Go to “{LABELS[key]}”", key)
    elif notice.topic == "line" and (fix := session.fix):
        others = {each.emitter for each in solution.fixes} - {fix.emitter}
        for index in [at for at, row in enumerate(solution.rows) if row.emitter in others][:1]:
            place = partial(session.cell_requested.emit, index, "ref_lat_deg")
            yield "Make another emitter a reference", place
    elif notice.topic == "references' scatter":
        yield from sigmas(lambda row: row.reference)
    elif notice.topic in ("poor fit", "no solution") and (fix := session.fix):
        if notice.topic == "poor fit":
            yield from sigmas(lambda row: row.emitter == fix.emitter)
        elif own := [at for at, row in enumerate(solution.rows) if row.emitter == fix.emitter]:
            yield "Go to the measurements", partial(session.cell_requested.emit, own[0], "emitter")


def _of_rows(session: Session, solution: Solution, notice: Notice) -> Iterator[Link]:
    from geoloc_gui.core.estimation.checks import SWAPPED, UNIT_REMEDIES  # the solver has loaded it

    def edit(description: str, change: Callable[[Row], Row]) -> Callable[[], None]:
        return partial(_edit_rows, session, notice.rows, description, change)

    them, turns = "them" if notice.rows[1:] else "it", cycle(notice.rows)
    column = next(iter(suspect_columns(Problem(notice.cause))), "emitter")
    yield (
        "Show each in turn" if notice.rows[1:] else "Show it",
        lambda: session.cell_requested.emit(next(turns), column),
    )
    if notice.topic == "outlier":
        yield f"Use {them} anyway", edit("use outliers", partial(replace, use=Use.ALWAYS))
        return
    most = 2 * len(notice.rows) > len(solution.rows)
    if factor := UNIT_REMEDIES.get(notice.remedy):
        yield "Correct the unit", edit("correct a unit", partial(_scaled, factor))
    elif notice.remedy == SWAPPED and most:
        yield "Swap S and D", partial(_swap, session)
    elif keys := [key for key in keys_in(notice.remedy) if key in _OF_A_SATELLITE]:
        yield from _to_transponders(session, solution.rows[notice.rows[0]], keys[0], notice.remedy)
    if not most:
        yield f"Switch {them} off", edit("switch measurements off", partial(replace, use=Use.NEVER))


def _to_transponders(session: Session, row: Row, key: str, remedy: str) -> Iterator[Link]:
    """To that of the satellite which the remedy names, or else to both."""
    ids = dict(zip("SD", (each.id for each in transponders(session.case.scene, row)), strict=True))
    named = {badge: own for badge, own in ids.items() if f"({own})" in remedy}
    for badge, own in (named or ids).items():
        yield f"Go to “{LABELS[key]}” of {badge}", partial(session.field_requested.emit, key, own)
        if named and key == "shift_hz" and session.case.scene.satellite(own).shift_hz:
            yield from _of_a_shift(session, own)  # a stated shift is named only for its sign


def _swap(session: Session) -> None:
    """In the setup, and in the measurements that name their own pair."""
    case = session.case
    rows = (
        row if row.round_trip_s is not None else replace(row, sat_s=row.sat_d, sat_d=row.sat_s)
        for row in case.rows
    )
    setup = replace(case.setup, s=case.setup.d, d=case.setup.s)
    session.edit(replace(case, setup=setup, rows=tuple(rows)), "swap the satellites")


def _of_a_shift(session: Session, satellite_id: str) -> Iterator[Link]:
    old = session.case.scene.satellite(satellite_id)
    new = replace(old, shift_hz=-old.shift_hz or 0.0, shift_stated=True)
    entries = session.case.setup.satellites
    # The scene's entry gathers the manoeuvres of every entry for the satellite.
    own = [replace(new, manoeuvres=e.manoeuvres) if e.id == old.id else e for e in entries]
    changed = (*own, *[new] * all(each.id != old.id for each in entries))
    text = "Change its sign" if old.shift_hz else "It is zero"
    yield text, partial(session.edit_setup, "set a shift", satellites=changed)


def _scaled(factor: float, row: Row) -> Row:
    if row.round_trip_s is not None:
        return replace(row, round_trip_s=row.round_trip_s * factor)
    return replace(row, tdoa_s=row.tdoa_s and row.tdoa_s * factor)


def _edit_rows(
    session: Session, indices: Sequence[int], description: str, change: Callable[[Row], Row]
) -> None:
    rows = list(session.case.rows)
    for index in indices:
        rows[index] = change(rows[index])
    session.edit(replace(session.case, rows=tuple(rows)), description)
