import io

import numpy as np
import pytest
import rasterio
from PIL import Image
from pyproj import Transformer

from geoloc_gui.case import Case
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.earth import tiles
from geoloc_gui.formats.source import Source
from geoloc_gui.workspace.load import load_files
from tests.support.damage import survivors

HEIGHTS_M = np.add.outer(10 * np.arange(20), np.arange(30)).astype(np.float32) + 500


def geotiff(heights=HEIGHTS_M, compression="tiff_lzw", keys=(), tags=()):
    keys = {1024: 2, 1025: 1, 2048: 4326, **dict(keys)}
    directory = (1, 1, 0, len(keys), *(n for key, to in keys.items() for n in (key, 0, 1, to)))
    info = {33550: (0.01, 0.01, 0.0), 33922: (0.0, 0.0, 0.0, 7.0, 46.0, 0.0), 34735: directory}
    file = io.BytesIO()
    Image.fromarray(heights).save(file, "TIFF", compression=compression, tiffinfo=info | dict(tags))
    return file.getvalue()


def loaded(name, data):
    source = Source(name, data, name=name)
    assert tiles.holds(source)
    content = tiles.read(source)
    return content.additions[0].added(Case()).ground, content.notes


@pytest.mark.parametrize("compression", ["raw", "tiff_lzw", "tiff_adobe_deflate"])
@pytest.mark.parametrize("kind", [np.float32, np.uint16])
def test_a_cell_has_its_height_at_its_middle(compression, kind):
    ground, notes = loaded("a.tif", geotiff(HEIGHTS_M.astype(kind), compression))
    assert ground.height_m(46 - 0.025, 7.035) == pytest.approx(523, abs=0.01)
    assert not notes


def test_points_feet_and_no_data():
    ground, notes = loaded("a.tif", geotiff(keys={1025: 2, 4099: 9002}, tags={42113: "500"}))
    assert ground.height_m(45.98, 7.03) == pytest.approx(523 * 0.3048, abs=0.01)
    assert "voids, 0.17%" in notes[0].cause


def test_a_projected_tile_is_resampled():
    """On its zone's meridian, 5,000 km of UTM northing is 45.153477° north."""
    tags = {33550: (30.0, 30.0, 0.0), 33922: (15.0, 10.0, 0.0, 500e3, 5000e3, 0.0)}
    ground, notes = loaded("a.tif", geotiff(keys={1024: 1, 1025: 2, 3072: 32632}, tags=tags))
    assert ground.height_m(45.153477, 9.0) == pytest.approx(HEIGHTS_M[10, 15], abs=0.05)
    assert not notes


def test_an_hgt_tile_lies_where_its_name_says():
    heights = np.add.outer(np.arange(1201), 2 * np.arange(1201)).astype(">i2")
    heights[:120] = -32768
    ground, notes = loaded("s34w071.hgt", heights.tobytes())
    assert ground.height_m(-33.5, -70.75) == pytest.approx(600 + 2 * 300, abs=0.01)
    assert "voids, 10%" in notes[0].cause


