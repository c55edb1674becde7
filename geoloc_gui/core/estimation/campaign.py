"""A table of rows made ready for fixes: checked, sorted by emitter, and calibrated."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from geoloc_gui.core.arrays import Bools
from geoloc_gui.core.estimation.calibration import Calibration, calibrate
from geoloc_gui.core.estimation.checks import usable_table
from geoloc_gui.core.model.rows import Row, Use
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.table import Table
from geoloc_gui.core.problems import Problem
from geoloc_gui.core.progress import Progress, part_of, unwatched


@dataclass(frozen=True, slots=True)
class Campaign:
    """The rows made ready. `emitters` gives each one's rows by their place in the table."""

    rows: tuple[Row, ...]
    table: Table
    problems: dict[int, Problem]
    emitters: dict[str, list[int]]
    droppable: Bools
    calibration: Calibration
    outcomes: dict[str, tuple[Calibration, float]] = field(default_factory=dict)  # with each scale

    @classmethod
    def of(
        cls,
        scene: Scene,
        rows: tuple[Row, ...],
        progress: Progress = unwatched,
        reach_ns: Sequence[int] = (),
    ) -> "Campaign":
        table, problems = usable_table(scene, rows, part_of(progress, 0.0, 0.0), reach_ns)
        emitters: dict[str, list[int]] = {row.emitter: [] for row in rows if is_sought(row)}
        references: list[int] = []
        for place, index in enumerate(table.row.tolist()):
            if (row := rows[index]).use is not Use.NEVER:
                (emitters[row.emitter] if is_sought(row) else references).append(place)
        problems = {
            index: each for index, each in problems.items() if rows[index].use is not Use.NEVER
        }
        droppable = np.array(
            [rows[index].use is Use.AUTO for index in table.row.tolist()], dtype=bool
        )
        chosen = np.array(references, dtype=np.int64)
        calibration = calibrate(table, chosen, droppable[chosen], lambda: progress(0.0))
        return cls(rows, table, problems, emitters, droppable, calibration)


def is_sought(row: Row) -> bool:
    return (
        bool(row.emitter)
        and row.ref_lat_deg is None
        and row.ref_lon_deg is None
        and row.round_trip_s is None
    )
