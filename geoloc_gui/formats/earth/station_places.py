"""A station's position, in the many ways that lists write it."""

import re
from contextlib import suppress

from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.earth.station_columns import Columns, counts_west_or_south, words
from geoloc_gui.formats.text.decoding import plain, quoted
from geoloc_gui.formats.text.values import parse_latitude, parse_longitude

_DECIMAL = re.compile(r"-?\d{1,3}(?:\.\d*)?", re.ASCII)
_PART = re.compile(r"-?\d{1,2}(?:[.,]\d*)?", re.ASCII)
# 483012.5N and N483012; 4830.2N; and the ITU's 48N3012, which may go on in hundredths.
_PACKED = re.compile(r"([NSEW-]?) ?(\d{1,3})(\d\d)(\d\d(?:[.,]\d+)?) ?([NSEW]?)")
_PACKED_MINUTES = re.compile(r"([NSEW]?) ?(\d{2,3})(\d\d(?:[.,]\d+)?) ?([NSEW]?)")
_SIDE_WITHIN = re.compile(r"(\d{1,3})°? ?([NSEW]) ?(\d\d)['′]? ?(?:(\d\d)[.,]?(\d*))?(?:[\"″]|'')?")
_POINT = re.compile(r"(?:SRID=4326;)?POINT ?Z? ?\( ?(\S+) ([^\s)]+).*")
_PAIRS = [
    re.compile(each)
    for each in (
        r"(?P<lat>.+?[NS])[ ,;/-]*(?P<lon>\d.*[EW])",
        r"(?P<lon>.+?[EW])[ ,;/-]*(?P<lat>\d.*[NS])",
        r"(?P<lat>[NS].+?)[ ,;/]*(?P<lon>[EW].+)",
        r"(?P<lon>\d+[EW]\S+?)[ ,;/-]+(?P<lat>\d+[NS]\S+)",
        r"(?P<lat>\d+[NS]\S+?)[ ,;/-]+(?P<lon>\d+[EW]\S+)",
        r"(.+?) ?(?:[;/]|, ) ?(.+)",
        r"([^, ]+\.[^, ]+)[, ]([^, ]+)",
    )
]
_SIDE_WORD = re.compile(
    r"(?P<N>NOR(?:TH|TE|D)|С(?:\.? ?Ш\.?)?)|(?P<S>SOUTH|S[UÜ][DRL]|Ю(?:\.? ?Ш\.?)?)"
    r"|(?P<W>WEST|O[UV]EST|OESTE|З(?:\.? ?Д\.?)?)|(?P<E>EAST|OST|L?ESTE?|В(?:\.? ?Д\.?)?)"
)


def place_deg(columns: Columns, headers: list[str], row: list[str]) -> tuple[float, float]:
    if columns.lat:
        lat, lon = (_angle(parts, headers, row, columns) for parts in (columns.lat, columns.lon))
        lat_deg, lon_deg = _pair_deg(lat, lon)
        return (
            _sided_deg(lat_deg, headers[columns.lat["deg"]], "N" in lat),
            _sided_deg(lon_deg, headers[columns.lon["deg"]], "E" in lon),
        )
    assert columns.place is not None
    text = _tidy(row[columns.place], columns)
    if point := _POINT.fullmatch(text):
        return _pair_deg(point[2], point[1])
    for pair in filter(None, (each.fullmatch(text.strip("()[] ")) for each in _PAIRS)):
        lat, lon = pair.group("lat", "lon") if pair.groupdict() else pair.groups()
        if not pair.groupdict() and re.search("lon.*lat", headers[columns.place], re.IGNORECASE):
            lat, lon = lon, lat
        with suppress(InputError):
            return _pair_deg(lat, lon)
    raise InputError(f"{quoted(text)} is not a position", "Write it like 54.8, -47.1")


def _sided_deg(angle_deg: float, header: str, says_otherwise: bool) -> float:
    return -abs(angle_deg) if counts_west_or_south(header) and not says_otherwise else angle_deg


def _angle(parts: dict[str, int], headers: list[str], row: list[str], columns: Columns) -> str:
    """Its cells as one text."""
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
    if not re.search(r"[.,]\d*[1-9]", text):  # else it is whole in itself
        if all(map(_PART.fullmatch, numbers)) and _DECIMAL.fullmatch(text):
            sizes = [abs(float(each.replace(",", "."))) for each in (text, *numbers)]
            if max(sizes[1:], default=0) <= 60:  # rounding gives 60, and any part may bear the sign
                sign = "-" * any(each.startswith("-") for each in (text, *numbers))
                text, numbers = f"{sign}{sum(x / 60**n for n, x in enumerate(sizes)):.9f}", []
        text = " ".join([text, *numbers])
    return f"{text.lstrip('-') if side in ('S', 'W') else text} {side}".strip()


def _tidy(text: str, columns: Columns) -> str:
    if _DECIMAL.fullmatch(text):
        return text
    text = " ".join(plain(text[:200]).upper().split())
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
    return re.sub(r"(?<=\d)-(?=\d)|(?<=\d)S(?= ?[NSEW]$)", " ", text)
