"""The blind check of the references in words."""

from collections.abc import Sequence
from statistics import median

from geoloc_gui.core.estimation.blind_check import ReferenceCheck
from geoloc_gui.wording.fixes import NONE, Table
from geoloc_gui.wording.grammar import counted, first_few
from geoloc_gui.wording.rounding import ellipse_text, error_text

MEANING = "Each reference emitter is located from the others, as if its place were unknown."


def summary(checks: Sequence[ReferenceCheck]) -> str:
    """Says in a line how many of the references lie inside their ellipses, and the usual miss."""
    if not checks:
        return "There is no reference emitter to check."
    misses_m = [each.miss_m for each in checks if each.miss_m is not None]
    if not misses_m:
        return "There are too few references to locate one from the others."
    outside = [each.emitter or "unnamed" for each in checks if each.inside is False]
    text = (
        f"{len(misses_m) - len(outside)} of {counted(len(misses_m), 'reference')} located blind "
        f"inside the ellipse; {'median ' * (len(misses_m) > 1)}miss {error_text(median(misses_m))}."
    )
    if outside:
        text += f" Outside: {first_few(outside, 3)}."
    if unplaced := len(checks) - len(misses_m):
        text += f" No point for {unplaced} more."
    return text


def checks_table(checks: Sequence[ReferenceCheck]) -> Table:
    return Table(
        ("Reference", "Miss", "RMS error", "95% ellipse", "Inside"), list(map(_cells, checks))
    )


def _cells(check: ReferenceCheck) -> list[str]:
    if check.candidate is None or check.miss_m is None:
        return [check.emitter, NONE, NONE, "no point", NONE]
    nearest = f" (nearest of {check.candidates})" * (check.candidates > 1)
    return [
        check.emitter,
        error_text(check.miss_m) + nearest,
        error_text(check.candidate.rms_m),
        ellipse_text(check.candidate),
        "yes" if check.inside else "no",
    ]
