"""Forces, manoeuvres and wander, against satellites flown by the independent simulator."""

from dataclasses import replace

import numpy as np
import pytest

from geoloc_gui.core.model.setup import Manoeuvre
from geoloc_gui.core.orbits import flown
from geoloc_gui.core.orbits.catalog import Catalog
from tests.support.day import HOURS_S, ORBITS, SITES, Day
from tests.support.sky import EMITTER, PASS_S, Sky
from tests.support.solving import solve
from tests.support.truth import miss

QUIET = Day()
BURN_S = 37_800.0
BURNING = Day(burn=(BURN_S, 600.0, 0.02, 1.0))
BURN_NS = int(QUIET.times_ns(BURN_S))


def held(solution, rms_m):
    """The best candidate, which must hold the truth within that stated error."""
    best = solution.fixes[0].candidates[0]
    assert miss(best, *EMITTER[:2])[1] < 1
    assert best.rms_m < rms_m
    return best


def test_a_quiet_day_needs_no_outlier_no_manoeuvre_and_no_warning():
    solution = solve(QUIET.scene(), QUIET.campaign())
    held(solution, 1500)
    assert (solution.left_out, solution.manoeuvres, solution.fixes[0].warnings) == ((), (), ())


def test_without_the_forces_those_rows_do_not_fit():
    assert solve(QUIET.scene(forces=False), QUIET.campaign()).fixes[0].warnings


def test_a_burn_is_found_with_its_time_and_size_and_costs_no_row():
    solution = solve(QUIET.scene(), BURNING.campaign())
    held(solution, 2000)
    (found,) = solution.manoeuvres
    assert (found.satellite, found.known, solution.left_out) == (ORBITS[0].id, False, ())
    assert abs(found.time_ns - BURN_NS) < 300e9
    assert found.size_m_s == pytest.approx(1.0, rel=0.1)


@pytest.mark.parametrize("stated", [(), (0.0, 0.02, 1.03)], ids=["time alone", "with its size"])
def test_a_burn_that_the_operator_enters_is_estimated_and_not_announced(stated):
    scene = QUIET.scene({"manoeuvres": (Manoeuvre(BURN_NS, *stated),)})
    solution = solve(scene, BURNING.campaign())
    held(solution, 1500)
    (found,) = solution.manoeuvres
    assert found.known
    assert found.size_m_s == pytest.approx(1.0, abs=0.02)
    assert solution.fixes[0].warnings == ()


@pytest.mark.parametrize("index", [7, 24 + 15], ids=["the emitter's", "a reference's"])
def test_an_outlier_is_still_one_on_a_day_with_a_burn(index):
    rows = BURNING.campaign()
    rows[index] = replace(rows[index], freq_d_hz=rows[index].freq_d_hz + 1.0)
    solution = solve(QUIET.scene(), rows)
    held(solution, 2000)
    assert [each.row for each in solution.left_out] == [index]
    assert len(solution.manoeuvres) == 1


def test_wander_cancels_between_rows_of_one_instant_and_not_otherwise():
    together = solve(QUIET.scene(), QUIET.campaign(wander_hz=0.4))
    apart = QUIET.campaign(wander_hz=0.4)
    wander_hz = np.random.default_rng(2).normal(0, 0.4, len(HOURS_S))
    apart[: len(HOURS_S)] = QUIET.rows(EMITTER, HOURS_S + 60, wander_hz=wander_hz)
    assert held(solve(QUIET.scene(), apart), 200e3).rms_m > 5 * held(together, 1500).rms_m


def test_k_alone_gives_a_long_ellipse_that_holds():
    assert held(solve(QUIET.scene(), QUIET.campaign(references=1)), 250e3).rms_m > 10e3


def test_editing_a_row_does_not_fly_the_orbits_again():
    rows = QUIET.campaign()
    solve(QUIET.scene(), rows)
    flights = flown._fitted.cache_info().misses
    solve(QUIET.scene(), [replace(rows[0], time_ns=rows[0].time_ns + 1000), *rows[1:]])
    assert flown._fitted.cache_info().misses == flights


def test_the_wrong_satellite_s_orbit_gives_no_confident_point():
    wrong = replace(ORBITS[1], mean_anomaly_deg=ORBITS[1].mean_anomaly_deg + 6)
    scene = replace(QUIET.scene(), catalog=Catalog((ORBITS[0], wrong)))
    (fix,) = solve(scene, QUIET.campaign()).fixes
    assert fix.warnings
    assert not fix.candidates or min(miss(c, *EMITTER[:2])[1] for c in fix.candidates) < 1


@pytest.mark.parametrize("off_deg", [0.2, 5.0])
def test_a_misplaced_reference_is_named_and_not_taken_for_a_manoeuvre(off_deg):
    rows = [
        replace(row, ref_lat_deg=SITES[2][0] + off_deg) if row.emitter == "R2" else row
        for row in QUIET.campaign()
    ]
    solution = solve(QUIET.scene(), rows)
    (fix,) = solution.fixes
    assert solution.manoeuvres == ()
    assert "R2" in " ".join(fix.warnings)
    assert miss(fix.candidates[0], *EMITTER[:2])[1] < 1


def test_a_carrier_that_drifts_leaves_the_truth_in_the_ellipse():
    sky, times_s = Sky(), np.linspace(PASS_S[0] - 120, PASS_S[-1] + 120, 40)
    rows = [
        replace(row, freq_s_hz=None, freq_d_hz=row.freq_d_hz + 8.5e9 * 3e-9 * t)
        for row, t in zip(sky.rows(times_s=times_s, delay=False), times_s, strict=True)
    ]
    (fix,) = solve(sky.scene(), rows).fixes
    assert min(miss(each, *EMITTER[:2])[1] for each in fix.candidates) < 1
    assert fix.rejected_rows == ()