@pytest.mark.parametrize(
    ("name", "data", "said"),
    [
        ("a.tif", geotiff(keys={1024: 1, 3072: 32767}), "cannot be converted"),
        ("a.tif", geotiff(keys={1024: 1, 3072: 2227}), "name no unit"),
        ("a.tif", geotiff(np.zeros((9, 9, 3), np.uint8)), "a picture"),
        ("a.tif", geotiff(HEIGHTS_M * 100), "not heights"),
        ("a.tif", geotiff(HEIGHTS_M * np.nan), "all voids"),
        ("N45E007.hgt", bytes(1000), "cut short"),
        ("tile.hgt", bytes(2 * 1201**2), "must give its corner"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_others_are_refused_by_name(name, data, said):
    with pytest.raises(InputError, match=said):
        loaded(name, data)


@pytest.mark.parametrize("compression", ["raw", "tiff_lzw", "tiff_adobe_deflate"])
def test_damage_is_refused_or_leaves_possible_heights(compression):
    data = geotiff(HEIGHTS_M[:6, :6].copy(), compression)
    for tile, *_ in survivors(lambda data: tiles.read_raster(data, ""), data, 300):
        assert np.nanmax(np.abs(tile.heights_m)) < 11_000
        assert abs(tile.north_deg) < 91


def written(path, heights=HEIGHTS_M, crs="EPSG:4326", frame=(0.01, 0, 7, 0, -0.01, 46), **options):
    shape = dict(zip(("height", "width"), heights.shape, strict=True))
    options = {"driver": "GTiff", "count": 1, "dtype": heights.dtype, **shape, **options}
    with rasterio.open(path, "w", crs=crs, transform=rasterio.Affine(*frame), **options) as raster:
        raster.write(heights, 1)
    return path


@pytest.mark.parametrize(
    "options",
    [
        {"heights": HEIGHTS_M.astype(float)},
        {"compress": "lerc"},
        {"heights": HEIGHTS_M.astype(np.int16), "interleave": "band", "tiled": True},
        {"bigtiff": "yes", "endianness": "big"},
        {"heights": HEIGHTS_M[::-1], "frame": (0.01, 0, 7, 0, 0.01, 45.8)},
        {"heights": HEIGHTS_M * 3937 / 1200, "crs": "EPSG:4326+6360"},
    ],
    ids=["float64", "LERC", "planar", "big-endian BigTIFF", "south up", "survey feet"],
)
def test_other_forms_give_the_same_ground(tmp_path, options):
    ground = load_files([written(tmp_path / "a.tif", **options)]).case.ground
    assert ground.above_sea_m(46 - 0.025, 7.035) == pytest.approx(523, abs=0.1)


def test_a_projection_needs_no_code(tmp_path):
    crs = "+proj=laea +lat_0=46.5 +lon_0=7.5 +datum=WGS84"
    path = written(tmp_path / "a.tif", crs=crs, frame=(90, 0, 0, 0, -90, 0))
    lat_deg, lon_deg = Transformer.from_crs(crs, 4326).transform(15.5 * 90, -10.5 * 90)
    found_m = load_files([path]).case.ground.above_sea_m(lat_deg, lon_deg)
    assert found_m == pytest.approx(HEIGHTS_M[10, 15], abs=0.1)


def test_dted(tmp_path):
    heights = np.add.outer(np.arange(121), 2 * np.arange(121)).astype(np.int16) + 500
    frame = (1 / 120, 0, 7 - 1 / 240, 0, -1 / 120, 47 + 1 / 240)
    path = written(tmp_path / "n46.dt0", heights, frame=frame, driver="DTED")
    assert load_files([path]).case.ground.above_sea_m(46.5, 7.25) == pytest.approx(620, abs=0.1)


def test_heights_above_the_ellipsoid_stay_so(tmp_path):
    (hgts := tmp_path / "n45e007.hgts").write_bytes(np.full((1201, 1201), 523, ">f4").tobytes())
    keyed = tmp_path / "old.tif"
    keyed.write_bytes(geotiff(keys={4096: 5030}))
    for path in (hgts, keyed, written(tmp_path / "a.tif", crs="EPSG:4979")):
        ground = load_files([path]).case.ground
        assert ground.geoid_m(46, 7) > 45
        assert ground.height_m(46 - 0.025, 7.035) == pytest.approx(523, abs=0.2), path


@pytest.mark.parametrize(
    ("name", "above_sea_m"),
    [
        ("copernicus", 85),
        ("ASTGTM2_N46E020.zip", 85),
        ("feet.tif", 1000),
        ("metres.tif", 1000),
        ("ellipsoidal.tif", 1000),
    ],
)
def test_tiles_as_they_are_distributed(shared, name, above_sea_m):
    loaded = load_files([shared / "field/odd-files" / name])
    assert (len(loaded.case.ground.tiles), loaded.faults) == (1, [])
    assert loaded.case.ground.above_sea_m(46.622, 20.483) == pytest.approx(above_sea_m, abs=1)
