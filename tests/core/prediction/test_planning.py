from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from pyproj import Geod
from sgp4.api import Satrec

from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.earth.region import Region
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.setup import Setup
from geoloc_gui.core.orbits.catalog import Catalog
from geoloc_gui.core.orbits.orbit import OrbitClass
from geoloc_gui.core.prediction.partners import PartnerFilter
from geoloc_gui.core.prediction.passes import next_pass, passes
from geoloc_gui.core.prediction.plan import plan
from geoloc_gui.core.prediction.profile import profile
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Cancelled
from geoloc_gui.core.utc import ns_from_datetime
from geoloc_gui.wording.advice import plan_summary
from geoloc_gui.workspace.load import load_files
from tests.support.planning import (
    HIDDEN_GEO,
    SECOND_GEO,
    TWO_GEO,
    at,
    error_map,
    paper_case,
    runs,
    seconds,
    seen_each_second,
)
from tests.support.sky import (
    EMITTER,
    GEO,
    LOW,
    STATION,
    TRACER,
    Sky,
    elements,
    random_sky,
    satrec_of,
    seen_places,
)
from tests.support.tracer import Tracer

TARGET = Site(*EMITTER)
HOUR = 3600


def edges_s(windows, origin_ns=None):
    edges_ns = np.array([(each.start_ns, each.end_ns) for each in windows]).reshape(-1, 2)
    return (edges_ns[np.argsort(edges_ns[:, 0])] - (origin_ns or at(0))) / 1e9


def assert_same_windows(found_s, seen):
    """Edges within 2 s, none over 30 s missed, and none made up."""
    expected_s = runs(seen)
    near = np.abs(found_s[:, None] - expected_s).max(axis=-1) <= 2
    assert near.any(axis=0)[np.ptp(expected_s, axis=1) > 30].all()
    assert near.any(axis=1)[np.ptp(found_s, axis=1) > 2].all()
    return len(expected_s)


def both_seen(sky, places, count_s, mask_deg=5.0):
    return np.all([seen_each_second(each, places, count_s, mask_deg) for each in sky.orbits], 0)


@pytest.mark.parametrize(
    ("motions", "mask_deg"),
    [((1.0027, 15.9), 5), ((1.0027, 13.2), 25), ((2.006, 15.2), 0), ((1.0027, 2.006), 5),
     ((13.2, 2.0), 5), ((2.006, 5.0), 5)],
)  # fmt: skip
def test_windows_match_a_search_second_by_second(motions, mask_deg):
    rng = np.random.default_rng(round(sum(motions) * 10))
    sky = random_sky(rng, motions)
    place = (sky.station[0] * 0.97, sky.station[1] + 2, 0.0)
    found = plan(sky.scene(min_elevation_deg=mask_deg), Site(*place), at(0), 14)
    seen = both_seen(sky, [sky.station, place], 14 * HOUR, mask_deg)
    assert assert_same_windows(edges_s(found.windows), seen)


def test_real_satellites_as_partners_match_a_search_second_by_second(shared):
    path = shared / "data/catalog/active_2026-03-29.tle"
    lines = path.read_text().splitlines()
    sets = {str(int(a[2:7])): (a, b) for a, b in zip(lines[1::3], lines[2::3], strict=True)}
    chosen = ["40277", *list(sets)[::200]]
    catalog = load_files([path]).case.catalog
    scene = Scene(
        Setup("40277", station=Site(*STATION)), Catalog(tuple(catalog.by_id[k][0] for k in chosen))
    )
    day, times_s = datetime(2026, 3, 29), np.arange(8 * HOUR + 1.0)
    tracer, start_ns = Tracer(day), ns_from_datetime(day)
    found = plan(scene, TARGET, start_ns, 8, PartnerFilter())
    count = 0
    for key in found.coverage:
        satrec = Satrec.twoline2rv(*sets[key])
        seen = tracer.elevation_deg(satrec, STATION, times_s) >= 5
        seen[seen] = tracer.elevation_deg(satrec, EMITTER, times_s[seen]) >= 5
        own = [each for each in found.windows if each.partner == key]
        count += assert_same_windows(edges_s(own, start_ns), seen)
    assert count > 80


