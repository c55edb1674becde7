"""What a case's references have shown of the orbits and the transponders, for a forecast to use.

Two geostationary satellites move against each other little faster than their element sets are
wrong. So the geometry that a fix will meet is that of the corrected orbits, not the loaded ones.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.model.parameters import STATES
from geoloc_gui.core.model.rows import Row, Use
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.utc import NS_PER_DAY

if TYPE_CHECKING:
    from geoloc_gui.core.estimation.calibration import Calibration

_MOST_ROWS = 600  # enough for the geometry, and quick
_REACH_NS = 3 * NS_PER_DAY  # a correction older than this has drifted as far as it corrects


@dataclass(frozen=True)
class PastReferences:
    """Reference and ranging rows. They set the geometry and the priors, and add no information."""

    scene: Scene
    rows: tuple[Row, ...]

    @classmethod
    def of(cls, scene: Scene, rows: Sequence[Row]) -> "PastReferences | None":
        known = [row for row in rows if row.ref_lat_deg is not None and row.use is not Use.NEVER]
        if len(known) > _MOST_ROWS:
            times_ns = sorted({row.time_ns or 0 for row in known})
            kept_ns = set(times_ns[:: len(known) // _MOST_ROWS + 1])
            known = [row for row in known if (row.time_ns or 0) in kept_ns][: 2 * _MOST_ROWS]
        return cls(scene, tuple(known)) if known else None

    @cached_property
    def calibration(self) -> "Calibration":
        from geoloc_gui.core.estimation.campaign import Campaign

        return Campaign.of(self.scene, self.rows).calibration

    @cached_property
    def _states(self) -> dict[str, tuple[Ints, Floats]]:
        """Each high satellite's measured instants in order, with its corrected states (6, n)."""
        if (fit := self.calibration.fit) is None:
            return {}
        table = fit.model.table
        moved = fit.model.inputs(fit.best_values)[STATES].reshape(2, 6, -1).swapaxes(0, 1)
        states, found = table.state.stacked + moved, {}
        high = np.array([arc.continuous for arc in table.arcs])[table.arc] & fit.adjustment.used
        for arc, _, sign in table.by_satellite():
            side, row = np.nonzero(high & (sign != 0))
            time_ns, first = np.unique(table.time_ns[row], return_index=True)
            if len(time_ns):
                found[arc.orbit.id] = time_ns, states[:, side[first], row[first]]
        return found

    def nearest(self, satellite_id: str, time_ns: Ints) -> tuple[Ints, Floats] | None:
        """Finds the nearest measured instant to each, and the state then; None if all are far."""
        if satellite_id not in self._states:
            return None
        known_ns, states = self._states[satellite_id]
        index = np.searchsorted(known_ns[:-1] + np.diff(known_ns) // 2, time_ns)
        if np.abs(known_ns[index] - time_ns).min() > _REACH_NS:
            return None
        return known_ns[index], states[:, index]
