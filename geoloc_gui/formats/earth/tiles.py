"""Terrain tiles: SRTM's `.hgt`, and GeoTIFF in latitude and longitude."""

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
_VERTICAL, _VERTICAL_UNIT = 4096, 4099
_LIKE_WGS84 = {4326, 4269, 4258, 4283, 4167, 4612, 4617, 4619, 4674, 4759, 6318, 6668, 7844, 32767}
_ELLIPSOIDAL = {4979, 5030}
_METRES = {9001: 1.0, 9002: 0.3048, 9003: 1200 / 3937}
_PLAIN_COMPRESSIONS = {1, 5, 8, 32773, 32946}
_OTHER_COMPRESSIONS = {7: "JPEG", 34887: "LERC", 34925: "LZMA", 50000: "Zstandard", 50001: "WebP"}
_SAMPLES = {(1, 16): "u2", (2, 16): "i2", (2, 32): "i4", (3, 32): "f4"}


def holds(source: Source) -> bool:
    data = source.data
    named = bool(data) and source.name.lower().endswith(".hgt")
    return data.startswith(_TIFF) or named or (len(data) in _HGT_SHAPES and 0 in data[:50_000])


def read(source: Source) -> Content:
    reader = read_geotiff if source.data.startswith(_TIFF) else read_hgt
    tile, notes = reader(source.data, source.name), []
    if share := tile.void_share:
        cause = f"The tile has voids, {100 * share:.2g}% of it: there the shipped terrain serves"
        notes.append(Problem(cause, "A void-filled tile gives better heights", source.file))
    addition = Addition(
        f"terrain every {tile.lat_step_deg * M_PER_DEG:.0f} m, latitude {tile.south_deg:.2f}° to "
        f"{tile.north_deg:.2f}°, longitude {tile.west_deg:.2f}° to {tile.east_deg:.2f}°",
        lambda case: replace(case, ground=case.ground.with_tile(tile)),
        "Fixes on this tile now stand on its heights",
    )
    return Content(source.file, additions=[addition], notes=notes)


def read_hgt(data: bytes, name: str) -> Tile:
    """Only its name says where it lies: the south-west corner."""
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
    return _tile(name, south_deg + 1.0, float(west_deg), *steps_deg, heights_m)


def read_geotiff(data: bytes, name: str) -> Tile:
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
            north_deg, west_deg, lat_step_deg, lon_step_deg = _frame_deg(tags, keys)
            with TiffImageFile(io.BytesIO(data)) as image:
                if image.width * image.height > MAX_NODES:
                    cause = f"The tile has more than the limit of {MAX_NODES:,} heights"
                    raise InputError(cause, "Cut it to the area you need")
                # libtiff has put the bytes in order, and Pillow may be about to swap them again.
                swapped = tags.get(_COMPRESSION, 1) != 1 and "B" in str(image.tile[0].args[0])  # type: ignore[index]
                values = np.asarray(image)
            if swapped:
                values = values.astype(_sample(tags)).byteswap()
            heights_m = _heights_m(values, tags, keys)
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
    if lat_step_deg < 0:
        north_deg -= lat_step_deg * (len(heights_m) - 1)
        lat_step_deg, heights_m = -lat_step_deg, heights_m[::-1].copy()
    return _tile(name, north_deg, west_deg, lat_step_deg, lon_step_deg, heights_m)


def _sample(tags: Any) -> str:
    return _SAMPLES.get((tags.get(_SAMPLE_FORMAT, (1,))[0], tags[_BITS][0]), "")


def _checked_keys(tags: Any) -> dict[int, int]:
    """GeoTIFF's keys, if the tile is of a kind that is read."""
    if _KEYS not in tags:
        raise InputError("This TIFF does not say where it lies", "Give a GeoTIFF of heights")
    entries = np.reshape(tags[_KEYS], (-1, 4))[1:].tolist()
    keys = {key: value for key, place, _, value in entries if not place}
    compression, fault = tags.get(_COMPRESSION, 1), ""
    if keys.get(_MODEL) != 2:
        fault = f"is projected (EPSG:{keys.get(_PROJECTED, '?')}), not in latitude and longitude"
    elif keys.get(_GEOGRAPHIC, 4326) in _ELLIPSOIDAL or keys.get(_VERTICAL) in _ELLIPSOIDAL:
        raise InputError("The GeoTIFF's heights are above the ellipsoid", "Give them above the sea")
    elif keys.get(_GEOGRAPHIC, 4326) not in _LIKE_WGS84:
        fault = f"is on the datum EPSG:{keys[_GEOGRAPHIC]}, not WGS84"
    elif keys.get(_ANGLE_UNIT, 9102) not in (9102, 9122):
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


def _frame_deg(tags: Any, keys: dict[int, int]) -> tuple[float, float, float, float]:
    """The first node's latitude and longitude, and the steps south and east."""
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


def _tile(
    name: str,
    north_deg: float,
    west_deg: float,
    lat_step_deg: float,
    lon_step_deg: float,
    heights_m: NDArray[np.float32],
) -> Tile:
    heights_m[(heights_m <= -32767) | (heights_m == -9999) | (heights_m == 32767)] = np.nan
    tile = Tile(name, north_deg, west_deg, lat_step_deg, lon_step_deg, heights_m)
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
