"""Every source of error at once, against finite differences."""

from dataclasses import replace

import numpy as np

from geoloc_gui.core.earth.ellipsoid import up_from_degrees
from geoloc_gui.core.earth.rotation import Ut1Table
from geoloc_gui.core.estimation.integrity.motion import Moving
from geoloc_gui.core.estimation.integrity.reference_position import ReferencePosition
from geoloc_gui.core.model.model import Model
from geoloc_gui.core.model.parameters import Anchor, Conditions
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.setup import Manoeuvre
from geoloc_gui.core.model.sources import LOCAL_SOURCES, SOURCES
from geoloc_gui.core.model.sources.motion import AT_ANCHOR
from geoloc_gui.core.model.tabulation import tabulate
from tests.support.day import HOURS_S, Day
from tests.support.sky import EMITTER

MOVED = "motion_fault", "course_changes", "reference_position_fault"
UP = up_from_degrees([EMITTER[0]], [EMITTER[1]])


def test_the_design_matrix_is_the_derivative_of_the_misfit():
    day = Day()
    burn = Manoeuvre(int(day.times_ns(9000.0)))
    scene = day.scene({"manoeuvres": (burn,)}, air=True, emitter_height_sigma_m=50.0)
    rows = day.campaign(2, HOURS_S[:5])
    rows += [replace(row, tdoa_s=None, freq_s_hz=None, fdoa_sigma_hz=1.0) for row in rows[:3]]
    rows += [Row("R", rows[2].time_ns, round_trip_s=0.25, ref_lat_deg=40.0, ref_lon_deg=40.0)]
    rows += [
        replace(
            rows[1], freq_s_hz=None, freq_d_hz=None, fdoa_hz=rows[1].freq_s_hz - rows[1].freq_d_hz
        )
    ]
    table, problems = tabulate(replace(scene, ut1=Ut1Table()), rows)
    times_ns = tuple(rows[index].time_ns for index in (0, 2, 4))
    faults = (
        Moving(rows[0].emitter, 1.0, False, AT_ANCHOR, times_ns),
        ReferencePosition("R1", 1.0, False, 1e3),
    )
    conditions = Conditions(Anchor(UP, 1e3), faults=faults)
    assert not problems
    assert all(list(source(table, conditions)) for source in (*SOURCES, *LOCAL_SOURCES))

    model = Model.of(table, conditions)
    design = (
        model.design(model.paths(np.zeros(model.count)).linearise(UP)) * table.measured[:, None]
    )

    def misfit(values):
        paths = model.paths(values)
        return paths.misfit(paths.uplinks(UP)) * table.measured

    for column, step in enumerate(np.eye(model.count)):
        stated = (design * (model.columns == column)).sum(axis=1)
        found = (misfit(step) - misfit(-step)) / 2
        # The Jacobian leaves out that a moved emitter's velocity turns with the ground.
        share = 1e-4 if model.prior.groups[model.prior.group[column]].code not in MOVED else 1e-3
        room = share * np.abs(found).max(axis=1, keepdims=True) + 1e-4 * table.sigma
        assert (np.abs(stated - found) <= room).all(), model.prior.groups[model.prior.group[column]]
