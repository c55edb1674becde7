"""A place as people type it on one line, in the window and in a command's option alike."""

import re

from geoloc_gui.core.earth.ellipsoid import Datum, Site
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.text.values import parse_latitude, parse_longitude, parse_quantity
from geoloc_gui.wording.grammar import quoted

# The surest first: a comma may be a decimal mark, and a space may lie within an angle.
_SEPARATORS = (r"\s*[;\t]\s*", r",\s+", r"(?<=[NSEWnsew])\s+", r",", r"\s+")


def parse_place(text: str) -> Site:
    """Reads latitude, longitude and a height above the ellipsoid; with none it is on the ground."""
    bare = re.sub(r"\s+m$", "", text.strip().strip("()"))
    errors = []
    for separator in _SEPARATORS:
        if len(parts := re.split(separator, bare)) in (2, 3):
            try:
                lat_deg, lon_deg = parse_latitude(parts[0]), parse_longitude(parts[1])
                if parts[2:]:
                    return Site(lat_deg, lon_deg, parse_quantity(parts[2], "m"))
                return Site(lat_deg, lon_deg, 0.0, Datum.GROUND)
            except InputError as error:
                errors.append(error.problem.cause)
    cause = next(iter(errors), f"{quoted(text)} is not LAT,LON")
    raise InputError(cause, "Write it like 55.2,-37.6 or 48.84N 2.34E")
