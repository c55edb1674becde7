"""The calibration by reference emitters, with the fix before and after."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby

from geoloc_gui.core.arrays import norm
from geoloc_gui.core.earth.ellipsoid import MEAN_RADIUS_M, up_from_degrees
from geoloc_gui.core.estimation.fix import Candidate, Correction, Fix
from geoloc_gui.core.units import position, quantity
from geoloc_gui.formats.exports.fix_text import ellipse_text, time_text
from geoloc_gui.ui.panels.fix.text import Cell, Section, Text
from geoloc_gui.ui.widgets.parts import tooltip

_MOST_CORRECTIONS = 40
_TIP = (
    "Each correction, with its sigma, is added to what the setup or the orbit states. "
    "Transponders are corrected as S minus D. Before is the sigma without references."
)


def _apart_m(a: Candidate, b: Candidate) -> float:
    chord = norm(up_from_degrees(a.lat_deg, a.lon_deg) - up_from_degrees(b.lat_deg, b.lon_deg))
    return 2 * MEAN_RADIUS_M * math.asin(min(float(chord) / 2, 1.0))


def _before_and_after(before: Fix, after: Candidate | None) -> Iterator[list[Cell]]:
    nearest = min(before.candidates, key=lambda c: _apart_m(c, after) if after else 0, default=None)
    for name, candidate in (("Without", nearest), ("With", after)):
        place = position(candidate.lat_deg, candidate.lon_deg) if candidate else "no solution"
        if candidate is nearest and len(before.candidates) > 1:
            place += f", one of {len(before.candidates)}"
        yield [Cell(name, "muted"), Cell(place)]
        if candidate:
            yield [Cell(""), Cell(ellipse_text(candidate))]
    if nearest and after:
        yield [Cell("Moved", "muted"), Cell(quantity(_apart_m(nearest, after), "m"))]


def _correction_rows(corrections: Sequence[Correction]) -> Iterator[list[Cell]]:
    if corrections:
        yield [
            Cell(""),
            Cell("Correction", "muted", right=True),
            Cell("Before", "muted", right=True),
        ]
    shown = corrections[:_MOST_CORRECTIONS]
    for (satellite, time_ns), group in groupby(shown, lambda each: (each.satellite, each.time_ns)):
        when = "" if time_ns is None else f", {time_text(time_ns)}"
        yield [Cell(satellite + when, "muted", span=3)]
        for each in group:
            found = f"{quantity(each.value, each.unit)} ± {quantity(each.sigma, each.unit, 2)}"
            yield [
                Cell(
                    each.quantity.removesuffix(" position").removeprefix("frequency "), wraps=False
                ),
                Cell(found.replace("-", "−"), right=True),
                Cell(
                    f"± {quantity(each.prior_sigma, each.unit, 2)}",
                    "muted",
                    right=True,
                    wraps=False,
                ),
            ]
    if more := len(corrections) - len(shown):
        yield [Cell(f"{more:,} more are in the PDF report.", "muted", span=3)]


class References(Section):
    def __init__(self) -> None:
        self.change, self.corrections = Text(), Text()
        super().__init__("Calibration by the references", self.change, self.corrections)
        self.corrections.setToolTip(tooltip(_TIP))

    def show_calibration(
        self, corrections: Sequence[Correction], before: Fix | None, after: Candidate | None
    ) -> None:
        self.change.show_table(_before_and_after(before, after) if before else (), wide=False)
        self.corrections.show_table(_correction_rows(corrections))
        self.setVisible(bool(before or corrections))
