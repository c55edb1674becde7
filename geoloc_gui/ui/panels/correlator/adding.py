"""Putting what was measured into the case."""

import itertools
from collections.abc import Container, Sequence

from geoloc_gui.case import Case
from geoloc_gui.core.correlator.result import Peak
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.model.rows import Row
from geoloc_gui.ui.state.session import Session
from geoloc_gui.wording.grammar import counted, listed
from geoloc_gui.workspace.correlating.measured import with_measured

Measured = tuple[str, Peak, Site | None]  # a name, its peak, and a place that the peak lacks


def free_emitter(case: Case, also_taken: Container[str] = ()) -> str:
    taken = {each.emitter for each in case.rows}
    names = (f"E{n}" for n in itertools.count(1))
    return next(name for name in names if name not in taken and name not in also_taken)


def reference_name(case: Case, site: Site, stem: str, taken: Container[str]) -> str:
    """Returns a name that the case uses for this place already, or does not use at all."""

    def is_there(row: Row) -> bool:
        return (row.ref_lat_deg, row.ref_lon_deg) == (site.lat_deg, site.lon_deg)

    elsewhere = {each.emitter for each in case.rows if not is_there(each)}
    names = (f"{stem} {n}" if n > 1 else stem for n in itertools.count(1))
    return next(name for name in names if name not in taken and name not in elsewhere)


def add(session: Session, measured: Sequence[Measured]) -> str:
    """Adds the rows as one step to undo, selects the first emitter, and says what it did."""
    case, first = session.case, measured[0][0]
    new = tuple(row for name, peak, site in measured for row in peak.named(name, site))
    edited = with_measured(case, [(name, peak) for name, peak, _ in measured], new)
    session.set_time(new[len(measured[0][1].rows) // 2].time_ns or session.time_ns)
    names = listed([name for name, _, _ in measured])
    news = f"{counted(len(new), 'measurement')} of {names} added"
    if len(edited.rows) == len(case.rows) + len(new):
        session.add_rows(new, f"add {first} from recordings")
        return f"{news}."
    session.edit(edited, f"measure {first} again")
    session.select(first)
    return f"{news}, in place of those from the same time."
