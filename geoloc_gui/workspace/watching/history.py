"""How each fix's error fell as its measurements came in."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from geoloc_gui.case import Case
from geoloc_gui.core.estimation.campaign import is_sought
from geoloc_gui.core.estimation.fix import Fix, Solution
from geoloc_gui.core.model.rows import Row, Use
from geoloc_gui.core.progress import Progress, part_of, unwatched
from geoloc_gui.workspace.solving import solve_case

MOST_STEPS = 16


class Point(NamedTuple):
    """The likeliest candidate's error, by all that had been measured until then."""

    time_ns: int
    rms_m: float
    ambiguous: bool


class ErrorHistory:
    """It is worked out from the case, so it outlasts a restart. New rows cost one solution."""

    def __init__(self) -> None:
        self._solved: dict[int, tuple[Case, tuple[Fix, ...]]] = {}

    def of(
        self, case: Case, solution: Solution, progress: Progress = unwatched
    ) -> dict[str, list[Point]]:
        """By emitter. `solution` is the case's own, and gives the last point."""
        own = [row for row in case.rows if is_sought(row) and row.use is not Use.NEVER]
        times = sorted({row.time_ns for row in own if row.time_ns is not None})
        # A stride that only ever doubles keeps the earlier solutions of use.
        stride = 2 ** math.ceil(math.log2(max(len(times) / MOST_STEPS, 1)))
        steps = list(pairwise(times))[stride - 1 :: stride]
        self._solved = {end: self._solved[end] for end, _ in steps if end in self._solved}
        points: dict[str, list[Point]] = {}
        for done, (end_ns, next_ns) in enumerate(steps):
            rows = _before(case.rows, (end_ns + next_ns) // 2)  # with the references beside it
            part = replace(case, rows=rows, notes="", carriers=(), surveyed=())
            if end_ns not in self._solved or self._solved[end_ns][0] != part:
                share = part_of(progress, done / len(steps), (done + 1) / len(steps))
                self._solved[end_ns] = part, solve_case(part, share, hypotheses=False).fixes
            _add(points, end_ns, self._solved[end_ns][1])
        if times:
            _add(points, times[-1], solution.fixes)
        return points


def _before(rows: tuple[Row, ...], end_ns: int) -> tuple[Row, ...]:
    return tuple(row for row in rows if row.time_ns is None or row.time_ns <= end_ns)


def _add(points: dict[str, list[Point]], time_ns: int, fixes: tuple[Fix, ...]) -> None:
    for fix in fixes:
        if fix.candidates and 0 < (rms_m := fix.candidates[0].rms_m) < math.inf:
            points.setdefault(fix.emitter, []).append(
                Point(time_ns, rms_m, len(fix.candidates) > 1)
            )
