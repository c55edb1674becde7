from dataclasses import replace

import numpy as np
import pytest
from geoloc_gui.core.prediction.next_measurement import next_measurement

from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.estimation.solve import solve
from geoloc_gui.core.orbits.catalog import Catalog
from geoloc_gui.core.prediction.planning import PartnerFilter
from geoloc_gui.core.prediction.simulate import simulate_rows
from geoloc_gui.core.problems import InputError
from tests.support.planning import HIDDEN_GEO, IN_PASS_S, TWO_GEO, at, paper_case, seconds
from tests.support.sky import EMITTER, GEO, LOW, STATION, TRACER, Sky, satrec_of

STALE = {"position_sigma_m": None}


def advise(scene, rows, hours=6, partners=None, start_s=0):
    solution = solve(scene, rows)
    return next_measurement(solution, solution.fixes[0], at(start_s), hours, partners)


def after(scene, rows, sky, option, place=EMITTER, **how):
    """The candidates once the advice is followed, with a row from the independent simulator."""
    assert min(sky.lowest_deg(each, seconds(option.time_ns)) for each in (place, STATION)) >= 5
    measured = sky.rows(place, [seconds(option.time_ns)], **how)
    return solve(scene, rows + measured).fixes[0].candidates


def test_following_the_advice_settles_an_ambiguous_fix_whichever_candidate_is_true():
    scene, rows = Sky().scene(STALE), Sky().rows(times_s=[IN_PASS_S])
    advice = advise(scene, rows)
    first, rng = advice.options[0], np.random.default_rng(1)
    assert len(advice.fix.candidates) == 2
    assert first.settles
    assert IN_PASS_S < seconds(first.time_ns) < 1300  # still in this pass
    assert "SIM-90001 (90001) and SIM-90002 (90002)" in advice.summary
    errors_m = []
    for true in advice.fix.candidates:
        (left,) = after(scene, rows, Sky(), first, (true.lat_deg, true.lon_deg, 0), rng=rng)
        assert (left.lat_deg, left.lon_deg) == pytest.approx((true.lat_deg, true.lon_deg), abs=0.05)
        errors_m.append(left.rms_m)
    assert first.rms_m == pytest.approx(max(errors_m), rel=0.03)


def test_options_that_settle_come_soonest_first_and_not_before_the_start():
    advice = advise(Sky().scene(STALE), Sky().rows(times_s=[IN_PASS_S]), 24, start_s=2000)
    times_s = [seconds(each.time_ns) for each in advice.options if each.settles]
    assert len(times_s) > 1
    assert times_s == sorted(times_s)
    assert times_s[0] > 2000


def test_two_geostationary_satellites_are_not_said_to_settle_what_a_low_partner_does():
    scene = replace(TWO_GEO.scene(STALE), catalog=Catalog((*TWO_GEO.orbits, LOW)))
    rows = TWO_GEO.rows(times_s=[0, 3600, 7200, 10800])
    rows = [replace(row, fdoa_sigma_hz=0.05) for row in rows]
    alone = advise(scene, rows)
    assert not any(each.settles for each in alone.options)
    assert "No one row" in alone.summary
    helped = advise(scene, rows, 24, PartnerFilter()).options[0]
    assert helped.orbit_d.id == "90002"
    assert helped.rms_m < alone.options[0].rms_m / 10


def test_what_references_taught_is_kept_in_the_prediction():
    """The stated shifts are kilohertz off, so a row from the stated setup would not fit."""
    true = Sky(shifts_hz=(-650e6 + 3000, -1150e6 - 2000))
    scene = Sky().scene(STALE | {"shift_sigma_hz": 3000.0, "shift_drift_hz": 1.0})
    rows = true.rows(times_s=[IN_PASS_S]) + true.rows(STATION, [650, 750], "K", known=True)
    first = advise(scene, rows).options[0]
    (left,) = after(scene, rows, true, first)
    assert first.settles
    assert first.rms_m == pytest.approx(left.rms_m, rel=0.5)


def test_a_carrier_is_not_promised_a_delay():
    scene, rows = Sky().scene(), Sky().rows(times_s=[600, 610], delay=False)
    advice = advise(scene, rows)
    first = advice.options[0]
    places = [(each.lat_deg, each.lon_deg, 0) for each in advice.fix.candidates]
    errors_m = [c.rms_m for p in places for c in after(scene, rows, Sky(), first, p, delay=False)]
    assert first.rms_m == pytest.approx(max(errors_m), rel=0.03)


def test_fixed_states_can_only_repeat_their_row():
    scene = paper_case().scene
    advice = advise(scene, simulate_rows(scene, "E", Site(55, 37), 0, seed=1), 24)
    assert [(each.candidates, each.settles) for each in advice.options] == [(2, False)]


def test_no_window_and_no_candidate_are_said():
    scene = replace(Sky().scene(), catalog=Catalog((GEO, LOW, HIDDEN_GEO)))
    rows = Sky().rows(times_s=[IN_PASS_S])
    assert "never see" in advise(scene, rows, 0.5, start_s=2000).summary
    assert not advise(scene, rows, 3, PartnerFilter("90004")).options
    with pytest.raises(InputError, match="no candidate"):
        advise(scene, Sky().rows(times_s=[IN_PASS_S], delay=False))


def test_a_settled_fix_is_offered_the_best_row_among_the_filtered():
    scene, rows = Sky().scene(STALE), Sky().rows()
    advice = advise(scene, rows, 24)
    errors_m = [each.rms_m for each in advice.options]
    assert "settled already" in advice.summary
    assert errors_m == sorted(errors_m)
    assert errors_m[0] < advice.fix.candidates[0].rms_m
    western = advise(scene, rows, 24, PartnerFilter(lon_deg=(0, 20))).options
    assert western
    assert all(0 < TRACER.below(satrec_of(LOW), seconds(o.time_ns))[1] < 20 for o in western)
