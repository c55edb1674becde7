"""The calibration by reference emitters, with the fix before and after."""

import math
from collections.abc import Iterator
from itertools import groupby

from geoloc_gui.core.arrays import norm
from geoloc_gui.core.earth.ellipsoid import MEAN_RADIUS_M, up_from_degrees
from geoloc_gui.core.estimation.fix import Candidate, Fix, Solution
from geoloc_gui.core.utc import minute_text
from geoloc_gui.ui.panels.fix.orbits import by_badges
from geoloc_gui.ui.panels.fix.text import Cell, Section, Text
from geoloc_gui.ui.widgets.parts import tooltip
from geoloc_gui.wording.fixes import LINE
from geoloc_gui.wording.rounding import (
    ellipse_text,
    error_text,
    position_text,
    sigma_text,
    with_sigma,
)

_MOST_CORRECTIONS = 40
_TIP = (
    "Each correction, with its sigma, is added to what the setup or the orbit states; a high "
    "orbit is first fitted to the forces, which the plots below include. "
    "Transponders are corrected as primary minus adjacent. Before is the sigma without references."
)


def _apart_m(a: Candidate, b: Candidate) -> float:
    chord = norm(up_from_degrees(a.lat_deg, a.lon_deg) - up_from_degrees(b.lat_deg, b.lon_deg))
    return 2 * MEAN_RADIUS_M * math.asin(min(float(chord) / 2, 1.0))


def _before_and_after(before: Fix, after: Candidate | None) -> Iterator[list[Cell]]:
    nearest = min(before.candidates, key=lambda c: _apart_m(c, after) if after else 0, default=None)
    for name, candidate in (("Without", nearest), ("With", after)):
        if not candidate or candidate.line_only:
            yield [Cell(name, "muted"), Cell(f"only a {LINE}" if candidate else "no solution")]
            continue
        place = position_text(candidate)
        if candidate is nearest and len(before.candidates) > 1:
            place += f", one of {len(before.candidates)}"
        yield [Cell(name, "muted"), Cell(place)]
        yield [Cell(""), Cell(ellipse_text(candidate))]
    if nearest and after and not (nearest.line_only or after.line_only):
        yield [Cell("Moved", "muted"), Cell(error_text(_apart_m(nearest, after)))]


def _correction_rows(solution: Solution | None) -> Iterator[list[Cell]]:
    corrections = solution.corrections if solution else ()
    if corrections:
        yield [
            Cell(""),
            Cell("Correction", "muted", right=True),
            Cell("Before", "muted", right=True),
        ]
    shown = corrections[:_MOST_CORRECTIONS]
    for (satellite, time_ns), group in groupby(shown, lambda each: (each.satellite, each.time_ns)):
        when = "" if time_ns is None else f", {minute_text(time_ns)} UTC"
        yield [Cell(by_badges(solution, satellite) + when, "muted", span=3)]
        for each in group:
            name = each.quantity.removesuffix(" position").removeprefix("frequency ")
            yield [
                Cell(name, wraps=False),
                Cell(with_sigma(each.value, each.sigma, each.unit), right=True, wraps=False),
                Cell(
                    f"± {sigma_text(each.prior_sigma, each.unit)}", "muted", right=True, wraps=False
                ),
            ]
    if more := len(corrections) - len(shown):
        yield [Cell(f"{more:,} more are in the PDF report.", "muted", span=3)]


class References(Section):
    def __init__(self, blind_check: Text) -> None:
        self.change, self.corrections = Text(), Text()
        super().__init__("References", blind_check, self.change, self.corrections)
        self.corrections.setToolTip(tooltip(_TIP))

    def show_calibration(
        self, solution: Solution | None, before: Fix | None, after: Candidate | None
    ) -> None:
        self.change.show_table(_before_and_after(before, after) if before else (), wide=False)
        self.corrections.show_table(_correction_rows(solution))
        self.setVisible(bool(before or (solution and solution.corrections)))
