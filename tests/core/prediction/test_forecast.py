"""The map and the plan of a campaign, against the solver and the independent simulator."""

from dataclasses import replace

import numpy as np
import pytest

from geoloc_gui.core.earth.ellipsoid import Site, up_from_degrees
from geoloc_gui.core.orbits.catalog import Catalog
from geoloc_gui.core.orbits.orbit import OrbitClass
from geoloc_gui.core.prediction.accuracy import Instant
from geoloc_gui.core.prediction.forecast import Forecast
from geoloc_gui.core.prediction.partners import PartnerFilter
from geoloc_gui.core.prediction.plan import plan
from geoloc_gui.core.prediction.profile import profile
from geoloc_gui.core.prediction.schedule import Reference, Schedule, usual_schedule
from geoloc_gui.core.prediction.target import monitoring_region
from geoloc_gui.wording.accuracy import schedule_text
from tests.support import field
from tests.support.planning import (
    HOURLY_S,
    SITES,
    STALE,
    TWO_GEO,
    at,
    geo_rows,
    geo_scene,
    seconds,
    solve,
)
from tests.support.sky import EMITTER, LOW, PASS_S, STATION, Sky, elements
from tests.support.truth import miss

PLACES = [STATION, *SITES]
REFERENCES = tuple(Reference(f"R{n}", Site(*place)) for n, place in enumerate(PLACES))
HOURLY = Schedule(6, 3600, REFERENCES)


def mapped_m(scene, time_ns, schedule, place=EMITTER):
    forecast = Forecast.of(Instant.of(scene, time_ns), schedule)
    return forecast.rms_m(up_from_degrees([place[0]], [place[1]])).item()


@pytest.mark.parametrize("count", [1, 2, 4])
def test_a_geostationary_map_is_what_the_solver_then_states(count):
    (fix,) = solve(geo_scene(), geo_rows(HOURLY_S, PLACES[:count])).fixes
    found_m = mapped_m(geo_scene(), at(0), Schedule(6, 3600, REFERENCES[:count]))
    assert found_m == pytest.approx(fix.candidates[0].rms_m, rel=0.1)  # a long area is widened


def test_a_map_agrees_with_the_scatter_of_real_fixes():
    """Orbits are exact here; the transponders are off by their sigmas."""
    rng, misses_m = np.random.default_rng(0), []
    scene = Sky().scene({"delay_sigma_s": 1e-6, "shift_sigma_hz": 100.0, "shift_drift_hz": 0.0})
    for _ in range(40):
        true = Sky(
            shifts_hz=Sky.shifts_hz + rng.normal(0, 100, 2),
            delays_s=Sky.delays_s + rng.normal(0, 1e-6, 2),
        )
        rows = true.rows(rng=rng) + true.rows(STATION, name="K", rng=rng, known=True)
        misses_m.append(miss(solve(scene, rows).fixes[0].candidates[0], *EMITTER[:2])[0])
    found_m = mapped_m(scene, at(PASS_S[0]), Schedule(6, 60, REFERENCES[:1]))
    assert found_m == pytest.approx(np.sqrt(np.mean(np.square(misses_m))), rel=0.25)


def test_field_cases_are_mapped_as_they_are_solved(shared):
    case, truth = field.load(shared / "field/forces/20")
    case = field.with_hours(case, 0, 5)
    schedule, first_ns = usual_schedule(case.scene, case.rows), case.rows[0].time_ns
    assert schedule_text(schedule) == "6 measurements 1 h apart, with 4 references"
    for fix in solve(case.scene, case.rows).fixes:
        found_m = mapped_m(case.scene, first_ns, schedule, truth[fix.emitter])
        assert found_m == pytest.approx(fix.candidates[0].rms_m, rel=0.15)


@pytest.mark.parametrize("seed", range(3))
def test_a_further_reference_never_raises_the_error_anywhere(seed):
    rng = np.random.default_rng(seed)
    places = np.array(STATION[:2])[:, None] + rng.uniform(-12, 12, (2, 60))
    forecast = Forecast.of(Instant.of(geo_scene(), at(rng.uniform(0, 86400))), Schedule(4, 5000))
    for place in places.T[:4]:
        before, forecast = forecast, forecast.with_reference(Site(*place))
        up = up_from_degrees(*places)
        assert np.all(forecast.rms_m(up) <= 1.01 * before.rms_m(up))


