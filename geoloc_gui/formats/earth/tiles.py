"""Terrain tiles: SRTM's `.hgt` and NASADEM's `.hgts`, GeoTIFF and DTED."""

import re
import warnings
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geoloc_gui.case import Case
from geoloc_gui.core.earth.ellipsoid import M_PER_DEG, WGS84
from geoloc_gui.core.earth.tiles import Tile
from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.formats.source import Addition, Content, Source
from geoloc_gui.formats.text.decoding import check_limit

MAX_NODES = 60_000_000

_HGT_SHAPES = {
    size * rows * columns: (kind, rows, columns)
    for kind, size in ((">i2", 2), (">f4", 4))
    for rows, columns in ((1201, 1201), (3601, 3601), (3601, 1801))
}
_CORNER = re.compile(r"([NS])(\d\d)_?([EW])(\d{3})", re.IGNORECASE)
# Only these drivers are asked, since others of GDAL's follow links to files and servers.
_DRIVERS = {"GTiff": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"), "DTED": (b"UHL1",)}
# The layers that Copernicus, TanDEM-X, ASTER, ALOS and NASADEM ship beside their heights.
_OTHER_LAYER = re.compile(
    r"[_.](hem|edm|wbm|flm|acm|amp|am2|cov|lsm|wam|num|att|msk|stk|swb|err|slope|aspect)"
    r"(\.tiff?)?$",
    re.IGNORECASE,
)
_ELLIPSOIDAL = re.compile(r'AXIS\["ellipsoidal height|VDATUM\["[^"]*ellipsoid', re.IGNORECASE)
_UNITS_M = {r"survey|ftus|us.?f|foot_us": 1200 / 3937, r"ft|f[oe]+t": 0.3048, r"^c(m|enti)": 0.01}
_DEEPEST_M, _HIGHEST_M = -11_000, 8_900
_COARSEST_DEG = 1 / 15
_MOST_RESAMPLED = 3601  # nodes along a side
_GEOID_NODES = 65  # along a side; the geoid's own grid has four to a degree
_AGAIN = "Fetch the tile again"


class TileRead(NamedTuple):
    tile: Tile
    void_share: float  # before resampling adds its corners
    ellipsoidal: bool


def holds(source: Source) -> bool:
    data = source.data
    raw = source.name.lower().endswith((".hgt", ".hgts")) or (
        0 in data[:50_000] and (len(data) in _HGT_SHAPES or _OTHER_LAYER.search(source.name))
    )
    return bool(data and (raw or _driver(data)))


def read(source: Source) -> Content:
    if layer := _OTHER_LAYER.search(source.name):
        raise InputError(f"It is passed over: the layer {layer[1]} holds no heights")
    reader = read_raster if _driver(source.data) else read_hgt
    (tile, share, ellipsoidal), notes = reader(source.data, source.name), []
    if share:
        cause = f"The tile has voids, {100 * share:.2g}% of it: there the shipped terrain serves"
        notes.append(Problem(cause, "A void-filled tile gives better heights", source.file))

    def added(case: Case) -> Case:
        above_sea = _above_sea(tile, case) if ellipsoidal else tile
        return replace(case, ground=case.ground.with_tile(above_sea))

    addition = Addition(
        f"terrain every {tile.lat_step_deg * M_PER_DEG:.0f} m, latitude {tile.south_deg:.2f}° to "
        f"{tile.north_deg:.2f}°, longitude {tile.west_deg:.2f}° to {tile.east_deg:.2f}°"
        + ", converted from heights above the ellipsoid"
        * ellipsoidal,
        added,
        "Fixes on this tile now stand on its heights",
    )
    return Content(source.file, additions=[addition], notes=notes)


def _above_sea(tile: Tile, case: Case) -> Tile:
    from scipy.ndimage import zoom

    geoid_m = case.ground.geoid_m(
        np.linspace(tile.north_deg, tile.south_deg, _GEOID_NODES)[:, None],
        np.linspace(tile.west_deg, tile.east_deg, _GEOID_NODES),
    )
    scale = np.divide(tile.heights_m.shape, _GEOID_NODES)
    geoid_m = zoom(geoid_m, scale, np.float32, order=1, mode="nearest")
    return replace(tile, heights_m=np.subtract(tile.heights_m, geoid_m, dtype=np.float32))


def read_hgt(data: bytes, name: str) -> TileRead:
    """Only the name gives the place: the south-west corner. NASADEM's floats are ellipsoidal."""
    if len(data) not in _HGT_SHAPES:
        raise InputError(f"No SRTM tile has {len(data):,} bytes: it may be cut short", _AGAIN)
    if not (corner := _CORNER.search(name)):
        raise InputError(
            "The name of an SRTM tile must give its corner", "Name it as it came, like N45E007.hgt"
        )
    kind, rows, columns = _HGT_SHAPES[len(data)]
    south_deg = int(corner[2]) * (1 if corner[1] in "Nn" else -1)
    west_deg = int(corner[4]) * (1 if corner[3] in "Ee" else -1)
    heights_m = _voided(np.frombuffer(data, kind).reshape(rows, columns).astype(np.float32))
    tile = _tile(name, south_deg + 1.0, west_deg, 1 / (rows - 1), 1 / (columns - 1), heights_m)
    return TileRead(tile, tile.void_share, kind == ">f4")


def _driver(data: bytes) -> str:
    return next((name for name, marks in _DRIVERS.items() if data.startswith(marks)), "")


def read_raster(data: bytes, name: str) -> TileRead:
    import pyproj
    import rasterio

    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.Env(GTIFF_REPORT_COMPD_CS=True),
            rasterio.MemoryFile(data) as file,
            file.open(driver=_driver(data)) as raster,
        ):
            _check_raster(raster)
            crs = pyproj.CRS(raster.crs.to_wkt(version="WKT2_2019"))
            heights_m = _voided(raster.read(1, masked=True, out_dtype="float32").filled(np.nan))
            heights_m *= raster.scales[0]
            heights_m += raster.offsets[0]
            heights_m *= _unit_m(crs, raster.units[0])
            void_share = float(np.isnan(heights_m).mean())
            frame, heights_m = _on_wgs84(raster, crs.to_2d(), heights_m)
    except InputError:
        raise
    except Exception as error:  # GDAL's own errors have no public base class
        cause = "The tile is damaged or cut short, or its grid cannot be converted to WGS84"
        raise InputError(cause, _AGAIN) from error
    north_deg, west_deg = frame.f + frame.e / 2, frame.c + frame.a / 2  # the first cell's middle
    tile = _tile(name, north_deg, west_deg, -frame.e, frame.a, heights_m)
    return TileRead(tile, void_share, bool(_ELLIPSOIDAL.search(crs.to_wkt())))


