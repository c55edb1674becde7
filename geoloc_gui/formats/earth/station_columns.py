"""What the columns of a list of earth stations mean, by the words in their headers."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from geoloc_gui.core.earth.ellipsoid import Datum


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_AXES = {
    "lat": _set("lat latitude latitud latitudine breite breitengrad широта 緯度 纬度"),
    "lon": _set(
        "lon long lng longitude longitud longitudine lange laenge langengrad долгота 経度 经度"
    ),
}
_PARTS = {
    "min": _set("min mins minute minutes minuten minutos m mm мин минуты"),
    "sec": _set("sec secs second seconds sek sekunden secondes seg segundos s ss сек секунды"),
    "side": _set("hem hemi hemis hemisphere dir direction ns ew ref"),
}
_DEGREES = _set("d dd deg degs degree degrees degres grad grados graus град градусы")
_WEST_OR_SOUTH = _set("w west south oeste ouest sur sud")
_FILLER = _DEGREES | _set(
    "site station stn earth es antenna ant tx transmitter location loc of the in geo gps dec"
    " decimal decimales dms ddmmss dddmmss wgs nad etrs gda n e north east geogr geografische"
    " geographische de da la estacion estacao coord coordinate y x ddmmssh dddmmssh"
)
_PLACE = _set(
    "coordinates coords coordonnees coordenadas koordinaten координаты position wkt geometry"
)
_NAMES = (
    _set("name nom nombre nome bezeichnung название наименование имя title 名称"),
    _set("callsign call sign rufzeichen indicatif indicativo позывнои"),
    _set("station site estacion estacao standort станция stn erdfunkstelle"),
    _set("licence license lic id number no ref reference"),
    _set("licensee operator owner company holder titulaire оператор владелец"),
)
_NAME_FILLER = _set("earth es of the de la da du station site stn estacion estacao станции зс")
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


class Columns(NamedTuple):
    """`lat` and `lon` give the columns of `deg`, `min`, `sec` and `side`, where there are any."""

    lat: dict[str, int]
    lon: dict[str, int]
    place: int | None  # both in one cell
    names: list[int]  # the best first
    heights: list[Height]

    @property
    def placed(self) -> bool:
        return ("deg" in self.lat and "deg" in self.lon) or self.place is not None


@lru_cache(4096)
def words(header: str) -> frozenset[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:100]).casefold()
    spaced = re.sub(r"\b([new])/([sew])\b", r"\1\2", spaced.replace("°", " deg "))
    bare = "".join(c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    return frozenset(re.findall(r"[^\W\d_]+", bare))


def counts_west_or_south(header: str) -> bool:
    found = words(header)
    return bool(found & _WEST_OR_SOUTH) and not found & {"e", "east", "n", "north"}


def match_columns(headers: Sequence[str]) -> Columns:
    axes: dict[str, dict[str, int]] = {"lat": {}, "lon": {}}
    place, names, heights, last = None, [], [], ""
    every = [words(header) for header in headers]
    for at, found in enumerate(every):
        named = [axis for axis, known in _AXES.items() if found & known]
        rest = found - _AXES["lat"] - _AXES["lon"] - _FILLER - _WEST_OR_SOUTH
        parts = [part for part, known in _PARTS.items() if rest & known]
        unknown = rest.difference(*_PARTS.values())
        if len(named) == 2 or (found & _PLACE and not named and not rest - _PLACE):
            place = at if place is None and not unknown - _PLACE else place
        elif not unknown and (named or (last and parts and rest == found)):
            # A bare "Min" or "N/S" belongs to the angle before it.
            last = named[0] if named else last
            whole = len(parts) != 1 or (parts[0] != "side" and found & {"d", "dd"})
            axes[last].setdefault("deg" if whole else parts[0], at)
            continue
        elif height := _height(at, headers[at]):
            heights.append(height)
        elif (rank := _name_rank(found)) is not None:
            names.append((rank, at))
        last = ""
    if (
        not (axes["lat"] or axes["lon"])
        and {"x"} in every
        and {"y"} in every
        and {"z"} not in every
    ):
        axes = {"lat": {"deg": every.index(_set("y"))}, "lon": {"deg": every.index(_set("x"))}}
    return Columns(axes["lat"], axes["lon"], place, [at for _, at in sorted(names)], heights)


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
    return Height(at, datum, 0.3048 if found & _FEET else 1.0)
