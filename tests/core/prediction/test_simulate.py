from dataclasses import replace

import numpy as np
import pytest

from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.estimation.solve import solve
from geoloc_gui.core.prediction.simulate import rows_at, simulate_rows, start_time_ns
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.utc import NS_PER_S
from tests.support.day import Day
from tests.support.sky import EMITTER, MIDNIGHT_NS, SIGNAL, Sky

SKY = Sky()
NOW_NS = MIDNIGHT_NS + 850 * NS_PER_S


def test_rows_are_the_true_signal_with_the_setup_s_noise():
    scene = SKY.scene(signal=replace(SIGNAL, uplink_hz=8.503e9))
    rows = simulate_rows(scene, "SIM", Site(*EMITTER), NOW_NS, count=400, seed=1)
    times_s = [(row.time_ns - MIDNIGHT_NS) / 1e9 for row in rows]
    simulated, true = (
        np.array([(row.tdoa_s, row.freq_s_hz - row.freq_d_hz) for row in each])
        for each in (rows, SKY.rows(EMITTER, times_s))
    )
    rms = np.sqrt(np.mean((simulated - true) ** 2, axis=0))
    assert rms == pytest.approx([SIGNAL.tdoa_sigma_s, SIGNAL.fdoa_sigma_hz], rel=0.1)
    assert min(SKY.lowest_deg(place, times_s) for place in (EMITTER, SKY.station)) > 5


def test_a_simulated_reference_marks_the_fix_that_it_enters():
    scene = SKY.scene()
    references = simulate_rows(scene, "K", scene.station, NOW_NS, seed=1, reference=True)
    assert [fix.simulated for fix in solve(scene, SKY.rows()).fixes] == [False]
    assert [fix.simulated for fix in solve(scene, [*SKY.rows(), *references]).fixes] == [True]


def test_a_place_outside_the_joint_zone_is_refused():
    with pytest.raises(InputError, match=r"from that place, below the 5° elevation mask"):
        simulate_rows(SKY.scene(), "SIM", Site(-40.0, 40.0), NOW_NS)


def test_one_satellite_in_both_roles_is_named_as_the_cause():
    scene = SKY.scene()
    scene = replace(scene, setup=replace(scene.setup, d=scene.setup.s))
    with pytest.raises(InputError, match="S and D are the same satellite"):
        simulate_rows(scene, "SIM", scene.station, NOW_NS)


def test_the_first_instant_shown_is_in_the_rows_or_else_at_the_epoch():
    rows = SKY.rows()
    assert start_time_ns(SKY.scene(), rows) == rows[3].time_ns
    assert start_time_ns(SKY.scene(), []) == MIDNIGHT_NS


def test_geostationary_rows_obey_the_forces_and_not_sgp4():
    day = Day()
    hours_s = 600 + 3600.0 * np.arange(24)
    made = rows_at(day.scene(), "SIM", Site(*EMITTER), day.times_ns(hours_s), seed=1)

    def apart_hz(day):
        true = day.rows(EMITTER, hours_s)
        return np.std(
            [
                a.freq_s_hz - b.freq_s_hz - a.freq_d_hz + b.freq_d_hz
                for a, b in zip(made, true, strict=True)
            ]
        )

    assert apart_hz(day) < apart_hz(Day(flown=False)) / 5
