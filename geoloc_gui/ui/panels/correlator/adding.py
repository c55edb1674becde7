"""Putting what was measured into the case."""

import itertools
from collections.abc import Container, Sequence
from dataclasses import replace

from geoloc_gui.case import Case
from geoloc_gui.core.correlator.result import Peak
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.model.rows import Row
from geoloc_gui.formats.text.decoding import counted
from geoloc_gui.ui.state.session import Session

Measured = tuple[str, Peak, Site | None]  # a name, its peak, and a place that the peak lacks


def free_emitter(case: Case, also_taken: Container[str] = ()) -> str:
    taken = {each.emitter for each in case.rows}
    names = (f"E{n}" for n in itertools.count(1))
    return next(name for name in names if name not in taken and name not in also_taken)


def reference_name(case: Case, site: Site, stem: str, taken: Container[str]) -> str:
    """One that the case has for this place already, or for nothing else."""

    def is_there(row: Row) -> bool:
        return (row.ref_lat_deg, row.ref_lon_deg) == (site.lat_deg, site.lon_deg)

    elsewhere = {each.emitter for each in case.rows if not is_there(each)}
    names = (f"{stem} {n}" if n > 1 else stem for n in itertools.count(1))
    return next(name for name in names if name not in taken and name not in elsewhere)


def _is_placed_anew(row: Row, peak: Peak) -> bool:
    """A reference whose place is corrected gets a new name. The old place must not stay."""
    if not (row.reference and peak.reference and peak.repeats(row, row.emitter)):
        return False
    apart_hz = abs((row.freq_s_hz or 0.0) - (peak.rows[0].freq_s_hz or 0.0))
    return apart_hz < peak.reference.band.width_hz / 2


def add(session: Session, measured: Sequence[Measured]) -> str:
    """One step to undo. It selects the first emitter, and returns the news."""
    case, first = session.case, measured[0][0]
    new = tuple(row for name, peak, site in measured for row in peak.named(name, site))
    # The same signal entered twice would count double, and shrink the ellipse.
    repeated = [
        any(peak.repeats(row, name) or _is_placed_anew(row, peak) for name, peak, _ in measured)
        for row in case.rows
    ]
    # But a reference stays at the instants at which only another emitter was measured with it.
    needed = {row.time_ns for row, again in zip(case.rows, repeated, strict=True) if not again}
    needed -= {row.time_ns for row in new}
    kept = tuple(
        row
        for row, again in zip(case.rows, repeated, strict=True)
        if not again or (row.reference is not None and row.time_ns in needed)
    )
    session.set_time(new[len(measured[0][1].rows) // 2].time_ns or session.time_ns)
    names = " and ".join(", ".join(name for name, _, _ in measured).rsplit(", ", 1))
    news = f"{counted(len(new), 'measurement')} of {names} added"
    if len(kept) == len(case.rows):
        session.add_rows(new, f"add {first} from recordings")
        return f"{news}."
    session.edit(replace(case, rows=kept + new), f"measure {first} again")
    session.select(first)
    return f"{news}, in place of those from the same time."
