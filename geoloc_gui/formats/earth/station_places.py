"""A station's position, in the many ways that lists write it."""

import re
from contextlib import suppress

from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.earth.station_columns import Columns, counts_west_or_south, words
from geoloc_gui.formats.text.decoding import plain
from geoloc_gui.formats.text.values import parse_latitude, parse_longitude, with_marks
from geoloc_gui.wording.grammar import quoted

_DECIMAL = re.compile(r"-?\d{1,3}(?:\.\d*)?", re.ASCII)
_PARTS = re.compile(r"-?\d{1,3}(?:[.,]0*)?(?: -?\d{1,2}(?:[.,]\d*)?){0,2}", re.ASCII)
_FRACTION = re.compile(r"[.,]\d*[1-9]")
# 483012.5N and N483012; 4830.2N; and the ITU's 48N3012, which may go on in hundredths.
_PACKED = re.compile(r"([NSEW-]?) ?(\d{1,3})(\d\d)(\d\d(?:[.,]\d+)?) ?([NSEW]?)")
_PACKED_MINUTES = re.compile(r"([NSEW]?) ?(\d{2,3})(\d\d(?:[.,]\d+)?) ?([NSEW]?)")
_SIDE_WITHIN = re.compile(r"(\d{1,3})°? ?([NSEW]) ?(\d\d)['′]? ?(?:(\d\d)[.,]?(\d*))?(?:[\"″]|'')?")
_POINT = re.compile(r"(?:SRID=4326;)?POINT ?Z? ?\( ?(\S+) ([^\s)]+).*")
_ARRAY = re.compile(r"(?:\[|[cC]\() *(-?[\d.]+) *[,;] *(-?\d+\.?\d*)(?:,[-\d. ]+)? *[\])]")
_PAIRS = [
    re.compile(each)
    for each in (
        r"(?P<lat>.+?[NS])[ ,;/-]*(?P<lon>\d.*[EW])",
        r"(?P<lon>.+?[EW])[ ,;/-]*(?P<lat>\d.*[NS])",
        r"(?P<lat>[NS].+?)[ ,;/]*(?P<lon>[EW].+)",
        r"(?P<lon>\d+[EW]\S+?)[ ,;/-]+(?P<lat>\d+[NS]\S+)",
        r"(?P<lat>\d+[NS]\S+?)[ ,;/-]+(?P<lon>\d+[EW]\S+)",
        r"(.+?) ?(?:[;/]|, ) ?(.+)",
        r"(\S+[D°]\S+) (\S+[D°]\S+)",
        r"([^, ]+\.[^, ]+)[, ]([^, ]+)",
    )
]
_SIDE_WORD = re.compile(
    r"(?P<N>NOR(?:TH|TE|D)|С(?:\.? ?Ш\.?)?)|(?P<S>SOUTH|S[UÜ][DRL]|Ю(?:\.? ?Ш\.?)?)"
    r"|(?P<W>WEST|O[UV]EST|OESTE|З(?:\.? ?Д\.?)?)|(?P<E>EAST|OST|L?ESTE?|В(?:\.? ?Д\.?)?)"
)


def place_deg(
    columns: Columns, headers: list[str], row: list[str], lon_first: bool
) -> tuple[float, float]:
    if columns.lat:
        lat, lon = _angle("NS", headers, row, columns), _angle("EW", headers, row, columns)
        lat_deg, lon_deg = _pair_deg(lat, lon)
        return (
            _sided_deg(lat_deg, columns.lat, headers, "N" in lat),
            _sided_deg(lon_deg, columns.lon, headers, "E" in lon),
        )
    assert columns.place is not None
    text = _tidy(row[columns.place], columns)
    if point := _POINT.fullmatch(text):
        return _pair_deg(point[2], point[1])
    text = ", ".join(array.groups()) if (array := _ARRAY.fullmatch(text)) else text
    for pair in filter(None, (each.fullmatch(text.strip("()[] ")) for each in _PAIRS)):
        lat, lon = pair.group("lat", "lon") if pair.groupdict() else pair.groups()
        if not pair.groupdict() and lon_first:
            lat, lon = lon, lat
        with suppress(InputError):
            return _pair_deg(lat, lon)
    raise InputError(f"{quoted(text)} is not a position", "Write it like 54.8, -47.1")


