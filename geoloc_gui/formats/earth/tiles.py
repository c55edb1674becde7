"""Terrain tiles: SRTM's `.hgt`, and GeoTIFF."""

import io
import re
import struct
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geoloc_gui.core.earth.ellipsoid import M_PER_DEG
from geoloc_gui.core.earth.tiles import Tile
from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.formats.source import Addition, Content, Source

MAX_NODES = 60_000_000

_HGT_SHAPES = {2 * r * c: (r, c) for r, c in ((1201, 1201), (3601, 3601), (3601, 1801))}
_CORNER = re.compile(r"([NS])(\d\d)_?([EW])(\d{3})", re.IGNORECASE)
_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_DEEPEST_M, _HIGHEST_M = -11_000, 8_900
_COARSEST_DEG = 1 / 15
_CONVERT = "Convert it: gdalwarp -t_srs EPSG:4326 -ot Float32 -co COMPRESS=DEFLATE"
_AGAIN = "Fetch the tile again"

# TIFF's tags, and GeoTIFF's keys (OGC 19-008).
_BITS, _COMPRESSION, _BANDS, _SAMPLE_FORMAT = 258, 259, 277, 339
_SCALE, _TIE_POINT, _MATRIX, _KEYS, _METADATA, _NO_DATA = 33550, 33922, 34264, 34735, 42112, 42113
_MODEL, _RASTER, _GEOGRAPHIC, _ANGLE_UNIT, _PROJECTED = 1024, 1025, 2048, 2054, 3072
_VERTICAL, _VERTICAL_UNIT, _USER_DEFINED = 4096, 4099, 32767
_ELLIPSOIDAL = {4979, 5030}
_METRES = {9001: 1.0, 9002: 0.3048, 9003: 1200 / 3937}
_PLAIN_COMPRESSIONS = {1, 5, 8, 32773, 32946, 34925, 50000}
_OTHER_COMPRESSIONS = {7: "JPEG", 34887: "LERC", 50001: "WebP"}
_SAMPLES = {(1, 16): "u2", (2, 16): "i2", (2, 32): "i4", (3, 32): "f4"}
_MOST_RESAMPLED, _LATTICE = 3601, 129  # nodes along a side, and those of them that are projected

_Frame = tuple[float, float, float, float]
"""The first node's northing and easting, and the steps south and east, in the file's unit."""


def holds(source: Source) -> bool:
    data = source.data
    named = bool(data) and source.name.lower().endswith(".hgt")
    return data.startswith(_TIFF) or named or (len(data) in _HGT_SHAPES and 0 in data[:50_000])


def read(source: Source) -> Content:
    reader = read_geotiff if source.data.startswith(_TIFF) else read_hgt
    (tile, share), notes = reader(source.data, source.name), []
    if share:
        cause = f"The tile has voids, {100 * share:.2g}% of it: there the shipped terrain serves"
        notes.append(Problem(cause, "A void-filled tile gives better heights", source.file))
    addition = Addition(
        f"terrain every {tile.lat_step_deg * M_PER_DEG:.0f} m, latitude {tile.south_deg:.2f}° to "
        f"{tile.north_deg:.2f}°, longitude {tile.west_deg:.2f}° to {tile.east_deg:.2f}°",
        lambda case: replace(case, ground=case.ground.with_tile(tile)),
        "Fixes on this tile now stand on its heights",
    )
    return Content(source.file, additions=[addition], notes=notes)


def read_hgt(data: bytes, name: str) -> tuple[Tile, float]:
    """The tile, and its share of voids. Only its name gives its place: the south-west corner."""
    if not (shape := _HGT_SHAPES.get(len(data))):
        raise InputError(f"No SRTM tile has {len(data):,} bytes: it may be cut short", _AGAIN)
    if not (corner := _CORNER.search(name)):
        raise InputError(
            "The name of an SRTM tile must give its corner", "Name it as it came, like N45E007.hgt"
        )
    south_deg = int(corner[2]) * (1 if corner[1] in "Nn" else -1)
    west_deg = int(corner[4]) * (1 if corner[3] in "Ee" else -1)
    heights_m = np.frombuffer(data, ">i2").reshape(shape).astype(np.float32)
    steps_deg = 1 / (shape[0] - 1), 1 / (shape[1] - 1)
    tile = _tile(name, south_deg + 1.0, float(west_deg), *steps_deg, heights_m)
    return tile, tile.void_share


