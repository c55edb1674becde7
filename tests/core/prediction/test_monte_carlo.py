import tracemalloc

import numpy as np
import pytest

from geoloc_gui.core.model.setup import StatedSignal
from geoloc_gui.core.prediction import monte_carlo
from geoloc_gui.core.prediction.accuracy import Instant
from geoloc_gui.core.prediction.forecast import Forecast
from geoloc_gui.core.prediction.schedule import ONE_ROW
from geoloc_gui.core.progress import Cancelled
from geoloc_gui.workspace.load import load_files
from tests.support import paper
from tests.support.planning import IN_PASS_S, TWO_GEO, at, error_map, paper_case, sky_under
from tests.support.sky import Sky

PAPER_ZONE_WIDTH_M = 2842e3


def monte_carlo_map(scene, time_ns, lat_deg, lon_deg, trials, seed, progress=lambda _: None):
    instant = Instant.of(scene, time_ns)
    places = sum(len(index) for index, _ in instant.cells(lat_deg, lon_deg))
    evaluate = monte_carlo.monte_carlo(
        Forecast.of(instant, ONE_ROW), trials, seed, places, progress
    )
    return instant.grid(lat_deg, lon_deg, evaluate)


def one_place_m(lat_deg, lon_deg, trials, seed=0):
    grid = np.array([lat_deg]), np.array([lon_deg])
    return monte_carlo_map(paper_case().scene, None, *grid, trials, seed).item()


def assert_within_sampling_error(ratios, trials):
    """An RMS of n trials scatters by 1/√(4n) to 1/√(2n), as the ellipse is round or thin."""
    sigma = (2 * trials) ** -0.5
    assert len(ratios) > 50
    assert np.abs(ratios - 1).max() < 4.5 * sigma
    assert abs(ratios.mean() - 1) < 4 * sigma / np.sqrt(len(ratios)) + 0.003
    assert 0.55 * sigma < ratios.std() < 1.25 * sigma


def test_the_papers_study_is_reproduced(shared):
    scene = load_files([shared / "cases/paper/setup.toml"]).case.scene
    rms_m = monte_carlo_map(scene, None, paper.LAT_DEG, paper.LON_DEG, 1000, 0)
    lat_deg, lon_deg, known_m = np.loadtxt(
        shared / "cases/paper/rms.csv", delimiter=",", skiprows=1, unpack=True
    )
    tried_m = rms_m[(lat_deg - 38).astype(int), (lon_deg - 18).astype(int)]
    assert np.isfinite(rms_m).sum() == np.isfinite(tried_m).sum() == 856
    assert round(np.median(tried_m), -2) == 2700
    assert np.count_nonzero(tried_m <= 10e3) == pytest.approx(735, abs=8)
    assert_within_sampling_error((tried_m / known_m)[known_m < 5e3], 1000)
    band = tried_m > 100e3
    assert 20 < band.sum() < 90
    assert np.corrcoef(lat_deg[band], lon_deg[band])[0, 1] > 0.9  # south-west to north-east


@pytest.mark.parametrize("rank", [0, 6, 20, 45, 110])
def test_beside_the_band_it_agrees_with_a_plain_study(rank):
    """There the error is far from first-order, and many trials have no root."""
    first_order_m = error_map(paper_case().scene, None, paper.LAT_DEG, paper.LON_DEG)
    worst = np.argsort(-first_order_m[np.isfinite(first_order_m)])[rank]
    lat_deg, lon_deg = (each[[worst]] for each in paper.visible_places())
    misses_m = paper.misses_m(lat_deg, lon_deg, 4000, seed=1, steps=25)
    squares_m2 = np.nan_to_num(misses_m, nan=PAPER_ZONE_WIDTH_M) ** 2
    sigma_m2 = squares_m2.std() * np.sqrt(2 / 4000)
    own_m = one_place_m(lat_deg[0], lon_deg[0], 4000)
    assert own_m**2 == pytest.approx(squares_m2.mean(), abs=4 * sigma_m2)
    assert np.isnan(misses_m).any() == (rank < 100)


STALE = {"position_sigma_m": None, "delay_sigma_s": 1e-6, "shift_sigma_hz": 30.0}
INVERTING = Sky(shifts_hz=(20e9, 19e9), inverts=(True, True))


def other_setups():
    yield pytest.param(Sky().scene(STALE), IN_PASS_S, id="element sets")
    yield pytest.param(INVERTING.scene(STALE), IN_PASS_S, id="inverting")
    yield pytest.param(Sky().scene(emitter_height_sigma_m=800.0), IN_PASS_S, id="height")
    signal = StatedSignal(8.5e9, 200e-9, 0.001)
    yield pytest.param(TWO_GEO.scene(signal=signal), IN_PASS_S, id="two geostationary")
    for name, place in ("180°", (20, 179)), ("pole", (87, 0)):
        sky, time_s = sky_under(*place)
        yield pytest.param(sky.scene(), time_s, id=name)


@pytest.mark.parametrize(("scene", "time_s"), list(other_setups()))
def test_other_setups_agree_with_their_first_order_map(scene, time_s):
    grid = scene, at(time_s), np.arange(-90.0, 91, 3), np.arange(-180.0, 180, 6)
    if scene.setup.d == "90003":
        grid = *grid[:2], grid[2][::3], grid[3][::2]
    first_order_m, tried_m = error_map(*grid), monte_carlo_map(*grid, 400, 3)
    np.testing.assert_array_equal(np.isnan(tried_m), np.isnan(first_order_m))
    good = first_order_m < min(8e3, 1.5 * np.nanmedian(first_order_m))
    assert_within_sampling_error((tried_m / first_order_m)[good], 400)


def test_a_seed_repeats_its_map():
    assert one_place_m(48, 40, 50, 7) == one_place_m(48, 40, 50, 7) != one_place_m(48, 40, 50, 8)


def test_memory_does_not_grow_with_the_trials():
    peaks = []
    for trials in (30_000, 600_000):
        tracemalloc.start()
        one_place_m(48, 40, trials)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


def test_progress_rises_over_several_blocks_of_places():
    told = []
    grid = np.arange(38, 65, 0.3), np.arange(18, 61, 0.3)
    monte_carlo_map(paper_case().scene, None, *grid, 8, 0, told.append)
    assert told == sorted(told)
    assert 0.8 < told[-1] < 1


def test_a_study_that_would_take_days_can_be_cancelled():
    def progress(fraction):
        if fraction > 0:
            raise Cancelled

    with pytest.raises(Cancelled):
        monte_carlo_map(paper_case().scene, None, paper.LAT_DEG, paper.LON_DEG, 10**9, 0, progress)
