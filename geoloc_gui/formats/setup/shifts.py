"""A measurement's frequencies with the converters and the transponders' shifts taken out.

A row's `fdoa_hz` is the difference of the two frequencies as they were read. The net FDOA, which
operators type and see, is that difference after each has been taken back to the uplink.
"""

from dataclasses import replace

from geoloc_gui.case import Case
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.setup import Satellite
from geoloc_gui.core.problems import InputError

NET_DECIMALS = 4  # beside tens of gigahertz, a float holds no more


def transponders(scene: Scene, row: Row) -> list[Satellite]:
    """The primary's and the adjacent's. An entry counts before its orbit is loaded."""
    pair = []
    keys = row.sat_s or scene.setup.s, row.sat_d or scene.setup.d
    for key, read_hz in zip(keys, (row.freq_s_hz, row.freq_d_hz), strict=True):
        try:
            own_id = scene.resolve(key)
            entry = scene.satellite(own_id, read_hz) if own_id in scene.stated_satellites else None
        except InputError:
            entry = next((each for each in scene.setup.satellites if each.id == key), None)
        pair.append(entry or Satellite(key, shift_stated=False))
    return pair


def fdoa_hz(scene: Scene, row: Row) -> float | None:
    """Returns the net FDOA. With no frequency given, the uplink is the setup's."""
    s_hz, d_hz = row.received_s_hz, row.received_d_hz
    if row.fdoa_hz is None and None in (s_hz, d_hz):
        return None
    primary, adjacent = transponders(scene, row)
    if s_hz is None or d_hz is None:
        s_hz = _read_hz(primary, scene.signal.uplink_hz)
        d_hz = s_hz - (row.fdoa_hz or 0.0)
    if not row.net_fdoa_given:
        return uplink_hz(primary, s_hz) - uplink_hz(adjacent, d_hz)
    net_hz = _sent_hz(primary, s_hz, row.freq_s_hz) - _sent_hz(adjacent, d_hz, row.freq_d_hz)
    return round(net_hz, NET_DECIMALS)


def with_net_fdoa(scene: Scene, row: Row, net_hz: float) -> Row:
    """Returns the row with this net FDOA, and with the frequencies that it had."""
    primary, adjacent = transponders(scene, row)
    s_hz, d_hz = row.freq_s_hz, row.freq_d_hz
    if s_hz is None and d_hz is not None:
        s_hz = _read_hz(primary, uplink_hz(adjacent, d_hz) + net_hz)
    else:
        s_hz = s_hz or _read_hz(primary, scene.signal.uplink_hz)
        d_hz = _read_hz(adjacent, _sent_hz(primary, s_hz, row.freq_s_hz) - net_hz, d_hz)
    return replace(row, fdoa_hz=s_hz - d_hz, net_fdoa_given=True)


def with_net_fdoa_of(old_scene: Scene, old: Row, scene: Scene, row: Row) -> Row:
    """Returns an edited row with the net FDOA that had been typed into it, if any."""
    net_hz = fdoa_hz(old_scene, old) if old.net_fdoa_given else None
    if net_hz is None or fdoa_hz(scene, row) == net_hz:
        return row
    return with_net_fdoa(scene, row, net_hz)


def with_typed_fdoas_kept(before: Case, after: Case) -> Case:
    """A net FDOA that was typed keeps its value when a shift, a converter or the pair changes."""
    typed = {id(row) for row in before.rows if row.net_fdoa_given}
    if not typed or before.scene == after.scene:
        return after
    rows = tuple(
        with_net_fdoa_of(before.scene, row, after.scene, row) if id(row) in typed else row
        for row in after.rows
    )
    return after if rows == after.rows else replace(after, rows=rows)


def uplink_hz(satellite: Satellite, read_hz: float) -> float:
    return satellite.spectrum_sign * (satellite.downlink_hz(read_hz) - satellite.shift_hz)


def _converter(satellite: Satellite, given_hz: float | None) -> tuple[float, float]:
    """Returns the offset and sign that make a reading the downlink, if the cell given is an IF."""
    if given_hz is None or satellite.downlink_hz(given_hz) == given_hz:
        return 0.0, 1.0
    return satellite.receiver_lo_hz or 0.0, -1.0 if satellite.receiver_inverts else 1.0


def _sent_hz(satellite: Satellite, read_hz: float, given_hz: float | None) -> float:
    offset_hz, sign = _converter(satellite, given_hz)
    return satellite.spectrum_sign * (offset_hz + sign * read_hz - satellite.shift_hz)


def _read_hz(satellite: Satellite, sent_hz: float, given_hz: float | None = None) -> float:
    """The inverse of `_sent_hz`."""
    offset_hz, sign = _converter(satellite, given_hz)
    return sign * (satellite.shift_hz + satellite.spectrum_sign * sent_hz - offset_hz)
