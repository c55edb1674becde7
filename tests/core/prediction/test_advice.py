"""Advice is followed with rows from the independent simulator, and the solver has the last word."""

from dataclasses import replace

import numpy as np
import pytest

from geoloc_gui.core.earth.countries import AT_SEA
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.setup import KnownSite
from geoloc_gui.core.orbits.catalog import Catalog
from geoloc_gui.core.prediction.advice import Search, advise
from geoloc_gui.core.prediction.fix_analysis import FixAnalysis
from geoloc_gui.core.prediction.partners import PartnerFilter
from geoloc_gui.core.prediction.proposal import Kind
from geoloc_gui.core.prediction.schedule import Schedule
from geoloc_gui.core.prediction.simulate import simulate_rows
from geoloc_gui.core.problems import InputError
from geoloc_gui.wording.advice import next_step
from geoloc_gui.workspace.load import load_files
from geoloc_gui.workspace.shipped.atlas import countries_at
from geoloc_gui.workspace.shipped.terrain import shipped_ground
from geoloc_gui.workspace.solving import solve_case
from tests.support import field
from tests.support.planning import (
    HIDDEN_GEO,
    HOURLY_S,
    IN_PASS_S,
    SITES,
    STALE,
    TWO_GEO,
    at,
    geo_rows,
    geo_scene,
    paper_case,
    seconds,
    solve,
)
from tests.support.sky import EMITTER, GEO, LOW, STATION, TRACER, Sky, satrec_of
from tests.support.tracer import Transponder


def advice_on(scene, rows, hours=6, partners=None, start_s=0, **more):
    solution = solve(scene, rows)
    return advise(solution, solution.fixes[0], search=Search(at(start_s), hours, partners, **more))


def first_of(advice, kind, count=None):
    return next(r for r in advice.proposals if r.kind is kind and count in (None, r.count))


def times_s(remedy):
    return seconds(remedy.time_ns) + remedy.every_s * np.arange(remedy.count)


def after(scene, rows, sky, remedy, place=EMITTER, **how):
    assert min(sky.lowest_deg(each, times_s(remedy)) for each in (place, STATION)) >= 5
    return solve(scene, rows + sky.rows(place, times_s(remedy), **how)).fixes[0].candidates


def test_following_the_advice_settles_an_ambiguous_fix_whichever_candidate_is_true():
    scene, rows = Sky().scene(STALE), Sky().rows(times_s=[IN_PASS_S])
    advice, rng = advice_on(scene, rows), np.random.default_rng(1)
    once = first_of(advice, Kind.MEASUREMENTS, 1)
    assert len(advice.candidates) == 2
    assert once.settles(advice.limit_m)
    assert IN_PASS_S < seconds(once.time_ns) < 1300  # still in this pass
    assert "To settle it: measure again, once at 2026-03-10 00:" in next_step(advice)
    errors_m = []
    for true in advice.candidates:
        (left,) = after(scene, rows, Sky(), once, (true.lat_deg, true.lon_deg, 0), rng=rng)
        assert (left.lat_deg, left.lon_deg) == pytest.approx((true.lat_deg, true.lon_deg), abs=0.05)
        errors_m.append(left.rms_m)
    assert once.rms_m == pytest.approx(max(errors_m), rel=0.03)


def test_a_poor_geostationary_fix_is_sent_for_a_reference_not_for_more_of_the_same():
    scene, rows = geo_scene(), geo_rows(HOURLY_S, [STATION])
    scene = replace(scene, setup=replace(scene.setup, sites=(KnownSite("Near", *SITES[1]),)))
    advice = advice_on(scene, rows, 24)
    again = first_of(advice, Kind.MEASUREMENTS)
    assert advice.proposals[0].kind in (Kind.NEW_SITE, Kind.KNOWN_SITE)
    assert [each.rms_m for each in advice.proposals] == sorted(r.rms_m for r in advice.proposals)
    for remedy in (again, first_of(advice, Kind.KNOWN_SITE), first_of(advice, Kind.NEW_SITE)):
        sites = [
            (each.site.lat_deg, each.site.lon_deg, each.site.height_m) for each in remedy.sites
        ]
        more = geo_rows(times_s(remedy), [STATION, *sites])
        (left,) = solve(scene, rows + more).fixes[0].candidates
        assert remedy is again or left.rms_m < again.rms_m / 2
        # A new site is judged for an emitter that is a sigma from the fix, and this one is not.
        most = 3 if remedy.kind is Kind.NEW_SITE else 1.3
        assert 0.7 < remedy.rms_m / left.rms_m < most


def test_a_line_of_position_is_sent_for_references_where_it_passes_k():
    advice = advice_on(geo_scene(), geo_rows([0.0], []), 24)
    (near,) = advice.candidates
    assert (near.lat_deg, near.lon_deg) == pytest.approx(STATION[:2], abs=6)
    assert advice.proposals[0].kind in (Kind.NEW_SITE, Kind.KNOWN_SITE)
    assert advice.proposals[0].rms_m < first_of(advice, Kind.MEASUREMENTS).rms_m / 10
    assert "only a line of position" in next_step(advice)


