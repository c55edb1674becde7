"""A place as people type it on one line, in the window and in a command's option alike."""

import re

from geoloc_gui.core.earth.ellipsoid import Datum, Site
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.text.values import parse_latitude, parse_longitude, parse_quantity
from geoloc_gui.wording.grammar import quoted

_SURE = (r"\s*[;\t]\s*", r",\s+", r"(?<=[NSEWnsew])[\s,]+")
_UNSURE = (r",", r"\s+")  # a comma may be a decimal mark, and a space may lie within an angle
_HOW = "Write it like 55.2,-37.6 or 48.84N 2.34E"


def parse_place(text: str) -> Site:
    """Reads latitude, longitude and a height above the ellipsoid; with none it is on the ground."""
    bare = re.sub(r"\s+m$", "", text.strip().strip("()"))
    readings, causes = {}, []
    for separator in (*_SURE, *_UNSURE):
        if len(parts := re.split(separator, bare)) in (2, 3):
            try:
                readings[separator] = _site(*parts)
            except InputError as error:
                causes.append(error.problem.cause)
    if not readings:
        raise InputError(next(iter(causes), f"{quoted(text)} is not LAT,LON"), _HOW)
    if tuple(readings) == _UNSURE:
        raise InputError(f"{quoted(text)} can be read in two ways", _HOW)
    return next(iter(readings.values()))


def _site(latitude: str, longitude: str, height: str | None = None) -> Site:
    lat_deg, lon_deg = parse_latitude(latitude), parse_longitude(longitude)
    if height is None:
        return Site(lat_deg, lon_deg, 0.0, Datum.GROUND)
    return Site(lat_deg, lon_deg, parse_quantity(height, "m"))