@pytest.mark.parametrize("start_s", [0, 45, 90, 135])
def test_a_grazing_window_between_two_propagated_instants_is_found(start_s):
    times_s = np.arange(2000.0)
    elevation_deg = TRACER.elevation_deg(satrec_of(LOW), STATION, times_s)
    mask_deg = np.sort(elevation_deg)[-32]
    scene = Sky((replace(LOW, id="1", mean_anomaly_deg=95.01), LOW)).scene(
        min_elevation_deg=mask_deg
    )
    (window,) = passes(scene, at(start_s), at(2000))
    expected_s = runs(seen_each_second(LOW, [STATION], 2000, mask_deg))[0]
    assert seconds([window.start_ns, window.end_ns]) == pytest.approx(expected_s, abs=2)


def test_two_geostationary_satellites_make_one_long_window_or_none():
    found = plan(TWO_GEO.scene(), TARGET, at(0), 60)
    assert edges_s(found.windows).tolist() == [[0, 60 * HOUR]]
    assert "whole time" in plan_summary(found)
    assert next_pass(TWO_GEO.scene(), at(0)) is None
    hidden = plan(Sky((GEO, HIDDEN_GEO)).scene(), TARGET, at(0), 24)
    assert not len(hidden.windows)
    assert "K never sees D, SIM-90004" in plan_summary(hidden)
    assert "the target never sees S" in plan_summary(plan(TWO_GEO.scene(), Site(0, -140), at(0), 2))


def test_a_window_is_whole_across_days_and_changes_of_element_set():
    later = replace(SECOND_GEO, epoch_ns=at(20 * HOUR), mean_anomaly_deg=278.0 + 300.81)
    scene = replace(TWO_GEO.scene(), catalog=Catalog((GEO, SECOND_GEO, later)))
    assert edges_s(plan(scene, TARGET, at(0), 30).windows).tolist() == [[0, 30 * HOUR]]
    windows = plan(Sky().scene(), TARGET, at(700 - 24 * HOUR), 25).windows
    assert (
        edges_s(windows)[-1].tolist()
        == runs(both_seen(Sky(), [STATION, EMITTER], HOUR))[0].tolist()
    )


def test_fixed_states_give_one_window_with_the_maps_error():
    scene = paper_case().scene
    (window,) = plan(scene, Site(48, 40), at(0), 3).windows
    expected_m = error_map(scene, None, np.array([48.0]), np.array([40.0])).item()
    assert window.best_rms_m == pytest.approx(expected_m)


@pytest.mark.parametrize(("partners", "slack"), [(None, 1.005), (PartnerFilter(), 1.05)])
def test_the_best_instant_is_the_best_of_the_maps_through_the_window(partners, slack):
    scene = Sky().scene({"position_sigma_m": None})
    scene = replace(scene, catalog=Catalog((GEO, LOW, HIDDEN_GEO)))
    (place,) = seen_places(np.random.default_rng(2), Sky(), [700], 1)

    def mapped_m(time_ns):
        return error_map(scene, time_ns, np.array(place[:1]), np.array(place[1:2])).item()

    found = plan(scene, Site(*place), at(0), 3, partners)
    assert len(found.windows)
    for window in found.windows:
        through_ns = range(window.start_ns + 60 * 10**9, window.end_ns - 60 * 10**9, 8 * 10**9)
        assert window.best_rms_m == pytest.approx(mapped_m(window.best_ns), rel=0.01)
        assert window.best_rms_m <= slack * np.nanmin([mapped_m(t) for t in through_ns])
        curve = profile(found, window)
        expected_m = [mapped_m(t) for t in curve.time_ns[20::40].tolist()]
        assert np.median(np.abs(curve.rms_m[20::40] / expected_m - 1)) < 0.01


