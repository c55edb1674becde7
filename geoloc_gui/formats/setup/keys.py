"""The keys of a setup file: where each goes, what it takes, and the setup that they make."""

import math
import re
from collections.abc import Mapping
from dataclasses import fields
from datetime import date
from typing import Any

from geoloc_gui.core.earth.ellipsoid import ELLIPSOIDS, Datum, Site
from geoloc_gui.core.earth.region import Region, polygon_region
from geoloc_gui.core.model.setup import KnownSite, Manoeuvre, Satellite, Setup, StatedSignal
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.utc import format_utc
from geoloc_gui.formats.setup.transponder import PLAN_KEYS
from geoloc_gui.formats.text.decoding import quoted
from geoloc_gui.formats.text.numbers import read_number, unit_exponent
from geoloc_gui.formats.text.values import parse_flag, parse_latitude, parse_longitude, parse_time

HEIGHTS = {"height_m": Datum.ELLIPSOID, "height_msl_m": Datum.SEA}  # with neither, on the ground
BURN_KEYS = ("radial_m_s", "along_track_m_s", "cross_track_m_s")
SECTIONS = {
    "": (
        *("s", "d", "ellipsoid", "min_elevation_deg", "working_limit_m"),
        *("emitter_height_m", "emitter_height_sigma_m", "forces", "air"),
    ),
    "station": ("lat_deg", "lon_deg", *HEIGHTS),
    "region": ("lat_deg", "lon_deg", "radius_m", "polygons"),
    "signal": ("uplink_hz", "tdoa_sigma_s", "fdoa_sigma_hz"),
    "satellite": (
        *("id", "shift_hz", *PLAN_KEYS, "inverts", "delay_s", "shift_sigma_hz", "shift_drift_hz"),
        *("shift_wander_hz", "delay_sigma_s", "receiver_lo_hz", "receiver_inverts", "orbit"),
        *("position_sigma_m", "velocity_sigma_m_s", "position_m", "velocity_m_s"),
    ),
    "site": ("name", "lat_deg", "lon_deg", *HEIGHTS, "delay_s", "delay_sigma_s"),
    "manoeuvre": ("satellite", "time_utc", *BURN_KEYS),
}
LISTS = {  # each with the keys that tell its entries apart
    "satellite": ("id",),
    "site": ("name",),
    "manoeuvre": ("satellite", "time_utc"),
}
REQUIRED: dict[str, tuple[str, ...]] = LISTS | {
    "station": ("lat_deg", "lon_deg"),
    "region": ("lat_deg", "lon_deg", "radius_m"),
    "site": ("name", "lat_deg", "lon_deg"),
}
_FLAGS = ("inverts", "receiver_inverts", "forces", "air")

