"""Single values as people type them in a field, an option or a setup."""

import re

from geoloc_gui.core.earth.ellipsoid import Datum, Site
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.text.decoding import plain
from geoloc_gui.formats.text.numbers import PREFIXES, read_number, signed
from geoloc_gui.formats.text.times import read_time
from geoloc_gui.wording.grammar import quoted

_PART = r"\d{1,3}(?:[.,]\d*)?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW])? ?(?P<sign>[+-])? ?(?P<degrees>{_PART}|[.,]\d+)(?P<power>E[+-]\d{{1,3}})?"
    rf"(?:(?: ?[°º˚:] ?| )(?P<minutes>{_PART})(?:(?: ?['′’:] ?| )(?P<seconds>{_PART}))?)?"
    r" ?(?:[°º˚\"″”]|['′’]{1,2})? ?(?P<after>[NSEW])?",
    re.ASCII,
)
_LETTERED = re.compile(
    r"(?<=[\d.]) ?d(?:eg)?(?: ?([\d.,]+) ?(?:(m)(?:in)?(?: ?([\d.,]+)( ?s(?:ec)?)?)?)?)?",
    re.IGNORECASE,
)
# A small s where no letter marks the minutes, or a capital one where the letters are small.
_SECONDS_OR_SOUTH = re.compile(
    rf"\d+\W+\d+\W+{_PART}s|[-+]?[\d. ]+(?i:d|deg)[\d., ]+m(?:in)? ?{_PART} ?S"
)
_PLACE_SEPARATORS = (";", r"(?<=[NSEWnsew])[\s,]+", r",\s+", r"\s+", ",")
_DECIMAL_COMMAS = re.compile(r"\S+,\d\S* +\S+,\d\S*")
_YES = {"true", "yes", "y", "1", "1.0", "on", "x"}
_NO = {"false", "no", "n", "0", "0.0", "off", ""}


def parse_time(text: str) -> int:
    """Nanoseconds of UTC. A time that names no zone is UTC."""
    return read_time(text).time_ns


def parse_quantity(text: str, unit: str, default_prefix: str = "") -> float:
    """A number in `unit` ("s", "Hz", "m", "m/s", "°" or ""), from text such as `8.5 GHz`.

    A bare number takes `default_prefix`: with "k" and "m", 12 is 12 km.
    """
    return read_number(text, unit, PREFIXES[default_prefix]).value


def parse_latitude(text: str) -> float:
    """Degrees north, from `54.8`, `54,8 N`, `54°48'N` or `S 33 52 10.5`."""
    lat_deg = _angle_deg(text, "NS", "latitude", "54.8 or 54°48'N")
    if abs(lat_deg) > 90:
        raise InputError(
            f"The latitude {quoted(text)} is beyond 90°", "Check that it is not the longitude"
        )
    return lat_deg


def parse_longitude(text: str) -> float:
    """Degrees east, from −180 to 180; 0 to 360 is read too."""
    lon_deg = _angle_deg(text, "EW", "longitude", "-47.1 or 47°06'W")
    if not -180 <= lon_deg <= 360:
        raise InputError(
            f"The longitude {quoted(text)} is not between -180° and 360°", "Correct it"
        )
    return round(lon_deg - 360, 12) if lon_deg > 180 else lon_deg


def parse_place(text: str) -> Site:
    """LAT,LON[,HEIGHT]. A height is above the ellipsoid; with none, the place is on the ground."""
    written = re.sub(r"(?<=\d)\s+(?=k?m$)", "", plain(text).strip().strip("()[]"))
    places, causes = set(), []
    for separator in _PLACE_SEPARATORS[: -1 if _DECIMAL_COMMAS.fullmatch(written) else None]:
        if len(parts := re.split(separator, written)) in (2, 3):
            try:
                place = Site(parse_latitude(parts[0]), parse_longitude(parts[1]), 0.0, Datum.GROUND)
                if parts[2:]:
                    place = Site(place.lat_deg, place.lon_deg, parse_quantity(parts[2], "m"))
                places.add(place)
            except InputError as error:
                causes.append(error.problem.cause)
    if len(places) > 1:
        raise InputError(f"{quoted(text)} can be read in two ways", "Separate its parts by ;")
    if not places:
        cause = causes[0] if causes else f"{quoted(text)} is not LAT,LON"
        raise InputError(cause, "Write it like 55.2,-37.6 or 55.2N 37.6W")
    return places.pop()


def with_marks(angle: str) -> str:
    """An angle in letters, as 50d05m12s, with ° ' and " in their place: that s is not south."""
    if _SECONDS_OR_SOUTH.fullmatch(angle):
        cause = f"The last letter of {quoted(angle)} may be seconds or south"
        raise InputError(cause, "Write it like 50d05m12sN or 50°05'12\"S")

    def marked(found: re.Match[str]) -> str:
        minutes, m, seconds, s = found.groups("")
        return "°" + minutes + "'" * bool(m) + seconds + '"' * bool(s)

    return _LETTERED.sub(marked, angle, count=1)


def parse_flag(text: str) -> bool:
    word = text.strip().lower()
    if word not in _YES | _NO:
        raise InputError(f"{quoted(text)} is neither true nor false", "Write true or false")
    return word in _YES


def _angle_deg(text: str, sides: str, name: str, example: str) -> float:
    marked = with_marks(" ".join(plain(text[:100]).removeprefix("'").split()))
    angle = _ANGLE.fullmatch(signed(marked.upper()))
    if angle:
        side = (angle["before"] or "") + (angle["after"] or "")
        written = [angle["degrees"] + (angle["power"] or ""), angle["minutes"], angle["seconds"]]
        parts = [float(part.replace(",", ".")) for part in written if part]
        if (
            side in ("", *sides)
            and not (side and angle["sign"] == "-")  # -47 W may mean either side
            and all(part < 60 for part in parts[1:])
            and all(part.is_integer() for part in parts[:-1])
        ):
            size = sum(part / 60**place for place, part in enumerate(parts))
            return -size if angle["sign"] == "-" or side == sides[1] else size
    raise InputError(f"{quoted(text)} is not a {name}", f"Write it like {example}")