def read_geotiff(data: bytes, name: str) -> tuple[Tile, float]:
    from PIL.TiffImagePlugin import ImageFileDirectory_v2, TiffImageFile

    if data.startswith(b"MM\0+"):
        raise InputError("This is a big-endian BigTIFF, which is not read", _CONVERT)
    try:
        with warnings.catch_warnings(action="error", category=UserWarning):
            file = io.BytesIO(data)
            tags = ImageFileDirectory_v2(file.read(16 if b"+" in data[2:4] else 8))
            file.seek(tags.next)
            tags.load(file)
            keys = _checked_keys(tags)
            frame = _frame(tags, keys)
            with TiffImageFile(io.BytesIO(data)) as image:
                if image.width * image.height > MAX_NODES:
                    cause = f"The tile has more than the limit of {MAX_NODES:,} heights"
                    raise InputError(cause, "Cut it to the area you need")
                # libtiff has put the bytes in order, and Pillow may be about to swap them again.
                swapped = tags.get(_COMPRESSION, 1) != 1 and "B" in str(image.tile[0].args[0])  # type: ignore[index]
                values = np.asarray(image)
            if swapped:
                values = values.astype(_sample(tags)).byteswap()
            heights_m = _voided(_heights_m(values, tags, keys))
        void_share = float(np.isnan(heights_m).mean())  # before resampling adds its corners
        code = keys.get(_PROJECTED) if keys[_MODEL] == 1 else keys.get(_GEOGRAPHIC, 4326)
        if code not in (4326, _USER_DEFINED):
            unit_stated = _VERTICAL_UNIT in keys or "unittype" in tags.get(_METADATA, "")
            frame, heights_m = _on_wgs84(code or 0, frame, heights_m, unit_stated)
    except (
        ArithmeticError,
        AttributeError,
        EOFError,
        LookupError,
        OSError,
        SyntaxError,
        TypeError,
        UserWarning,
        ValueError,
        struct.error,
    ) as error:
        raise InputError("The GeoTIFF is damaged or cut short", _AGAIN) from error
    north_deg, west_deg, lat_step_deg, lon_step_deg = frame
    if lat_step_deg < 0:
        north_deg -= lat_step_deg * (len(heights_m) - 1)
        lat_step_deg, heights_m = -lat_step_deg, heights_m[::-1].copy()
    return _tile(name, north_deg, west_deg, lat_step_deg, lon_step_deg, heights_m), void_share


def _sample(tags: Any) -> str:
    return _SAMPLES.get((tags.get(_SAMPLE_FORMAT, (1,))[0], tags[_BITS][0]), "")


def _checked_keys(tags: Any) -> dict[int, int]:
    """GeoTIFF's keys, if the tile is of a kind that is read."""
    if _KEYS not in tags:
        raise InputError("This TIFF does not say where it lies", "Give a GeoTIFF of heights")
    entries = np.reshape(tags[_KEYS], (-1, 4))[1:].tolist()
    keys = {key: value for key, place, _, value in entries if not place}
    compression, fault = tags.get(_COMPRESSION, 1), ""
    if keys.get(_MODEL) != 2 and keys.get(_PROJECTED, _USER_DEFINED) == _USER_DEFINED:
        fault = "is projected, and gives no EPSG code for it"
    elif keys.get(_GEOGRAPHIC, 4326) in _ELLIPSOIDAL or keys.get(_VERTICAL) in _ELLIPSOIDAL:
        raise InputError("The GeoTIFF's heights are above the ellipsoid", "Give them above the sea")
    elif keys[_MODEL] == 2 and keys.get(_ANGLE_UNIT, 9102) not in (9102, 9122):
        fault = "is not in degrees"
    elif tags.get(_BANDS, 1) != 1 or tags[_BITS][0] <= 8:
        raise InputError("This GeoTIFF is a picture, not heights", "Give an elevation model")
    elif not _sample(tags):
        fault = f"has {tags[_BITS][0]}-bit values of a kind that is not read"
    elif compression not in _PLAIN_COMPRESSIONS:
        fault = (
            f"is compressed with {_OTHER_COMPRESSIONS.get(compression, f'method {compression}')}"
        )
    if fault:
        raise InputError(f"The GeoTIFF {fault}", _CONVERT)
    return keys