def is_lon_first(header: str, cells: list[str]) -> bool:
    """Whether cells that hold both angles begin with the longitude, as GeoJSON's arrays do."""
    if stated := re.search("(l(?:on|ng).*lat)|lat.*l(?:on|ng)", header, re.IGNORECASE):
        return bool(stated[1])
    arrays = list(filter(None, map(_ARRAY.fullmatch, cells)))
    return bool(arrays) and all(abs(float(each[2])) <= 90 for each in arrays)


def _sided_deg(angle_deg: float, parts: dict[str, int], headers: list[str], sided: bool) -> float:
    by_header = not sided and "side" not in parts and counts_west_or_south(headers[parts["deg"]])
    return -abs(angle_deg) if by_header else angle_deg


def _angle(sides: str, headers: list[str], row: list[str], columns: Columns) -> str:
    """Its cells as one text."""
    parts = columns.lat if sides == "NS" else columns.lon
    text, said = _tidy(row[parts["deg"]], columns), words(headers[parts["deg"]])
    if "mmss" in said and (digits := re.fullmatch(r"(-?\d+)[.,]?(\d*)", text)):  # as DD.MMSS
        rest = digits[2].ljust(4, "0")
        return f"{digits[1]} {rest[:2]} {rest[2:4]}.{rest[4:]}"
    if said & {"dms", "ddmmss", "dddmmss"} and (packed := _PACKED.fullmatch(text)):
        return " ".join(packed.groups())
    if len(parts) == 1 or not text:
        return text
    cells = [_tidy(row[at], columns) for part, at in parts.items() if part != "deg"]
    side = next((cell for cell in cells if cell.isalpha()), "")
    numbers = [cell or "0" for cell in cells if not cell.isalpha()]
    text = text.lstrip("-") if side in ("S", "W") else text
    if _FRACTION.search(text):  # it is whole in itself
        return f"{text} {side}".strip()
    written = " ".join([text, *numbers])
    if side in ("", sides[1], sides[0] * ("-" not in written)) and _PARTS.fullmatch(written):
        whole, minutes, seconds, *_ = map(
            abs, map(float, f"{written} 0 0".replace(",", ".").split())
        )
        if minutes <= 60 and seconds <= 60:  # rounding gives 60, and any part may bear the sign
            sign = "-" * ("-" in written or side == sides[1])
            return f"{sign}{whole + minutes / 60 + seconds / 3600:.9f}"
    return " ".join([text, *numbers, side])


def _tidy(text: str, columns: Columns) -> str:
    if text in "NSEW" or _DECIMAL.fullmatch(text):
        return text
    text = " ".join(plain(text[:200]).split())
    text = (with_marks(text) if columns.lat else text).upper()
    text = _SIDE_WORD.sub(lambda side: side.lastgroup or "", text)
    if columns.side_of_o != "?":
        text = re.sub(r"(?<![A-Z])O(?![A-Z])", columns.side_of_o, text)
    return text


def _pair_deg(lat: str, lon: str) -> tuple[float, float]:
    """Five digits of longitude are DMMSS or DDDMM: the latitude tells which."""
    short = _PACKED_MINUTES.fullmatch(lat)
    packed = _PACKED_MINUTES if short and len(short[2]) == 2 else _PACKED
    return (
        float(lat) if _DECIMAL.fullmatch(lat) else parse_latitude(_spaced(lat, packed)),
        float(lon) if _DECIMAL.fullmatch(lon) else parse_longitude(_spaced(lon, packed)),
    )


def _spaced(text: str, packed: re.Pattern[str]) -> str:
    if (digits := packed.fullmatch(text)) and re.search("[NSEW]", text):
        return " ".join(digits.groups())
    if within := _SIDE_WITHIN.fullmatch(text):
        return f"{within[1]} {within[3]} {within[4] or 0}.{within[5] or 0} {within[2]}"
    return re.sub(r"(?<=\d)-(?=\d)", " ", text)