def _check_raster(raster: Any) -> None:
    if raster.count != 1 or raster.dtypes[0] in ("uint8", "int8"):
        raise InputError("This TIFF is a picture, not heights", "Give an elevation model")
    if not raster.crs:
        raise InputError("This TIFF does not say where it lies", "Give a GeoTIFF of heights")
    check_limit(raster.width * raster.height, MAX_NODES, "heights", "Cut it to the area you need")


def _unit_m(crs: Any, band_unit: str | None) -> float:
    """What one of the tile's values is worth, upwards."""
    east, _, *up = crs.axis_info
    if up and up[0].unit_conversion_factor != 1:
        unit_m = up[0].unit_conversion_factor
    elif not (band_unit or up) and "foot" in east.unit_name:
        raise InputError("The tile's grid is in feet, and its heights name no unit", "State it")
    else:
        stated = (band_unit or "").lower()
        unit_m = next((m for name, m in _UNITS_M.items() if re.search(name, stated)), 1.0)
    return -unit_m if up and up[0].direction == "down" else unit_m


def _on_wgs84(
    raster: Any, crs: Any, heights_m: NDArray[np.float32]
) -> tuple[Any, NDArray[np.float32]]:
    """The affine frame and the heights, resampled unless they are by latitude and longitude."""
    from rasterio import Affine, warp

    frame, (rows, columns) = raster.transform, heights_m.shape
    like_wgs84 = crs.is_geographic and crs.ellipsoid.semi_major_metre == WGS84.radius_m
    if like_wgs84 and frame.b == frame.d == 0 and frame.e < 0:
        return frame, heights_m
    x, y = frame * np.array([[0, 0, columns, columns], [0, rows, 0, rows]])
    west, south, east, north = warp.transform_bounds(
        crs.to_wkt(), "EPSG:4326", x.min(), y.min(), x.max(), y.max()
    )
    resampled = np.full(np.minimum(heights_m.shape, _MOST_RESAMPLED), np.nan, np.float32)
    across, down = (east - west) % 360 / len(resampled.T), (south - north) / len(resampled)
    return warp.reproject(
        heights_m,
        resampled,
        src_transform=frame,
        src_crs=crs.to_wkt(),
        src_nodata=np.nan,
        dst_transform=Affine(across, 0, west, 0, down, north),
        dst_crs="EPSG:4326",
        resampling=warp.Resampling.bilinear,
    )[::-1]


def _voided(values: NDArray[np.float32]) -> NDArray[np.float32]:
    values[(values <= -32767) | (values == -9999) | (values == 32767)] = np.nan
    return values


def _tile(
    name: str,
    north_deg: float,
    west_deg: float,
    lat_step_deg: float,
    lon_step_deg: float,
    heights_m: NDArray[np.float32],
) -> Tile:
    tile = Tile(name, north_deg, float(west_deg), lat_step_deg, lon_step_deg, heights_m)
    on_earth = -90.1 < tile.south_deg < north_deg < 90.1 and -361 < west_deg < tile.east_deg < 361
    if not on_earth or min(lat_step_deg, lon_step_deg) < 1e-7:
        raise InputError("The tile's place or size is impossible", _AGAIN)
    if lat_step_deg > _COARSEST_DEG:
        raise InputError("The tile is no finer than the shipped terrain", "Give a finer one")
    impossible = (heights_m < _DEEPEST_M) | (heights_m > _HIGHEST_M)
    if impossible.mean() > 0.01:
        raise InputError("The tile's values are not heights in metres", "Check what it holds")
    heights_m[impossible] = np.nan
    if tile.void_share == 1:
        raise InputError("The tile is all voids", "Give a void-filled one")
    return tile