def test_a_dragged_reference_is_judged_afresh_at_each_site():
    forecast = Forecast.of(Instant.of(geo_scene(air=True), at(0)), Schedule(6, 3600))
    up = up_from_degrees([EMITTER[0]], [EMITTER[1]])
    for site in (Site(*SITES[0]), Site(*SITES[1]), Site(0.0, -140.0)):
        afresh = Forecast.of(forecast.instant, forecast.schedule.with_reference(site))
        assert forecast.with_reference(site).rms_m(up) == pytest.approx(afresh.rms_m(up))


def test_neighbours_are_ranked_with_references_at_their_best_start():
    others = [
        elements(90010 + n, 1.0027, 0.08, 20.0, deg, 3e-4) for n, deg in enumerate((282, 300))
    ]
    scene, target = geo_scene(), Site(*EMITTER)
    scene = replace(scene, catalog=Catalog((*TWO_GEO.orbits, *others, LOW)))
    near = PartnerFilter("", OrbitClass.GEOSYNCHRONOUS, None, 10.0)
    found = plan(scene, target, at(0), 24, near, schedule=HOURLY)
    assert [found.partner(each).id for each in found.ranking] == ["90010", "90003"]
    assert [each.separation_deg for each in found.ranking] == pytest.approx([7, 3], abs=0.1)
    window = found.ranking[1]
    starts_m = [mapped_m(scene, at(hour * 3600), HOURLY) for hour in range(0, 24, 2)]
    assert window.best_rms_m == pytest.approx(mapped_m(scene, int(window.best_ns), HOURLY))
    assert window.best_rms_m < 1.03 * min(starts_m) < max(starts_m) / 1.5


def test_the_useful_hours_are_those_in_which_one_measurement_makes_a_fix():
    scene = geo_scene()
    found = plan(scene, Site(*EMITTER), at(0), 24, schedule=HOURLY)
    spans_s = seconds(found.windows[0].useful_fdoa)
    assert len(spans_s) in (2, 3)

    def stated_m(time_s):
        return solve(scene, geo_rows([time_s], PLACES)).fixes[0].candidates[0].rms_m

    good_s, gap_s = spans_s[1].mean(), (spans_s[0, 1] + spans_s[1, 0]) / 2
    assert stated_m(gap_s) > 4 * stated_m(good_s)
    curve = profile(found, found.windows[0])
    drawn_m = np.interp(good_s, seconds(curve.single[0]), curve.single[1])
    assert drawn_m == pytest.approx(stated_m(good_s), rel=0.15)
    assert curve.rms_m.min() == pytest.approx(found.windows[0].best_rms_m, rel=0.05)


@pytest.mark.parametrize("region", [False, True])
def test_a_campaign_through_a_low_satellite_begins_in_time_to_use_the_pass(region):
    scene = Sky().scene(STALE)
    target = monitoring_region(scene) if region else Site(*EMITTER)
    (once,) = plan(scene, target, at(0), 0.5).windows
    (more,) = plan(scene, target, at(0), 0.5, schedule=Schedule(6, 60, REFERENCES)).windows
    assert (more.start_ns, more.end_ns) == (once.start_ns, once.end_ns)
    assert more.start_ns <= more.best_ns < more.end_ns - 240e9
    assert more.best_rms_m < once.best_rms_m / 2


@pytest.mark.parametrize("count", [1, 3])
def test_a_campaign_works_when_its_map_does_on_every_day_of_a_window(count):
    schedule = Schedule(count, 3600, REFERENCES)
    times_s = np.arange(1000, 48 * 3600, 7000)
    errors_m = np.array([mapped_m(geo_scene(), at(t), schedule) for t in times_s.tolist()])
    limit_m = float(np.median(errors_m))
    scene = geo_scene(working_limit_m=limit_m)
    (window,) = plan(scene, Site(*EMITTER), at(0), 48, schedule=schedule).windows
    first_s, last_s = seconds(window.working).T[..., None]
    listed = ((first_s <= times_s) & (times_s <= last_s)).any(axis=0)
    clear = np.abs(errors_m / limit_m - 1) > 0.05
    assert clear.sum() > 15
    assert (listed == (errors_m <= limit_m))[clear].all()
