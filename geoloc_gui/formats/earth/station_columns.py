"""What the columns of a list of earth stations mean, by the words in their headers."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from itertools import product, zip_longest
from typing import NamedTuple

from geoloc_gui.core.earth.ellipsoid import Datum


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_GERMAN = _set("lange laenge langengrad lengtegraad")
_AXES = {
    "lat": _set(
        "lat latitude latitud latitudine breite breitengrad breedtegraad szerokosc sz enlem"
        " широта 緯度 纬度"
    ),
    "lon": _GERMAN
    | _set("lon long lng longitude longitud longitudine długosc dł boylam долгота 経度 经度"),
}
_PARTS = {
    "min": _set("min mins minute minutes minuten minutos m mm mn мин минуты"),
    "sec": _set("sec secs second seconds sek sekunden secondes seg segundos s ss sc сек секунды"),
    "side": _set("hem hemi hemis hemisphere dir direction ns ew eo ref"),
}
_DEGREES = _set("d dd ddd dg deg degs degree degrees degres grad grados graus град градусы")
_WEST_OR_SOUTH = _set("w west south oeste ouest sur sud westliche sudliche")
_OF_ANGLES = _DEGREES.union(_WEST_OR_SOUTH, *_AXES.values(), *_PARTS.values(), _set("n e"))
# Longitudes and latitudes of other things than the transmitting station.
_ELSEWHERE = _set(
    "sat satellite satelite orbit orbital gso slot nom nominal arc beam boresight rx receiver"
    " max maximum sigma error tolerance rad radians"
)
_PLACE = _set(
    "coordinates coords coord coordonnees coordenadas koordinaten координаты position location"
    " wkt geometry geom"
)
_PLACE_FILLER = _set(
    "site station earth antenna of the geo gps decimal dms wgs geogr geographic geographical"
    " geographiques geograficas geografische geographische"
)
_NAMES = (
    _set("name nom nombre nome naam nazwa adı bezeichnung название наименование имя title 名称"),
    _set("callsign call sign rufzeichen indicatif indicativo позывнои"),
    _set("station site estacion estacao standort станция stn erdfunkstelle emitter observer"),
    _set("licence license lic id number no nr num numero ref reference"),
    _set("licensee licencee operator owner company holder titulaire entidade оператор владелец"),
)
_NAME_FILLER = _set(
    "earth es of the de la da du station site stn estacion estacao istasyon facility sup"
    " pozwolenia registration станции зс"
)
_OF_A_LIST = _set("licensee licencee licence license callsign easting northing latitude lat")
_MARKS = {"'": "min", "′": "min", '"': "sec", "''": "sec", "″": "sec"}
_HEIGHT = _set("height hgt ht hohe hoehe hauteur altura высота")
_ALTITUDE = _set("altitude alt altitud altitudine")
_ELEVATION = _set("elevation elev")
_OVER_SEA = _set("amsl asl msl masl sea nn nhn моря")
_OVER_GROUND = _set("agl antenna ant antenne antena mast антенны")
_FEET, _METRES = _set("ft feet foot"), _set("m metres meters м")
_NOT_HEIGHT = _DEGREES | _set("angle min max minimum maximum gain satellite orbit")


class Height(NamedTuple):
    column: int
    datum: Datum | None  # None where the header does not tell
    unit_m: float
    of_antenna: bool


class Columns(NamedTuple):
    """`lat` and `lon` give the columns of `deg`, `min`, `sec` and `side`, where there are any."""

    lat: dict[str, int]
    lon: dict[str, int]
    place: int | None  # both in one cell
    names: list[int]  # the best first
    heights: list[Height]
    side_of_o: str  # Ost is east, and Ouest west; "?" where the language is not known

    @property
    def placed(self) -> bool:
        return bool(self.lat) or self.place is not None


@lru_cache(4096)
def words(header: str) -> frozenset[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:100]).casefold()
    spaced = spaced.replace("°", " deg ").replace("_", " ")
    spaced = re.sub(r"\b(n(?=.s)|e(?=.[wo]))[/ -]([swo])\b", r"\1\2", spaced)
    spaced = re.sub(r"deg +s\b", "deg south", spaced)
    bare = "".join(c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    return frozenset(re.findall(r"[^\W\d_]+", bare))


@lru_cache(64)
def counts_west_or_south(header: str) -> bool:
    if re.search(r"neg|minus|[=+−]|\(-|-ve", header, re.IGNORECASE):  # it only explains the sign
        return False
    found = words(header)
    return bool(found & _WEST_OR_SOUTH) and not found & {"e", "east", "n", "north"}


def speaks_of_stations(headers: Sequence[str]) -> bool:
    return len(headers) > 1 and any(words(header) & _OF_A_LIST for header in headers)


def with_second_line(headers: list[str], below: list[str]) -> list[str] | None:
    """The whole headers, if the line below goes on with them, as "Deg Min Sec" under "Latitude"."""
    columns = match_columns(headers)
    below = [_MARKS.get(cell, cell) for cell in below]
    at = columns.lat.get("deg", columns.place)
    if at is None or at >= len(below) or re.search(r"\d", below[at]):
        return None
    if not (found := words(below[at])) or not found <= _OF_ANGLES:
        return None
    whole, above = [], ""
    for header, cell in zip_longest(headers, below, fillvalue=""):
        above = header or (above if words(cell) & _OF_ANGLES else "")
        whole.append(f"{above} {cell}".strip())
    return whole


def match_columns(headers: Sequence[str]) -> Columns:
    angles: dict[tuple[str, str], list[int]] = defaultdict(list)
    place, names, heights, axis, blanks = None, [], [], "", iter(_PARTS)
    every = [words(header) for header in headers]
    for at, found in enumerate(every):
        named = [each for each, known in _AXES.items() if found & known]
        parts = [part for part, known in _PARTS.items() if found & known]
        if found & _ELSEWHERE and (named or found & _PLACE):
            pass
        elif len(named) == 2 or (found & _PLACE and found <= _PLACE | _PLACE_FILLER):
            place = at if place is None or every[place] == {"location"} else place
        elif named or (axis and parts and found <= _OF_ANGLES):
            # A bare "Min" or "N/S" belongs to the angle before it.
            axis, blanks = named[0] if named else axis, iter(_PARTS)
            whole = len(parts) != 1 or (parts[0] != "side" and found & _DEGREES)
            angles[axis, "deg" if whole else parts[0]].append(at)
            continue
        elif axis and not headers[at] and (part := next(blanks, None)):  # under a merged cell
            angles[axis, part].append(at)
            continue
        elif height := _height(at, headers[at]):
            heights.append(height)
        elif (rank := _name_rank(found)) is not None:
            names.append((rank, at))
        axis = ""
    lat, lon = _of_one_place(angles, every)
    if not lat and {"x"} in every and {"y"} in every and {"z"} not in every:
        lat, lon = {"deg": every.index(_set("y"))}, {"deg": every.index(_set("x"))}
    said = frozenset().union(*every)
    latin = said & _set("longitud longitudine nom nome coordonnees coordenadas")
    side_of_o = "E" if said & _GERMAN else "W" if latin else "?"
    return Columns(lat, lon, place, [at for _, at in sorted(names)], heights, side_of_o)


def _of_one_place(
    angles: dict[tuple[str, str], list[int]], every: list[frozenset[str]]
) -> tuple[dict[str, int], dict[str, int]]:
    """Of several latitudes and longitudes, the first two whose headers are otherwise most alike."""

    def unlike(pair: tuple[int, int]) -> int:
        return len((every[pair[0]] ^ every[pair[1]]) - _OF_ANGLES)

    for axis in _AXES:  # "Latitude (N/S)" may be all there is
        if not angles[axis, "deg"]:
            angles[axis, "deg"] = [at for at in angles[axis, "side"] if every[at] & {"ns", "ew"}]
            angles[axis, "side"] = []
    pairs = product(angles["lat", "deg"][:20], angles["lon", "deg"][:20])
    if (pair := min(pairs, key=unlike, default=None)) is None:
        return {}, {}
    lat, lon = (
        {"deg": whole}
        | {
            part: min(product([whole], angles[axis, part]), key=unlike)[1]
            for part in _PARTS
            if angles[axis, part]
        }
        for axis, whole in zip(_AXES, pair, strict=True)
    )
    return lat, lon


def _name_rank(found: frozenset[str]) -> int | None:
    for rank, known in enumerate(_NAMES):
        if found & known and not found - known - _NAME_FILLER - (_NAMES[0] if rank else set()):
            return rank
    return None


def _height(at: int, header: str) -> Height | None:
    found = words(header)
    if found & _NOT_HEIGHT or not found & (_HEIGHT | _ALTITUDE | _ELEVATION | {"amsl", "agl"}):
        return None
    datum, of_site = None, found & {"site", "ground", "terrain"}
    if header.lower() == "height_m" or found & {"ellipsoid", "ellipsoidal", "hae"}:
        datum = Datum.ELLIPSOID
    elif found & _OVER_SEA or found & _ALTITUDE:
        datum = Datum.SEA
    elif (
        found >= {"above", "ground"} or "agl" in found or (found & _HEIGHT and found & _OVER_GROUND)
    ):
        datum = Datum.GROUND
    elif of_site or (found & _ELEVATION and found & (_FEET | _METRES)):
        datum = Datum.SEA
    elif found & _ELEVATION:
        return None  # it may be the antenna's angle
    unit_m = 0.3048 if found & _FEET else 1000.0 if "km" in found else 1.0
    return Height(at, datum, unit_m, bool(found & _OVER_GROUND) and not of_site)
