"""The frames and time systems of ephemerides, brought to TEME and UTC."""

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.earth.rotation import Ut1Table, tai_minus_utc_s, timescale
from geoloc_gui.core.utc import JULIAN_DATE_1970, NS_PER_DAY, NS_PER_S, S_PER_DAY

INERTIAL_FRAMES = ("EME2000", "J2000", "GCRF", "ICRF", "MOD", "TOD", "TEME")
TIME_SYSTEMS = ("UTC", "TAI", "GPS", "TT", "TDB", "UT1")

_AHEAD_OF_TAI_S = {"TAI": 0.0, "GPS": -19.0, "TT": 32.184, "TDB": 32.184}
# Nutation is slow to compute and slow to change: between hours it is straight to 2 mm at
# geostationary height.
_NODE_NS = 3600 * NS_PER_S
_BLOCK = 500


def utc_ns_from(system: str, reading_ns: Ints) -> Ints:
    """The instants at which a clock of one of `TIME_SYSTEMS` has these readings."""
    if system == "UTC":
        return reading_ns
    if system == "UT1":
        return reading_ns - _ns(Ut1Table().offset_s(reading_ns))
    day = reading_ns / NS_PER_DAY
    ahead_s = np.full(len(day), _AHEAD_OF_TAI_S[system])
    if system == "TDB":
        from skyfield.timelib import tdb_minus_tt

        ahead_s += tdb_minus_tt(JULIAN_DATE_1970 + day)
    utc_day = day - (ahead_s + tai_minus_utc_s(day)) / S_PER_DAY
    return reading_ns - _ns(ahead_s + tai_minus_utc_s(utc_day))


def teme_from(
    frame: str, position_m: Floats, velocity_m_s: Floats, time_ns: Ints
) -> tuple[Floats, Floats]:
    """States (3, n) in one of `INERTIAL_FRAMES`, turned into SGP4's frame."""
    if frame == "TEME":
        return position_m, velocity_m_s
    hour, rest_ns = np.divmod(time_ns, _NODE_NS)
    nodes = np.union1d(hour, hour + 1)
    blocks = np.split(nodes * _NODE_NS, range(_BLOCK, len(nodes), _BLOCK))
    rotations = np.concatenate([_rotation(frame, block) for block in blocks], axis=2)
    at = np.searchsorted(nodes, hour)
    rate = (rotations[:, :, at + 1] - rotations[:, :, at]) / (_NODE_NS / NS_PER_S)
    rotation = rotations[:, :, at] + rate * (rest_ns / NS_PER_S)
    return _turned(rotation, position_m), _turned(rotation, velocity_m_s) + _turned(
        rate, position_m
    )


def _rotation(frame: str, time_ns: Ints) -> Floats:
    """Matrices (3, 3, n) from the frame to TEME."""
    from skyfield.framelib import ICRS_to_J2000
    from skyfield.sgp4lib import TEME

    day = time_ns / NS_PER_DAY
    time = timescale().tai_jd(JULIAN_DATE_1970, day + tai_minus_utc_s(day) / S_PER_DAY)
    rotation = TEME.rotation_at(time)
    if frame == "TOD":
        return np.einsum("ijn,kjn->ikn", rotation, time.M)
    if frame in ("GCRF", "ICRF"):
        return rotation
    rotation = np.einsum("ijn,kj->ikn", rotation, ICRS_to_J2000)
    return np.einsum("ijn,kjn->ikn", rotation, time.P) if frame == "MOD" else rotation


def _turned(matrices: Floats, vectors: Floats) -> Floats:
    return np.einsum("ijn,jn->in", matrices, vectors)


def _ns(seconds: Floats) -> Ints:
    return np.rint(seconds * NS_PER_S).astype(np.int64)
