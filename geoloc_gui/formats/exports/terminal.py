"""What `geoloc solve` prints for people."""

from collections.abc import Iterator

from geoloc_gui.core.earth.atlas import Atlas
from geoloc_gui.core.estimation.fix import Solution
from geoloc_gui.formats.exports.fix_text import (
    SIMULATED_NOTICE,
    Table,
    candidates_table,
    corrections_table,
    is_simulated,
    warning_lines,
)


def summary(atlas: Atlas, solution: Solution, with_corrections: bool) -> Iterator[str | Table]:
    """Lines and tables."""
    if is_simulated(solution):
        yield from (SIMULATED_NOTICE, "")
    if solution.fixes:
        yield candidates_table(atlas, solution.fixes)
    else:
        yield "The measurements hold no emitter to locate."
    if solution.corrections and with_corrections:
        yield from ("", "What the reference emitters corrected:")
        yield corrections_table(solution.corrections)
    if warnings := [*solution.warnings, *warning_lines(solution.fixes, solution.warnings)]:
        yield from ("", "Warnings:", *(f"  {each}" for each in warnings))
