"""Puts the correlator's rows into a case."""

from collections.abc import Sequence
from dataclasses import replace

from geoloc_gui.case import Case
from geoloc_gui.core.correlator.result import Peak
from geoloc_gui.core.model.rows import Row


def with_measured(case: Case, named: Sequence[tuple[str, Peak]], rows: Sequence[Row]) -> Case:
    """Adds the rows of these peaks, in place of any that the same seconds of signal gave before.

    The same signal entered twice would count double, and shrink the ellipse.
    """
    repeated = [
        any(peak.repeats(row, name) or _is_placed_anew(row, peak) for name, peak in named)
        for row in case.rows
    ]
    # But a reference stays at the instants at which only another emitter was measured with it.
    needed = {row.time_ns for row, again in zip(case.rows, repeated, strict=True) if not again}
    needed -= {row.time_ns for row in rows}
    kept = (
        row
        for row, again in zip(case.rows, repeated, strict=True)
        if not again or (row.reference is not None and row.time_ns in needed)
    )
    return replace(case, rows=(*kept, *rows))


def _is_placed_anew(row: Row, peak: Peak) -> bool:
    """A reference whose place is corrected gets a new name. The old place must not stay."""
    if not (row.reference and peak.reference and peak.repeats(row, row.emitter)):
        return False
    apart_hz = abs((row.freq_s_hz or 0.0) - (peak.rows[0].freq_s_hz or 0.0))
    return apart_hz < peak.reference.band.width_hz / 2
