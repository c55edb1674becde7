"""Holds the carriers that were heard against the carrier plan."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geoloc_gui.core.arrays import Bools, Floats
from geoloc_gui.core.correlator.survey.heard import Heard
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.model.carriers import CarrierKind, PlannedCarrier
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.problems import InputError

_USUAL_SPACING = 1.35  # a carrier's allotted bandwidth over its symbol rate
_WIDTHS = (0.5, 1.15)  # a carrier's width at half level, over the bandwidth allotted to it
_RATE_WITHIN = 0.03  # plans round symbol rates to two or three digits
_CENTRE_WITHIN = 0.15  # of the allotted bandwidth
_LEAST_WITHIN_HZ = 5e3  # uplink and transponder oscillators are good to a few parts in 10⁷
_WIDEST_TONE_HZ = 30e3  # a wider allotment is not meant for an unmodulated carrier
_MOST_CONVERTER_HZ = 105e3  # the error of a block converter that is not locked
_TONE_WORDS = ("cw", "tone", "unmodulated", "beacon", "pilot", "n0n")


@dataclass(frozen=True, slots=True)
class Slot:
    """A line of the plan, with its downlink and the place that it is sent from worked out."""

    planned: PlannedCarrier
    centre_hz: float
    site: Site | None

    @property
    def bandwidth_hz(self) -> float:
        planned = self.planned
        return planned.bandwidth_hz or _USUAL_SPACING * (planned.symbol_rate_bd or 0.0)

    def suits(self, heard: Heard) -> bool:
        """Whether the carrier is of the right kind and width, wherever it lies."""
        planned = self.planned
        if heard.kind is CarrierKind.UNMODULATED:
            is_tone = planned.modulation.casefold() in _TONE_WORDS
            narrow = self.bandwidth_hz <= _WIDEST_TONE_HZ and not planned.symbol_rate_bd
            return is_tone or (narrow and not planned.modulation)
        if planned.symbol_rate_bd and heard.symbol_rate_bd:
            return abs(heard.symbol_rate_bd / planned.symbol_rate_bd - 1) < _RATE_WITHIN
        fits = _WIDTHS[0] * self.bandwidth_hz < heard.width_hz < _WIDTHS[1] * self.bandwidth_hz
        return fits and (heard.kind is not CarrierKind.SWEEP or planned.modulation == "sweep")


@dataclass(frozen=True, slots=True)
class Matching:
    """The slot of each planned carrier. `offset_hz` is an error that all frequencies share."""

    slots: dict[Heard, Slot]
    offset_hz: float


def slots_of(scene: Scene, plan: Sequence[PlannedCarrier], satellite_id: str) -> list[Slot]:
    """Returns the plan's lines for one satellite; with none chosen, those that give a downlink."""
    satellite = scene.satellite(satellite_id)
    slots = []
    for each in plan:
        if satellite_id and not is_on(scene, each.satellite, satellite_id):
            continue
        site = each.place or _named_site(scene, each.site)
        if each.downlink_hz:
            slots.append(Slot(each, satellite.downlink_hz(each.downlink_hz), site))
        elif each.uplink_hz and satellite_id:
            centre_hz = satellite.shift_hz + satellite.spectrum_sign * each.uplink_hz
            slots.append(Slot(each, centre_hz, site))
    return slots


def is_on(scene: Scene, key: str, satellite_id: str) -> bool:
    """Whether a plan's satellite is this one. A line that names none is on any."""
    try:
        return not key or key == satellite_id or scene.resolve(key) == satellite_id
    except InputError:  # a plan may list satellites that are not loaded
        return False


def match(heard: Sequence[Heard], slots: Sequence[Slot], doppler_hz: float) -> Matching:
    shape = len(heard), len(slots)
    above_hz = np.reshape(
        [h.centre_hz - doppler_hz - s.centre_hz for h in heard for s in slots], shape
    )
    suits = np.reshape([s.suits(h) for h in heard for s in slots], shape).astype(bool)
    within_hz = np.array([max(_CENTRE_WITHIN * s.bandwidth_hz, _LEAST_WITHIN_HZ) for s in slots])
    pairs, offset_hz = paired(above_hz, suits, within_hz, _MOST_CONVERTER_HZ)
    return Matching({heard[row]: slots[column] for row, column in pairs}, offset_hz)


def paired(
    above_hz: Floats, suits: Bools, within_hz: Floats | float, most_offset_hz: float
) -> tuple[list[tuple[int, int]], float]:
    """Pairs rows with columns one to one, nearest first, and returns the offset that it allowed.

    `above_hz` is how far each row lies above each column. An offset is allowed only if it brings
    at least two more pairs together, since one stranger beside an empty slot is no converter.
    """

    def pairs_at(offset_hz: float) -> list[tuple[int, int]]:
        misses = np.where(suits, np.abs(above_hz - offset_hz) / within_hz, np.inf)
        pairs: dict[int, int] = {}
        for row, column in np.argwhere(misses < 1)[np.argsort(misses[misses < 1])].tolist():
            if row not in pairs and column not in pairs.values():
                pairs[row] = column
        return list(pairs.items())

    plain = pairs_at(0.0)
    offsets_hz = above_hz[suits & (np.abs(above_hz) <= most_offset_hz)].tolist()
    best = max(map(pairs_at, sorted(offsets_hz, key=abs)), key=len, default=[])
    if len(best) < len(plain) + 2:
        return plain, 0.0
    return best, float(np.median([above_hz[pair] for pair in best]))


def _named_site(scene: Scene, name: str) -> Site | None:
    """Looks among the setup's sites, and then in the station lists, where it must be unique."""
    if not (key := name.casefold()):
        return None
    for site in scene.setup.sites:
        if site.name.casefold() == key:
            return site.site
    listed = [index for index, each in enumerate(scene.stations.names) if each.casefold() == key]
    return scene.stations.site(listed[0]) if len(listed) == 1 else None