_HEIGHT = ("m", -12e3, 1e5)
NUMBERS = {  # unit, least, most
    "lat_deg": ("°", -90, 90),
    "lon_deg": ("°", -180, 360),
    "min_elevation_deg": ("°", -5, 89),
    **dict.fromkeys(HEIGHTS, _HEIGHT),
    "emitter_height_m": _HEIGHT,
    "emitter_height_sigma_m": ("m", 0, 1e5),
    "working_limit_m": ("m", 1e-3, 1e12),
    "radius_m": ("m", 1, 1e8),
    **dict.fromkeys(PLAN_KEYS, ("Hz", 1e6, 1e13)),
    "receiver_lo_hz": ("Hz", 1e6, 1e13),
    "tdoa_sigma_s": ("s", 1e-15, 1),
    "fdoa_sigma_hz": ("Hz", 1e-9, 1e9),
    "shift_hz": ("Hz", -1e13, 1e13),
    "shift_sigma_hz": ("Hz", 0, 1e10),
    "shift_drift_hz": ("Hz", 0, 1e10),
    "shift_wander_hz": ("Hz", 0, 1e10),
    "delay_s": ("s", -1, 1),
    "delay_sigma_s": ("s", 0, 1),
    "position_sigma_m": ("m", 0, 1e7),
    "velocity_sigma_m_s": ("m/s", 0, 1e4),
    "position_m": ("m", -2e9, 2e9),
    "velocity_m_s": ("m/s", -2e5, 2e5),
    **dict.fromkeys(BURN_KEYS, ("m/s", -1e3, 1e3)),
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
    if key == "polygons":
        return _polygon_region(value)
    if key == "time_utc":
        return format_utc(parse_time(value.isoformat() if isinstance(value, date) else str(value)))
    if not isinstance(value, str | int) or (isinstance(value, bool) and key not in _FLAGS):
        example = "true" if key in _FLAGS else '"40277"'
        raise InputError(f"{key} cannot be {quoted(str(value))}", f"Write it like {example}")
    text = str(value).replace("\N{NO-BREAK SPACE}", " ").strip()
    if key in _FLAGS:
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


def _polygon_region(polygons: Any) -> Region:
    try:
        return polygon_region(polygons)
    except (TypeError, ValueError, LookupError) as error:
        raise InputError(
            "polygons must list polygons, each a list of rings of corners",
            "Write it like [[[[lon, lat], [lon, lat], [lon, lat]]]], or drop a KML or GeoJSON file",
        ) from error


def _ellipsoid(text: str) -> str:
    word = re.sub(r"[\W_]", "", text.upper())
    for name in ELLIPSOIDS:
        if word in (re.sub(r"\W", "", name), name.partition(".")[0].replace("-", "")):
            return name
    raise InputError(f"The ellipsoid {quoted(text)} is not known", f"Use {' or '.join(ELLIPSOIDS)}")


def setup_from(stated: Mapping[str, Any]) -> Setup:
    """From values that have been checked."""
    burns: dict[str, list[Manoeuvre]] = {}
    for entry in stated.get("manoeuvre", ()):
        burn = Manoeuvre(parse_time(entry["time_utc"]), *map(entry.get, BURN_KEYS))
        burns.setdefault(entry["satellite"], []).append(burn)
    entries = stated.get("satellite", [])
    unlisted = [{"id": key} for key in burns if all(key != entry["id"] for entry in entries)]
    return Setup(
        **{key: stated[key] for key in SECTIONS[""] if key in stated},
        station=Site(**_with_datum(stated["station"])) if "station" in stated else None,
        region=Region(**stated["region"]) if "region" in stated else None,
        signal=StatedSignal(**stated.get("signal", {})),
        satellites=tuple(
            Satellite(
                **entry,
                shift_stated="shift_hz" in entry,
                manoeuvres=tuple(sorted(burns.get(entry["id"], ()), key=lambda b: b.time_ns)),
            )
            for entry in unlisted + entries  # where a name and a number meet, the last counts
        ),
        sites=tuple(KnownSite(**_with_datum(entry)) for entry in stated.get("site", ())),
    )


def _with_datum(entry: Mapping[str, Any]) -> dict[str, Any]:
    values = {key: value for key, value in entry.items() if key not in HEIGHTS}
    for key, datum in HEIGHTS.items():
        if key in entry:
            return values | {"height_m": entry[key], "datum": datum}
    return values | {"datum": Datum.GROUND}


def stated_in(setup: Setup) -> dict[str, Any]:
    """Every value, defaults too, so that a change of default never changes an exported setup."""
    parts = {name: getattr(setup, name) for name in ("station", "region", "signal")}
    sections: dict[str, Any] = {name: part and _values(name, part) for name, part in parts.items()}
    sections["satellite"] = [_values("satellite", entry) for entry in setup.satellites]
    sections["site"] = [_values("site", entry) for entry in setup.sites]
    sections["manoeuvre"] = [
        {"satellite": entry.id, "time_utc": format_utc(burn.time_ns)} | _values("manoeuvre", burn)
        for entry in setup.satellites
        for burn in entry.manoeuvres
    ]
    return _values("", setup) | {name: values for name, values in sections.items() if values}


def _values(section: str, part: Any) -> dict[str, Any]:
    held = {field.name for field in fields(part)}
    values = {key: getattr(part, key) for key in SECTIONS[section] if key in held}
    if isinstance(part, Site | KnownSite):
        values |= {key: part.height_m if d is part.datum else None for key, d in HEIGHTS.items()}
    if isinstance(part, Satellite):
        values["shift_hz"] = part.shift_hz if part.shift_stated else None
        values["orbit"] = part.orbit or None
        values["velocity_m_s"] = part.velocity_m_s or (part.position_m and (0.0, 0.0, 0.0))
    return {key: value for key, value in values.items() if value not in (None, ())}
