"""The keys of a setup, in a setup file and in a case file alike: where each goes, what it takes."""

import math
import re
from collections.abc import Mapping
from typing import Any

from geoloc_gui.core.earth.ellipsoid import ELLIPSOIDS, Site
from geoloc_gui.core.earth.region import Region
from geoloc_gui.core.model.setup import KnownSite, Satellite, Setup, StatedSignal
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.text.decoding import quoted
from geoloc_gui.formats.text.numbers import read_number, unit_exponent
from geoloc_gui.formats.text.values import parse_flag, parse_latitude, parse_longitude

SECTIONS = {
    "": (
        *("s", "d", "ellipsoid", "min_elevation_deg", "working_limit_m"),
        *("emitter_height_m", "emitter_height_sigma_m"),
    ),
    "station": ("lat_deg", "lon_deg", "height_m"),
    "region": ("lat_deg", "lon_deg", "radius_m"),
    "signal": ("uplink_hz", "tdoa_sigma_s", "fdoa_sigma_hz"),
    "satellite": (
        *("id", "shift_hz", "inverts", "delay_s", "shift_sigma_hz", "shift_drift_hz"),
        *("delay_sigma_s", "position_sigma_m", "velocity_sigma_m_s", "position_m", "velocity_m_s"),
    ),
    "site": ("name", "lat_deg", "lon_deg", "height_m"),
}
LISTS = {"satellite": "id", "site": "name"}  # each with the key that tells its entries apart
REQUIRED: dict[str, tuple[str, ...]] = {
    "station": ("lat_deg", "lon_deg"),
    "region": ("lat_deg", "lon_deg", "radius_m"),
    "satellite": ("id",),
    "site": ("name", "lat_deg", "lon_deg"),
}

_HEIGHT = ("m", -12e3, 1e5)
NUMBERS = {  # unit, least, most
    "lat_deg": ("°", -90, 90),
    "lon_deg": ("°", -180, 360),
    "min_elevation_deg": ("°", -5, 89),
    "height_m": _HEIGHT,
    "emitter_height_m": _HEIGHT,
    "emitter_height_sigma_m": ("m", 0, 1e5),
    "working_limit_m": ("m", 1e-3, 1e12),
    "radius_m": ("m", 1, 1e8),
    "uplink_hz": ("Hz", 1e6, 1e13),
    "tdoa_sigma_s": ("s", 1e-15, 1),
    "fdoa_sigma_hz": ("Hz", 1e-9, 1e9),
    "shift_hz": ("Hz", -1e13, 1e13),
    "shift_sigma_hz": ("Hz", 0, 1e10),
    "shift_drift_hz": ("Hz", 0, 1e10),
    "delay_s": ("s", -1, 1),
    "delay_sigma_s": ("s", 0, 1),
    "position_sigma_m": ("m", 0, 1e7),
    "velocity_sigma_m_s": ("m/s", 0, 1e4),
    "position_m": ("m", -2e9, 2e9),
    "velocity_m_s": ("m/s", -2e5, 2e5),
}
_SUFFIXES = {"°": "_deg", "m": "_m", "Hz": "_hz", "s": "_s", "m/s": "_m_s"}
_LOWEST_ORBIT_M = 6.4e6


def spelling(written: str, section: str) -> tuple[str, int] | None:
    """The key meant and the power of ten of its unit: `shift_MHz` is `shift_hz` and 6."""
    word = re.sub(r"[ -]", "_", written.strip())
    for key in SECTIONS[section]:
        if word.lower() == key and not word.endswith("mHz"):
            return key, 0
        if key in NUMBERS:
            unit = NUMBERS[key][0]
            stem = key.removesuffix(_SUFFIXES[unit]) + "_"
            if word.lower().startswith(stem):
                exponent = unit_exponent(word[len(stem) :].replace("_", "/"), unit)
                if exponent is not None:
                    return key, exponent
    return None


def checked_value(key: str, value: object, exponent: int = 0) -> object:
    """The value as a `Setup` holds it, or an error. Numbers may be text, as in "8.5 GHz"."""
    if key in ("position_m", "velocity_m_s"):
        return _vector(key, value, exponent)
    if key in NUMBERS:
        return _number(key, value, exponent)
    if not isinstance(value, str | int) or (isinstance(value, bool) and key != "inverts"):
        example = "true" if key == "inverts" else '"40277"'
        raise InputError(f"{key} cannot be {quoted(str(value))}", f"Write it like {example}")
    text = str(value).replace("\N{NO-BREAK SPACE}", " ").strip()
    if key == "inverts":
        return parse_flag(text)
    return _ellipsoid(text) if key == "ellipsoid" else text


def _number(key: str, value: object, exponent: int) -> float:
    unit, least, most = NUMBERS[key]
    try:
        if isinstance(value, str) and key in ("lat_deg", "lon_deg"):
            return parse_latitude(value) if key == "lat_deg" else parse_longitude(value)
        number = read_number(str(value).strip(), unit, exponent).value
    except InputError as error:
        raise InputError(f"{key}: {error.problem.cause}", error.problem.remedy) from error
    if not least <= number <= most:
        raise InputError(
            f"{key} is {number:g}, and must be between {least:g} and {most:g}",
            "Check that it is not the longitude" if key == "lat_deg" else f"Give it in {unit}",
        )
    return round(number - 360, 12) if key == "lon_deg" and number > 180 else number


def _vector(key: str, value: object, exponent: int) -> tuple[float, ...]:
    if not isinstance(value, list | tuple) or len(value) != 3:
        raise InputError(f"{key} must be three numbers", "Write it like [x, y, z]")
    vector = tuple(_number(key, each, exponent) for each in value)
    if key == "position_m" and math.hypot(*vector) < _LOWEST_ORBIT_M:
        raise InputError("position_m is inside the Earth", "Give it in metres, from the centre")
    return vector


def _ellipsoid(text: str) -> str:
    word = re.sub(r"[\W_]", "", text.upper())
    for name in ELLIPSOIDS:
        if word in (re.sub(r"\W", "", name), name.partition(".")[0].replace("-", "")):
            return name
    raise InputError(f"The ellipsoid {quoted(text)} is not known", f"Use {' or '.join(ELLIPSOIDS)}")


def setup_from(stated: Mapping[str, Any]) -> Setup:
    """From values that have been checked."""
    return Setup(
        **{key: stated[key] for key in SECTIONS[""] if key in stated},
        station=Site(**stated["station"]) if "station" in stated else None,
        region=Region(**stated["region"]) if "region" in stated else None,
        signal=StatedSignal(**stated.get("signal", {})),
        satellites=tuple(Satellite(**entry) for entry in stated.get("satellite", ())),
        sites=tuple(KnownSite(**entry) for entry in stated.get("site", ())),
    )


def stated_in(setup: Setup) -> dict[str, Any]:
    """Every value, defaults too, so that a change of default never changes a saved fix."""
    stated = _values("", setup)
    for name in ("station", "region", "signal"):
        if part := getattr(setup, name):
            stated[name] = _values(name, part)
    for name, entries in (("satellite", setup.satellites), ("site", setup.sites)):
        if entries:
            stated[name] = [_values(name, entry) for entry in entries]
    return stated


def _values(section: str, part: object) -> dict[str, Any]:
    values = {key: getattr(part, key) for key in SECTIONS[section]}
    if values.get("position_m") is not None and values["velocity_m_s"] is None:
        values["velocity_m_s"] = (0.0, 0.0, 0.0)
    return {key: value for key, value in values.items() if value is not None}