def test_the_working_share_is_that_of_the_regions_area():
    region = Region(50, 48, 1200e3)
    scene = Sky().scene({"position_sigma_m": None}, region=region)
    found = plan(scene, region, at(0), 0.5)
    lat_deg, lon_deg = np.arange(35, 65, 0.2), np.arange(25, 70, 0.2)
    lon, lat = np.meshgrid(lon_deg, lat_deg)
    inside = Geod(ellps="WGS84").inv(lon, lat, 0 * lon + 48, 0 * lat + 50)[2] <= region.radius_m
    area = np.cos(np.radians(lat)) * inside
    curve = profile(found, found.windows[0])
    expected = [
        area[error_map(scene, time_ns, lat_deg, lon_deg) <= 10e3].sum() / area.sum()
        for time_ns in curve.time_ns[20::45].tolist()
    ]
    assert np.ptp(expected) > 0.3
    assert curve.working_share[20::45] == pytest.approx(expected, abs=0.03)
    assert found.windows[0].working_share >= max(expected) - 0.03


def test_a_region_far_from_k_has_windows_only_while_part_of_it_is_in_view():
    region = Region(20, 45, 300e3)
    (window,) = plan(Sky().scene(), region, at(0), 0.5).windows
    lon, lat, _ = Geod(ellps="WGS84").fwd([45] * 36, [20] * 36, np.arange(0, 360, 10), [300e3] * 36)
    rim = [both_seen(Sky(), [STATION, (*each, 0)], 1800) for each in zip(lat, lon, strict=True)]
    assert edges_s([window])[0] == pytest.approx(runs(np.any(rim, axis=0))[0], abs=2)


DECAYED = replace(elements(90009, 16.3, 51.0), epoch_ns=at(-200 * 24 * HOUR), bstar=0.01)


def crowd():
    lows = [elements(91000 + n, 14.0, 53.0, 3.0 * n, 77.0 * n % 360) for n in range(120)]
    return replace(Sky().scene(), catalog=Catalog((GEO, LOW, SECOND_GEO, DECAYED, *lows)))


def test_the_ranking_has_each_partners_best_window_best_first():
    scene = crowd()
    found = plan(scene, TARGET, at(0), 4, PartnerFilter())
    ranked = [found.partner(window).id for window in found.ranking]
    assert len(set(ranked)) == len(ranked) > 50
    assert {"90001", "90009"}.isdisjoint(ranked)
    assert (np.diff([each.best_rms_m for each in found.ranking]) >= 0).all()
    for place in (0, 17, -1):
        alone = plan(replace(scene, setup=replace(scene.setup, d=ranked[place])), TARGET, at(0), 4)
        assert found.ranking[place].best_rms_m == pytest.approx(
            alone.ranking[0].best_rms_m, rel=0.05
        )


def test_partners_are_filtered_by_name_class_and_longitude():
    def kept(**filters):
        found = plan(crowd(), TARGET, at(0), 2, PartnerFilter(**filters))
        return [(found.partner(window), window.best_ns) for window in found.windows]

    assert {orbit.id for orbit, _ in kept(name="sim-9000")} == {"90002", "90003"}
    assert {orbit.id for orbit, _ in kept(name="90002")} == {"90002"}
    assert [orbit.id for orbit, _ in kept(orbit_class=OrbitClass.GEOSYNCHRONOUS)] == ["90003"]
    east, west = kept(lon_deg=(45, -170)), kept(lon_deg=(-170, 45))
    assert min(len(east), len(west)) > 5
    assert len(east) + len(west) == len(kept())
    assert all(TRACER.below(satrec_of(o), seconds(t))[1] > 44.99 for o, t in east)
    nobody = plan(crowd(), TARGET, at(0), 2, PartnerFilter("nobody"))
    assert "passes the filters" in plan_summary(nobody)


def test_a_decayed_d_is_named():
    with pytest.raises(InputError, match=r"SIM-90009.*decayed"):
        plan(Sky((GEO, DECAYED)).scene(), TARGET, at(0), 2)


@pytest.mark.parametrize("hours", [0, -1, 1e6, float("nan")])
def test_an_impossible_length_is_refused(hours):
    with pytest.raises(InputError, match="hours"):
        plan(Sky().scene(), TARGET, at(0), hours)