def test_ranging_and_a_fresher_orbit_leave_what_the_solver_then_states():
    scene = geo_scene()
    late_s = 3 * 86400 + HOURLY_S
    rows = geo_rows(late_s, [STATION, SITES[0]])
    advice = advice_on(scene, rows, 12)

    ranging = first_of(advice, Kind.RANGING)
    trips = [
        Row(name, at(time_s), sat_s=orbit.id, round_trip_s=trip_s + delay_s, **_at(place))
        for orbit, delay_s in zip(TWO_GEO.orbits, TWO_GEO.delays_s, strict=True)
        for name, place in (("R0", STATION), ("R1", SITES[0]))
        for time_s, trip_s in zip(
            times_s(ranging), _round_trips_s(orbit, place, times_s(ranging)), strict=True
        )
    ]
    (left,) = solve(scene, rows + trips).fixes[0].candidates
    assert ranging.rms_m < 0.9 * advice.rms_m
    assert ranging.rms_m == pytest.approx(left.rms_m, rel=0.25)

    (fresh,) = solve(scene, geo_rows(HOURLY_S - 3 * 236, [STATION, SITES[0]])).fixes[0].candidates
    assert first_of(advice, Kind.ELEMENTS).rms_m == pytest.approx(fresh.rms_m, rel=0.3)
    assert first_of(advice, Kind.EPHEMERIS).rms_m < first_of(advice, Kind.ELEMENTS).rms_m


def _at(place):
    return dict(zip(("ref_lat_deg", "ref_lon_deg", "ref_height_m"), place, strict=True))


def _round_trips_s(orbit, place, times_s):
    site, transponder = TRACER.ground(*place), Transponder(satrec_of(orbit), 0.0)
    return TRACER._through(transponder, site, site, times_s, 1.0)[0].tolist()


@pytest.mark.parametrize("seed", range(6))
def test_a_further_measurement_never_raises_the_predicted_error(seed):
    """Rows are added one by one, in any order, from the emitter and from references."""
    rng = np.random.default_rng(seed)
    if seed % 2:
        scene, later_s = Sky().scene(STALE), 800 + 10 * np.arange(20)
        rows = Sky().rows(times_s=rng.uniform(600, 790, rng.integers(1, 4)), rng=rng)
    else:
        scene, later_s = geo_scene(forces=seed > 0), 3600 * np.arange(6, 46, 2)
        rows = geo_rows(HOURLY_S, [STATION, *SITES][: rng.integers(5)], rng)
    solution = solve(scene, rows)
    analysis = FixAnalysis.of(solution, solution.fixes[0], lambda: None)
    advice = advise(solution, solution.fixes[0], search=Search(hours=30))
    assert max(each.rms_m for each in advice.proposals) <= advice.rms_m

    sites = first_of(advice, Kind.NEW_SITE).sites
    planned = analysis.planned(analysis.scene.setup.d, at(0) + later_s * 10**9, sites)
    order = rng.permutation(len(planned))
    weight = analysis.weight(planned)[:, None, order] * np.tri(len(order) + 1, len(order), -1)
    rms_m = analysis.left(
        analysis.predictions(planned), np.tile(order, (len(order) + 1, 1)), weight
    )[1]
    assert rms_m[0] == pytest.approx(advice.rms_m)
    assert np.all(np.diff(rms_m) <= 1e-4 * rms_m[1:])
    assert rms_m[-1] < 0.9 * rms_m[0]


def test_on_a_field_case_six_more_hours_leave_what_was_said(shared):
    case, _ = field.load(shared / "field/forces/21")
    early = field.with_hours(case, 0, 5)
    solution, hourly = solve(early.scene, early.rows), Schedule(6, 3600)
    advice = advise(solution, solution.fixes[0], search=Search(hours=6, schedule=hourly))
    remedy = first_of(advice, Kind.MEASUREMENTS)
    last_h = (remedy.end_ns - early.rows[0].time_ns) / 3.6e12
    later = field.with_hours(case, 0, round(last_h))
    stated_m = solve(later.scene, later.rows).fixes[0].candidates[0].rms_m
    assert remedy.rms_m == pytest.approx(stated_m, rel=0.25)


def test_a_low_partner_is_found_for_what_two_geostationary_satellites_cannot_do():
    scene = replace(geo_scene(), catalog=Catalog((*TWO_GEO.orbits, LOW)))
    advice = advice_on(scene, geo_rows(HOURLY_S, [STATION]), 24, PartnerFilter())
    other = first_of(advice, Kind.PARTNER)
    assert other.orbits[1].id == "90002"
    assert other.rms_m < first_of(advice, Kind.MEASUREMENTS).rms_m / 5
    western = advice_on(scene, geo_rows(HOURLY_S, [STATION]), 24, PartnerFilter(lon_deg=(0, 20)))
    start_s = seconds(first_of(western, Kind.PARTNER).time_ns)
    assert 0 < TRACER.below(satrec_of(LOW), start_s)[1] < 20


