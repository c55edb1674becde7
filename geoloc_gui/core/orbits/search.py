"""Finding a satellite by part of its name, its number, or its geostationary longitude."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.earth.ellipsoid import ROTATION_RAD_S, wrapped_deg
from geoloc_gui.core.earth.rotation import Ut1Table, sidereal_angle_rad
from geoloc_gui.core.orbits.elements import ElementSet
from geoloc_gui.core.orbits.orbit import DatedOrbit, Orbit, OrbitClass
from geoloc_gui.core.progress import Progress, unwatched, watched
from geoloc_gui.core.utc import S_PER_DAY

# A satellite that is being moved drifts by about a degree a day, and a retired one by three or
# more. The osculating period of one on station stands for up to 0.3°.
_MOST_DRIFT_DEG_DAY = 0.6
_MOST_INCLINED_DEG = 20.0  # left to itself, a geostationary orbit tilts by up to 15°
_SLOT_DEG = 0.6  # slots are named to the nearest degree, and satellites keep within 0.1°
_SLOT = re.compile(r"(?<!\S)(\d{1,3}(?:[.,]\d+)?) ?°? ?(e|w)(?:e?a?st)?(?!\S)")
_WORD = re.compile(r"\d+|[^\W\d_]+")
_EXACT, _AT_SLOT, _PHRASE, _WORDS = 0.0, 1.0, 2.0, 4.0


def geostationary_lon_deg(orbit: Orbit) -> float:
    """The longitude that a satellite keeps at its orbit's epoch, or NaN if it keeps none."""
    if orbit.orbit_class is not OrbitClass.GEOSYNCHRONOUS:
        return math.nan
    drift_deg_day = math.degrees(math.tau / orbit.period_s - ROTATION_RAD_S) * S_PER_DAY
    time_ns = np.array([orbit.epoch_ns if isinstance(orbit, DatedOrbit) else 0])
    if isinstance(orbit, ElementSet):
        tilt_deg = orbit.inclination_deg
        lon_deg = orbit.node_deg + orbit.perigee_deg + orbit.mean_anomaly_deg
        lon_deg -= math.degrees(sidereal_angle_rad(time_ns, Ut1Table())[0])
    else:
        x, y, z, _, _, north_m_s = orbit.states(time_ns, Ut1Table()).stacked[:, 0]
        swing_m = math.hypot(z, north_m_s / ROTATION_RAD_S)
        tilt_deg = math.degrees(swing_m / orbit.shape[0])
        lon_deg = math.degrees(math.atan2(y, x))
    stays = abs(drift_deg_day) < _MOST_DRIFT_DEG_DAY and tilt_deg < _MOST_INCLINED_DEG
    return float(wrapped_deg(lon_deg)) if stays else math.nan


@dataclass(frozen=True, eq=False)
class SatelliteSearch:
    """An index of satellites, in the order in which they were given."""

    names: list[str]  # as words, with a space at each end
    codes: list[str]  # the number and the designator, likewise
    lon_deg: Floats  # NaN for a satellite that is not geostationary

    @classmethod
    def of(
        cls, orbits: Sequence[Orbit], names: Sequence[str], progress: Progress = unwatched
    ) -> "SatelliteSearch":
        """Takes one orbit of each satellite, and the name under which it is listed."""
        words, codes, lon_deg = [], [], []
        for orbit, name in zip(watched(orbits, progress), names, strict=True):
            aliases = dict.fromkeys([name, *name.split("("), orbit.name])
            words.append("|".join(map(_words, aliases)))
            codes.append(f" {orbit.id} {orbit.designator} ".casefold())
            lon_deg.append(geostationary_lon_deg(orbit))
        return cls(words, codes, np.array(lon_deg))

    def ranks(self, text: str) -> Floats:
        """How well each satellite matches: the lowest is best, and infinity is no match."""
        text = " ".join(text.casefold().split())
        ranks = self._by_words(text)
        if slot := _SLOT.search(text):
            wanted_deg = float(slot[1].replace(",", ".")) * (1 if slot[2] == "e" else -1)
            off = np.abs(wrapped_deg(self.lon_deg - wanted_deg)) / _SLOT_DEG
            # In "astra 2e" the name comes before the slot, and in "2e" alone after it.
            rest = _SLOT.sub("", text).strip()
            at_slot = off + (_WORDS + self._by_words(rest) if rest else _AT_SLOT)
            named = np.where(ranks < _WORDS, ranks, np.inf)
            return np.where(off < 1, np.minimum(named, at_slot), named)
        return ranks

    def _by_words(self, text: str) -> Floats:
        typed = [(word.lstrip("0") or word) if word.isdigit() else word for word in text.split()]
        phrase, terms = _words(text), [(_words(word).strip() or word, word) for word in typed]
        return np.array(
            [_rank(*each, phrase, terms) for each in zip(self.names, self.codes, strict=True)]
        )


def _words(text: str) -> str:
    """Letters and digits are separate words, so that "7" is a whole word of "7B"."""
    return f" {' '.join(word.lstrip('0') or '0' for word in _WORD.findall(text.casefold()))} "


def _rank(name: str, code: str, phrase: str, terms: list[tuple[str, str]]) -> float:
    """Each term is a typed word as it would stand in a name, and as it would in a code."""
    rank = _WORDS if terms else _EXACT
    for in_name, in_code in terms:
        if f" {in_name} " in name or f" {in_code} " in code:
            continue
        if f" {in_name}" in name:
            rank += 1
        elif in_name in name or in_code in name.replace(" ", ""):
            rank += 2
        elif f" {in_code}" in code or (in_code.isdigit() and len(in_code) > 2 and in_code in code):
            rank += 3
        else:
            return math.inf
    if f"|{phrase}|" in f"|{name}|" or (len(terms) == 1 and f" {terms[0][1]} " in code):
        return _EXACT
    return _PHRASE + (not name.startswith(phrase)) if phrase in name else rank
