"""A measurement's frequencies with the converters and the transponders' shifts taken out."""

from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.setup import Satellite
from geoloc_gui.core.problems import InputError


def transponders(scene: Scene, row: Row) -> list[Satellite]:
    """The primary's and the adjacent's. An entry counts before its orbit is loaded."""
    pair = []
    for key in (row.sat_s or scene.setup.s, row.sat_d or scene.setup.d):
        try:
            entry = scene.stated_satellites.get(scene.resolve(key))
        except InputError:
            entry = next((each for each in scene.setup.satellites if each.id == key), None)
        pair.append(entry or Satellite(key, shift_stated=False))
    return pair


def fdoa_hz(scene: Scene, row: Row) -> float | None:
    """The difference between the two copies, each taken back through converter and transponder."""
    if row.freq_s_hz is None or row.received_d_hz is None:
        return None
    primary, adjacent = transponders(scene, row)
    return uplink_hz(primary, row.freq_s_hz) - uplink_hz(adjacent, row.received_d_hz)


def uplink_hz(satellite: Satellite, read_hz: float) -> float:
    return satellite.spectrum_sign * (satellite.downlink_hz(read_hz) - satellite.shift_hz)
