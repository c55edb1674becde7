from dataclasses import replace

import numpy as np
import pytest
from pyproj import Geod

from geoloc_gui.core.earth.ellipsoid import up_from_degrees
from geoloc_gui.core.earth.region import Region
from geoloc_gui.core.estimation.solve import solve
from geoloc_gui.core.prediction.accuracy import Instant
from geoloc_gui.core.prediction.ambiguity import Sheets
from geoloc_gui.core.problems import InputError
from geoloc_gui.wording.accuracy import why_blind
from geoloc_gui.workspace.load import load_files
from tests.support import paper
from tests.support.planning import IN_PASS_S, TWO_GEO, at, error_map, paper_case, sky_under
from tests.support.sky import EMITTER, SIGNAL, Sky


def error_at(scene, time_ns, place):
    return error_map(scene, time_ns, np.array(place[:1]), np.array(place[1:2])).item()


def test_the_papers_first_order_errors_within_one_per_cent(shared):
    scene = load_files([shared / "cases/paper/setup.toml"]).case.scene
    known = np.loadtxt(shared / "cases/paper/rms.csv", delimiter=",", skiprows=1)
    expected_m = np.full((28, 44), np.nan)
    expected_m[(known[:, 0] - 38).astype(int), (known[:, 1] - 18).astype(int)] = known[:, 2]
    assert len(known) == 856
    np.testing.assert_allclose(
        error_map(scene, None, paper.LAT_DEG, paper.LON_DEG), expected_m, 0.01
    )


@pytest.mark.parametrize("sky", [Sky(), TWO_GEO], ids=["low", "geostationary"])
def test_error_agrees_with_finite_differences_of_the_traced_signal(sky):
    def traced(azimuth_deg):
        lon_deg, lat_deg, _ = Geod(ellps="WGS84").fwd(EMITTER[1], EMITTER[0], azimuth_deg, 5000)
        (row,) = sky.rows((lat_deg, lon_deg, 0.0), [IN_PASS_S])
        fdoa_hz = row.freq_s_hz - row.freq_d_hz
        return np.array([row.tdoa_s / SIGNAL.tdoa_sigma_s, fdoa_hz / SIGNAL.fdoa_sigma_hz])

    slopes = np.column_stack([(traced(a) - traced(a + 180)) / 10_000 for a in (0, 90)])
    expected_m = np.linalg.norm(np.linalg.inv(slopes))
    assert error_at(sky.scene(), at(IN_PASS_S), EMITTER) == pytest.approx(expected_m, rel=0.01)


def test_error_with_element_sets_is_what_a_fix_then_states():
    scene = Sky().scene({"position_sigma_m": None, "shift_sigma_hz": 50.0})
    (fix,) = solve(scene, Sky().rows(times_s=[IN_PASS_S])).fixes
    true = min(fix.candidates, key=lambda each: abs(each.lon_deg - EMITTER[1]))
    mapped_m = error_at(scene, at(IN_PASS_S), EMITTER)
    assert mapped_m == pytest.approx(true.rms_m, rel=0.01)
    assert mapped_m > 5 * error_at(Sky().scene(), at(IN_PASS_S), EMITTER)


@pytest.mark.parametrize("place", [(20, 179), (87, 0)], ids=["180°", "pole"])
def test_the_map_covers_the_joint_zone_and_no_more(place):
    sky, time_s = sky_under(*place)
    lat_deg, lon_deg = np.arange(-10.0, 91, 10), np.arange(-180.0, 181, 12)
    lowest_deg = np.array([[sky.lowest_deg((a, o, 0), time_s) for o in lon_deg] for a in lat_deg])
    mapped = np.isfinite(error_map(sky.scene(), at(time_s), lat_deg, lon_deg))
    clear = np.abs(lowest_deg - 5) > 0.05
    assert mapped[:, [0, -1]].any(axis=0).all()
    np.testing.assert_array_equal(mapped[clear], lowest_deg[clear] >= 5)


def test_a_row_longer_than_a_block_keeps_its_order():
    scene, lon_deg = paper_case().scene, np.linspace(30, 45, 70_001)
    whole = error_map(scene, None, np.array([47.0, 48.0]), lon_deg)
    some = error_map(scene, None, np.array([47.0, 48.0]), lon_deg[::7000])
    np.testing.assert_allclose(whole[:, ::7000], some)


def test_nothing_is_mapped_while_k_does_not_see_d():
    scene = Sky().scene()
    assert "K does not see D, SIM-90002" in why_blind(Instant.of(scene, at(1400)))
    assert np.isnan(error_map(scene, at(1400), np.arange(-90.0, 91), np.arange(360.0))).all()


def test_a_map_needs_a_time_and_two_satellites():
    with pytest.raises(InputError, match="needs a time"):
        Instant.of(Sky().scene(), None)
    with pytest.raises(InputError, match="same satellite"):
        Instant.of(Sky().scene(d="90001"), at(0))


def plain_twins(radius_m):
    """For each of the paper's places, whether Newton's method finds another root in view."""
    true_m = paper.ground_m(*paper.visible_places())
    (range_s, closing_s, _), (range_d, closing_d, _) = (
        paper.hop(true_m, *each) for each in (paper.S, paper.D)
    )
    rows = np.stack([range_s - range_d, closing_s - closing_d], axis=-1)[:, None]
    starts_m = np.broadcast_to(true_m[::37], (len(true_m), len(true_m[::37]), 3))
    found_m, last_m = paper.newton(rows, starts_m, 14)
    up = found_m / paper.AXES_M**2
    sine = (paper.hop(found_m, *paper.D)[2] * up).sum(axis=-1) / np.linalg.norm(up, axis=-1)
    searched = np.linalg.norm(found_m - paper.ground_m(*paper.STATION), axis=-1) < radius_m
    other = np.linalg.norm(found_m - true_m[:, None], axis=-1) > 10
    return ((last_m < 1) & other & searched & (sine >= np.sin(np.radians(5)))).any(axis=1)


@pytest.mark.parametrize(("radius_m", "least"), [(9e6, 495), (1000e3, 100)])
def test_two_solutions_are_shown_where_a_plain_search_finds_two(radius_m, least):
    scene = paper_case().scene
    region = Region(*paper.STATION[:2], radius_m)
    scene = replace(scene, setup=replace(scene.setup, region=region))
    grid = scene, None, paper.LAT_DEG, paper.LON_DEG
    up = up_from_degrees(paper.LAT_DEG[:, None], paper.LON_DEG)[:, np.isfinite(error_map(*grid))]
    shown, expected = Sheets(Instant.of(scene, None)).has_twin(up), plain_twins(radius_m)
    assert expected.sum() >= least
    assert np.count_nonzero(shown != expected) <= 8
