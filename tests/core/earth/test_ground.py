import numpy as np
import pytest
from scipy.ndimage import map_coordinates

from geoloc_gui.core.earth.grid import Grid, pack
from geoloc_gui.core.earth.ground import SEA_SIGMA_M, Ground
from geoloc_gui.core.earth.tiles import Tile
from geoloc_gui.workspace.shipped.terrain import FOLDER, shipped_ground

GROUND = shipped_ground()


def test_a_packed_grid_interpolates_as_scipy_does():
    rng = np.random.default_rng(0)
    nodes = rng.integers(-30_000, 30_000, (361, 720)).astype(np.int16)
    grid = Grid(2, 0.0, 0.5, lambda: pack(nodes))
    lat, lon = rng.uniform(-90, 90, 500), rng.uniform(-540, 540, 500)
    lat[:3], lon[:3] = (90, -90, 0), (180, -180, 179.9)
    at = [(90 - lat) * 2, (lon + 180) * 2]
    wanted = 0.5 * map_coordinates(nodes.astype(float), at, order=1, mode="grid-wrap")
    assert grid.at(lat[:5], lon[:5]) == pytest.approx(wanted[:5], abs=1e-3)
    assert grid.at(lat, lon) == pytest.approx(wanted, abs=1e-3)


@pytest.mark.parametrize("count", [0, 2, 50])
def test_no_place_has_no_height(count):
    assert np.isnan(GROUND.height_m(np.full(count, np.nan), 0.0)).sum() == count


def test_without_grids_it_is_the_ellipsoid():
    assert Ground().height_m([[1], [2]], [3, 4]).tolist() == [[0, 0], [0, 0]]
    assert Ground().sigma_m(1, 2, 1e4) == 0
    assert len({Ground(), Ground(), GROUND, shipped_ground()}) == 2


@pytest.mark.parametrize(
    ("lat", "lon", "geoid_m"),  # the NGA's own test points of EGM96
    [
        (38.6281550, 269.7791550, -31.628),
        (-14.6212170, 305.0211140, -2.969),
        (46.8743190, 102.4487290, -43.575),
    ],
)
def test_the_geoid(lat, lon, geoid_m):
    assert GROUND.geoid_m(lat, lon) == pytest.approx(geoid_m, abs=0.15)


@pytest.mark.parametrize(
    ("lat", "lon", "height_m"),
    [
        (-16.513, -68.192, 4061),
        (39.862, -104.673, 1655),
        (-89.99, 0, 2835),
        (72.58, -38.46, 3216),
        (47.7, -87.5, 183),
        (42, 50.5, -28),
    ],
    ids=["El Alto", "Denver", "South Pole", "Greenland", "Lake Superior", "Caspian"],
)
def test_known_heights(lat, lon, height_m):
    miss_m = abs(GROUND.above_sea_m(lat, lon) - height_m)
    assert miss_m < min(2.5 * GROUND.sigma_m(lat, lon), 300)


def test_at_sea_it_is_the_geoid():
    assert GROUND.height_m(0, -30) == GROUND.geoid_m(0, -30) != 0
    assert GROUND.sigma_m(0, -30, [0, 50e3]) == pytest.approx(SEA_SIGMA_M)


def test_the_sigma_takes_in_the_hills_under_the_ellipse():
    at_turin_m, with_the_alps_m = GROUND.sigma_m(45.07, 7.69, [0, 70e3])
    assert at_turin_m < 150 < 500 < with_the_alps_m


def test_the_grids_are_under_ten_megabytes():
    assert sum(each.stat().st_size for each in FOLDER.iterdir()) < 10e6


def test_a_tile_takes_over_without_a_cliff_at_its_edge_or_its_void():
    heights_m = np.full((101, 101), 900, np.float32)
    heights_m[:, 40:60] = np.nan
    ground = GROUND.with_tile(Tile("t", 48.1, 2.0, 0.001, 0.001, heights_m))
    assert ground.above_sea_m(48.05, 2.02) == pytest.approx(900, abs=0.01)
    assert ground.sigma_m(48.05, 2.02) < 7
    assert ground.height_m(48.05, [2.05, 2.2]) == pytest.approx(GROUND.height_m(48.05, [2.05, 2.2]))
    assert np.abs(np.diff(ground.height_m(48.05, np.arange(1.99, 2.11, 1e-5)))).max() < 10
    assert ground.with_tile(Tile("t", 48.1, 2.0, 0.001, 0.001, heights_m.copy())) == ground


def test_a_tile_across_180_degrees_and_the_bed_of_the_sea():
    def over(height_m):
        tile = Tile("t", 1.0, 179.5, 0.01, 0.01, np.full((101, 101), height_m, np.float32))
        return GROUND.with_tile(tile).above_sea_m(0.5, [179.8, -179.8])

    assert over(30) == pytest.approx(30, abs=0.01)
    assert over(-4000) == pytest.approx(0)