def test_what_references_taught_is_kept_in_the_prediction():
    """The stated shifts are kilohertz off."""
    true = Sky(shifts_hz=(-650e6 + 3000, -1150e6 - 2000))
    scene = Sky().scene(STALE | {"shift_sigma_hz": 3000.0, "shift_drift_hz": 1.0})
    rows = true.rows(times_s=[IN_PASS_S]) + true.rows(STATION, [650, 750], "K", known=True)
    once = first_of(advice_on(scene, rows), Kind.MEASUREMENTS, 1)
    (left,) = after(scene, rows + true.rows(STATION, times_s(once), "K", known=True), true, once)
    assert once.rms_m == pytest.approx(left.rms_m, rel=0.5)


def test_a_carrier_is_not_promised_a_delay():
    scene, rows = Sky().scene(), Sky().rows(times_s=[600, 610], delay=False)
    advice = advice_on(scene, rows)
    more = first_of(advice, Kind.MEASUREMENTS)
    places = [(each.lat_deg, each.lon_deg, 0) for each in advice.candidates]
    errors_m = [c.rms_m for p in places for c in after(scene, rows, Sky(), more, p, delay=False)]
    assert more.rms_m == pytest.approx(max(errors_m), rel=0.03)


def test_a_long_run_is_cut_at_the_end_of_its_pass():
    advice = advice_on(Sky().scene(STALE), Sky().rows(), 24, schedule=Schedule(100_000, 20))
    more = first_of(advice, Kind.MEASUREMENTS)
    assert 10 < more.count < 70
    assert Sky().lowest_deg(STATION, times_s(more)) >= 5


def test_fixed_states_can_only_repeat_their_row():
    scene = paper_case().scene
    advice = advice_on(scene, simulate_rows(scene, "E", Site(55, 37), 0, seed=1), 24)
    assert {(each.candidates, each.time_ns) for each in advice.proposals} == {(2, None)}
    assert first_of(advice, Kind.MEASUREMENTS, 6).rms_m > advice.rms_m / np.sqrt(7)


def test_no_window_and_no_candidate_are_said():
    scene = replace(Sky().scene(), catalog=Catalog((GEO, LOW, HIDDEN_GEO)))
    rows = Sky().rows(times_s=[IN_PASS_S])
    assert "never see" in next_step(advice_on(scene, rows, 0.5, start_s=2000))
    kinds = {each.kind for each in advice_on(scene, rows, 3, PartnerFilter("90004")).proposals}
    assert Kind.PARTNER not in kinds
    with pytest.raises(InputError, match="no candidate"):
        advice_on(scene, [replace(rows[0], freq_s_hz=rows[0].freq_s_hz + 3e5)])


@pytest.mark.parametrize("place", [(35.0, 18.0, 0), (43.2, 34.0, 0), (5.0, 60.0, 0), (-1, 33, 0)])
def test_a_new_reference_for_an_emitter_afloat_is_on_land(place):
    """The Mediterranean, the Black Sea, the Indian Ocean and Lake Victoria."""
    scene = replace(geo_scene(), ground=shipped_ground(()))
    rows = TWO_GEO.rows(place, HOURLY_S, noise=1e-4) + geo_rows(HOURLY_S, [STATION, SITES[2]])[6:]
    proposals = [p for p in advice_on(scene, rows, 12).proposals if p.kind is Kind.NEW_SITE]
    lat_deg, lon_deg = np.array(
        [(r.site.lat_deg, r.site.lon_deg) for p in proposals for r in p.sites]
    ).T
    assert AT_SEA not in countries_at(lat_deg, lon_deg)
    assert np.hypot(lat_deg - place[0], lon_deg - place[1]).min() > 0.5


def test_an_aircraft_is_not_expected_back_tomorrow(shared):
    files = (shared / "field/moving/aircraft-leo-51").iterdir()
    case = load_files([each for each in files if not each.name.startswith("tru")]).case
    name = next(row.emitter for row in case.rows if not row.reference)
    solution = solve_case(case, emitters={name})
    advice = advise(solution, solution.fixes[0])
    last_ns = max(row.time_ns for row in case.rows)
    assert all(each.end_ns - last_ns < 1800e9 for each in advice.proposals)
    assert "keeps its course" in next_step(advice)


def test_a_step_that_gains_little_is_not_advised():
    advice = advice_on(Sky().scene(STALE), Sky().rows())
    little = tuple(replace(each, rms_m=0.95 * advice.rms_m) for each in advice.proposals)
    assert advice.settled
    assert advice.best.rms_m < 0.9 * advice.rms_m
    assert next_step(replace(advice, proposals=little)) == "No one step would improve it much."
    assert next_step(replace(advice, in_doubt=True)).startswith("This fix is in doubt")