def _frame(tags: Any, keys: dict[int, int]) -> _Frame:
    if _MATRIX in tags:
        lon_step, lon_skew, _, west, lat_skew, rise, _, north = tags[_MATRIX][:8]
        if lon_skew or lat_skew:
            raise InputError("The GeoTIFF is rotated", _CONVERT)
        lat_step = -rise
    else:
        (lon_step, lat_step), (column, row, _, lon, lat) = tags[_SCALE][:2], tags[_TIE_POINT][:5]
        north, west = lat + row * lat_step, lon - column * lon_step
    half = 0.0 if keys.get(_RASTER) == 2 else 0.5  # a value stands for a point, or for a cell
    return north - half * lat_step, west + half * lon_step, float(lat_step), float(lon_step)


def _heights_m(values: NDArray[Any], tags: Any, keys: dict[int, int]) -> NDArray[np.float32]:
    stated = dict(re.findall(r'role="(\w+)"[^>]*>([^<]*)', tags.get(_METADATA, "")))
    in_feet = re.search("ft|f[oe]+t", stated.get("unittype", ""), re.IGNORECASE)
    unit_m = _METRES[keys.get(_VERTICAL_UNIT, 9002 if in_feet else 9001)]
    with np.errstate(all="ignore"):
        heights_m = values.astype(np.float32)
        heights_m[heights_m == np.float32(tags.get(_NO_DATA, "nan").strip("\0 "))] = np.nan
        heights_m *= unit_m * float(stated.get("scale", 1))
        heights_m += unit_m * float(stated.get("offset", 0))
    return heights_m


def _on_wgs84(
    code: int, frame: _Frame, heights_m: NDArray[np.float32], unit_stated: bool
) -> tuple[_Frame, NDArray[np.float32]]:
    """Resampled to latitude and longitude. It has voids in the corners that it did not cover."""
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError
    from scipy.ndimage import map_coordinates, zoom

    (north, west, down, across), (rows, columns) = frame, heights_m.shape
    xs, ys = (west, west + across * (columns - 1)), (north, north - down * (rows - 1))
    try:
        crs = CRS.from_epsg(code)
        geocentric = bool(crs.ellipsoid and crs.ellipsoid.semi_major_metre == 6_378_137)
        if geocentric and crs.is_geographic:  # within metres of WGS84
            return frame, heights_m
        onto = Transformer.from_crs(4326, crs, always_xy=True, allow_ballpark=geocentric)
        west_deg, south_deg, east_deg, north_deg = onto.transform_bounds(
            min(xs), min(ys), max(xs), max(ys), direction="INVERSE"
        )
    except ProjError as error:
        cause = f"The GeoTIFF is in EPSG:{code}, which cannot be converted to WGS84 here"
        raise InputError(cause, _CONVERT) from error
    if "foot" in crs.axis_info[0].unit_name and not unit_stated:
        raise InputError("The GeoTIFF's grid is in feet, and its heights name no unit", "State it")
    east_deg += 360 * (east_deg < west_deg)
    lattice = np.meshgrid(
        np.linspace(west_deg, east_deg, _LATTICE), np.linspace(north_deg, south_deg, _LATTICE)
    )
    x, y = onto.transform(*lattice)
    rows, columns = min(rows, _MOST_RESAMPLED), min(columns, _MOST_RESAMPLED)
    at = [
        zoom(each, (rows / _LATTICE, columns / _LATTICE), np.float32, order=1, mode="nearest")
        for each in ((north - y) / down, (x - west) / across)
    ]
    steps_deg = (north_deg - south_deg) / (rows - 1), (east_deg - west_deg) / (columns - 1)
    return (north_deg, west_deg, *steps_deg), map_coordinates(heights_m, at, order=1, cval=np.nan)


def _voided(heights_m: NDArray[np.float32]) -> NDArray[np.float32]:
    heights_m[(heights_m <= -32767) | (heights_m == -9999) | (heights_m == 32767)] = np.nan
    return heights_m


def _tile(
    name: str,
    north_deg: float,
    west_deg: float,
    lat_step_deg: float,
    lon_step_deg: float,
    heights_m: NDArray[np.float32],
) -> Tile:
    tile = Tile(name, north_deg, west_deg, lat_step_deg, lon_step_deg, _voided(heights_m))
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