def test_a_ranking_can_be_cancelled():
    def progress(fraction):
        if fraction > 0.2:
            raise Cancelled

    with pytest.raises(Cancelled):
        plan(crowd(), TARGET, at(0), 4, PartnerFilter(), progress)


def test_the_time_line_steps_to_the_passes_either_side():
    first, second, third = runs(both_seen(Sky(), [STATION], 11 * HOUR))[:3]
    for backwards, expected_s in (False, third), (True, first):
        found = next_pass(Sky().scene(), at(second.mean()), backwards)
        assert seconds([found.start_ns, found.end_ns]) == pytest.approx(expected_s, abs=1)


def test_old_elements_are_pointed_out():
    assert "days" not in plan_summary(plan(Sky().scene(), TARGET, at(0), 2))
    assert "(90002) are 30 days" in plan_summary(plan(Sky().scene(), TARGET, at(30 * 24 * HOUR), 2))


def assert_working_as_mapped(scene, target, window, step_s, slack_s):
    """Each instant is listed as its own map has it, except right at the edge of a span."""
    time_ns = np.arange(window.start_ns + 10**9, window.end_ns, step_s * 10**9)
    place = np.array([target.lat_deg]), np.array([target.lon_deg])
    mapped = [
        error_map(scene, t, *place).item() <= scene.setup.working_limit_m for t in time_ns.tolist()
    ]
    spans_ns = np.array(window.working).reshape(-1, 2, 1)
    listed = ((spans_ns[:, 0] <= time_ns) & (time_ns <= spans_ns[:, 1])).any(axis=0)
    clear = (np.abs(spans_ns - time_ns) > slack_s * 1e9).all(axis=(0, 1))
    assert (listed == mapped)[clear].all()


@pytest.mark.parametrize(("partners", "slack_s"), [(None, 1), (PartnerFilter(), 5)])
def test_the_working_times_are_those_of_the_maps(partners, slack_s):
    scene = Sky().scene({"position_sigma_m": None}, working_limit_m=30e3)
    scene, counts = replace(scene, catalog=Catalog((GEO, LOW, HIDDEN_GEO))), set()
    for place in ((40, 35), (50, 37), (45, 34)):
        for window in plan(scene, Site(*place), at(0), 0.5, partners).windows:
            assert_working_as_mapped(scene, Site(*place), window, 7, slack_s)
            assert window.working_share == any(a <= window.best_ns <= b for a, b in window.working)
            counts.add(len(window.working))
    assert 2 in counts  # the non-working band has passed over a place


def test_the_best_instant_leaves_time_to_record_through_real_satellites(shared):
    catalog = load_files([shared / "data/catalog/active_2026-03-29.tle"]).case.catalog
    scene = Scene(Setup("EUTELSAT 7B", "IRIDIUM 140", station=Site(50, 14)), catalog)
    found = plan(scene, Site(46.6, 20.5), ns_from_datetime(datetime(2026, 3, 29)), 24)
    assert len(found.windows) >= 4
    for each in found.windows:
        margin_s = min(60, (each.end_ns - each.start_ns) // 10**9 // 2)
        assert min(each.best_ns - each.start_ns, each.end_ns - each.best_ns) >= margin_s * 10**9
        assert_working_as_mapped(scene, found.target, each, 20, 1)


def test_a_scrap_of_a_window_past_midnight_does_not_hold_its_best_instant():
    (whole,) = plan(Sky().scene(), TARGET, at(0), 0.5).windows
    for cut_ns in (whole.start_ns + 5 * 10**9, whole.end_ns - 5 * 10**9):
        cut = plan(Sky().scene(), TARGET, cut_ns - 24 * HOUR * 10**9, 24.5).windows[-1]
        assert (cut.start_ns, cut.end_ns) == (whole.start_ns, whole.end_ns)
        assert min(cut.best_ns - cut.start_ns, cut.end_ns - cut.best_ns) >= 60 * 10**9
        assert seconds(cut.working) == pytest.approx(seconds(whole.working), abs=2)
