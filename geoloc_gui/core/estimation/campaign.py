"""A table of rows made ready for fixes: screened, sorted by emitter, and calibrated."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from geoloc_gui.core.arrays import Bools, Ints
from geoloc_gui.core.estimation.calibration import Calibration, calibrate
from geoloc_gui.core.estimation.checks import usable_table
from geoloc_gui.core.estimation.fit import Adjustment
from geoloc_gui.core.model.parameters import Conditions, Source
from geoloc_gui.core.model.rows import Row, Unusable, Use
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.table import Table
from geoloc_gui.core.progress import Progress, part_of, unwatched

Tick = Callable[[], None]


@dataclass(frozen=True)
class Campaign:
    """`emitters` and `references` are the rows that are switched on, by their index in the table.

    `problems` has those that are not in the table, by their index in `rows`. `outcomes` is filled
    by the solver with the campaign that each fix rests on, where that is another than this one.
    """

    rows: tuple[Row, ...]
    table: Table
    problems: dict[int, Unusable]
    emitters: dict[str, list[int]]
    references: Ints
    droppable: Bools
    calibration: Calibration = field(default_factory=Calibration)
    outcomes: dict[str, "Campaign"] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        scene: Scene,
        rows: tuple[Row, ...],
        progress: Progress = unwatched,
        reach_ns: Sequence[int] = (),
    ) -> "Campaign":
        screened = cls.screened(scene, rows, part_of(progress, 0.0, 0.0), reach_ns)
        return screened.calibrated((), lambda: progress(0.0))

    @classmethod
    def screened(
        cls, scene: Scene, rows: tuple[Row, ...], progress: Progress, reach_ns: Sequence[int] = ()
    ) -> "Campaign":
        """Tabulates the usable rows and sorts them by emitter, but calibrates nothing."""
        table, problems = usable_table(scene, rows, progress, reach_ns)
        emitters: dict[str, list[int]] = {row.emitter: [] for row in rows if is_sought(row)}
        references: list[int] = []
        tabulated = [rows[index] for index in table.row.tolist()]
        for index, row in enumerate(tabulated):
            if row.use is not Use.NEVER:
                (emitters[row.emitter] if is_sought(row) else references).append(index)
        problems = {i: each for i, each in problems.items() if rows[i].use is not Use.NEVER}
        droppable = np.array([row.use is Use.AUTO for row in tabulated], dtype=bool)
        return cls(rows, table, problems, emitters, np.array(references, dtype=np.int64), droppable)

    @property
    def scene(self) -> Scene:
        return self.table.scene

    def calibrated(self, faults: tuple[Source, ...], tick: Tick, afresh: bool = True) -> "Campaign":
        """Fits the references. Unless `afresh`, it starts from the present variance components."""
        if not (len(known := self.references) or faults):
            return self
        start = (
            Calibration(Conditions(faults=faults)) if afresh else self.allowing(faults).calibration
        )
        found = calibrate(self.table.take(known), self.droppable[known], start, tick)
        return replace(self, calibration=found)

    def allowing(self, faults: tuple[Source, ...]) -> "Campaign":
        """Gives the model these faults, with no new calibration."""
        conditions = replace(self.calibration.conditions, faults=faults)
        return replace(self, calibration=replace(self.calibration, conditions=conditions))

    def kept(self, indices: Ints) -> Ints:
        """Returns these rows of the table without the outliers."""
        return indices[~np.isin(self.table.row[indices], list(self.calibration.outliers))]

    def bearing_on(self, indices: Sequence[int] | Ints) -> Ints:
        """Returns the good references that share a satellite with these rows."""
        if not len(self.references):
            return self.references
        table, known = self.table, self.kept(self.references)
        ids = {table.arcs[index].orbit.id for index in np.unique(table.arc[:, indices])}
        shared = np.array([each.orbit.id in ids for each in table.arcs])
        return known[shared[table.arc[:, known]].any(axis=0)]

    def adjustment(self, indices: Ints, tick: Tick) -> Adjustment:
        """Returns the adjustment of these rows, followed by the references that bear on them."""
        table = self.table.take(np.concatenate([indices, self.bearing_on(indices)]))
        return self.calibration.adjustment(table, tick)

    @cached_property
    def unusable(self) -> dict[str, list[int]]:
        """The indices in `problems` by emitter, and under "" those of no emitter that is sought."""
        by_emitter: dict[str, list[int]] = {}
        for index in self.problems:
            row = self.rows[index]
            by_emitter.setdefault(row.emitter if is_sought(row) else "", []).append(index)
        return by_emitter


def is_sought(row: Row) -> bool:
    return (
        bool(row.emitter)
        and row.ref_lat_deg is None
        and row.ref_lon_deg is None
        and row.round_trip_s is None
    )
