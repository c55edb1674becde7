"""The keys of a setup file: where each goes, what it takes, and the setup that they make."""

import math
import re
from collections.abc import Mapping
from datetime import date
from typing import Any

from geoloc_gui.core.declared import About, declared
from geoloc_gui.core.earth.ellipsoid import Datum, Site
from geoloc_gui.core.earth.region import Region, polygon_region
from geoloc_gui.core.model.setup import (
    HEIGHTS_M,
    RADIO_HZ,
    KnownSite,
    Manoeuvre,
    Satellite,
    Setup,
    StatedSignal,
)
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.utc import format_utc
from geoloc_gui.formats.text.numbers import read_number, unit_exponent
from geoloc_gui.formats.text.values import parse_flag, parse_latitude, parse_longitude, parse_time
from geoloc_gui.wording.grammar import quoted

HEIGHTS = {"height_m": Datum.ELLIPSOID, "height_msl_m": Datum.SEA}  # with neither, on the ground

# The keys that are no declared field: those of places, and other ways to give a field.
_TEXT = About("")
_HEIGHT = About("Height", "Of the antenna. Left empty, the ground's.", "m", HEIGHTS_M, blank="")
_PLACE = {"lat_deg": About("", "", "°", (-90, 90)), "lon_deg": About("", "", "°", (-180, 360))}
_PAIR = "Any pair from the frequency plan, such as the transponder's centre. They give the shift."
PLAN = {
    "uplink_hz": About("Plan's uplink", _PAIR, "Hz", RADIO_HZ, "M", "uplink"),
    "downlink_hz": About("Plan's downlink", _PAIR, "Hz", RADIO_HZ, "M", "downlink"),
    "oscillator_hz": About(
        "Oscillator", "The transponder's translation frequency, unsigned.", "Hz", RADIO_HZ, "M", ""
    ),
}
VECTORS = {
    "position_m": About("Position", "Earth-fixed.", "m", (-2e9, 2e9), blank="position"),
    "velocity_m_s": About("Velocity", "Earth-fixed.", "m/s", (-2e5, 2e5), blank="0 m/s"),
}
_RADIUS = About("Radius", "Along the ground.", "m", (1, 1e8), "k")

SECTIONS: dict[str, dict[str, About]] = {
    "": {"s": _TEXT, "d": _TEXT, **declared(Setup)},
    "station": _PLACE | dict.fromkeys(HEIGHTS, _HEIGHT),
    "region": _PLACE | {"radius_m": _RADIUS, "polygons": _TEXT},
    "signal": declared(StatedSignal),
    "satellite": {"id": _TEXT, **declared(Satellite), **PLAN, "orbit": _TEXT, **VECTORS},
    "site": {"name": _TEXT, **_PLACE, **dict.fromkeys(HEIGHTS, _HEIGHT), **declared(KnownSite)},
    "manoeuvre": {"satellite": _TEXT, "time_utc": _TEXT, **declared(Manoeuvre)},
}
BURN_KEYS = tuple(declared(Manoeuvre))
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
_SUFFIXES = {"°": "_deg", "m": "_m", "Hz": "_hz", "s": "_s", "m/s": "_m_s", "dB": "_db"}
_LOWEST_ORBIT_M = 6.4e6


def spelling(written: str, section: str) -> tuple[str, int] | None:
    """The key meant and the power of ten of its unit: `shift_MHz` is `shift_hz` and 6."""
    word = re.sub(r"[ -]", "_", written.strip())
    for key, about in SECTIONS[section].items():
        if word.lower() == key and not word.endswith("mHz"):
            return key, 0
        if unit := about.unit:
            stem = key.removesuffix(_SUFFIXES[unit]) + "_"
            if word.lower().startswith(stem):
                exponent = unit_exponent(word[len(stem) :].replace("_", "/"), unit)
                if exponent is not None:
                    return key, exponent
    return None


def checked_value(section: str, key: str, value: object, exponent: int = 0) -> object:
    """Returns the value as a `Setup` holds it. Numbers may be text, as in "8.5 GHz"."""
    about = SECTIONS[section][key]
    if key in VECTORS:
        return _vector(key, value, exponent)
    if about.unit:
        return _number(key, about, value, exponent)
    if key == "polygons":
        return _polygon_region(value)
    if key == "time_utc":
        return format_utc(parse_time(value.isoformat() if isinstance(value, date) else str(value)))
    if not isinstance(value, str | int) or (isinstance(value, bool) and not about.flag):
        example = "true" if about.flag else '"40277"'
        raise InputError(f"{key} cannot be {quoted(str(value))}", f"Write it like {example}")
    text = str(value).replace("\N{NO-BREAK SPACE}", " ").strip()
    if about.flag:
        return parse_flag(text)
    return _choice(about, text) if about.choices else text


def _number(key: str, about: About, value: object, exponent: int) -> float:
    unit, (least, most) = about.unit, about.limits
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
    vector = tuple(_number(key, VECTORS[key], each, exponent) for each in value)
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


def _choice(about: About, text: str) -> str:
    """Case and punctuation do not count, and "PZ-90" stands for "PZ-90.11"."""
    word = re.sub(r"[\W_]", "", text.upper())
    for name in about.choices:
        if word in (re.sub(r"\W", "", each.upper()) for each in (name, name.partition(".")[0])):
            return name
    raise InputError(
        f"The {about.label.lower()} {quoted(text)} is not known",
        f"Use {' or '.join(about.choices)}",
    )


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
    values = {key: getattr(part, key, None) for key in SECTIONS[section]}
    if isinstance(part, Site | KnownSite):
        values |= {key: part.height_m if d is part.datum else None for key, d in HEIGHTS.items()}
    if isinstance(part, Satellite):
        values = {key: value for key, value in values.items() if key not in PLAN}
        values["shift_hz"] = part.shift_hz if part.shift_stated else None
        values["orbit"] = part.orbit or None
        values["velocity_m_s"] = part.velocity_m_s or (part.position_m and (0.0, 0.0, 0.0))
    return {key: value for key, value in values.items() if value not in (None, ())}
