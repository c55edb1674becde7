"""The frames and time systems of ephemerides, brought to TEME and UTC."""

import numpy as np

from geoloc_gui.core.arrays import Bools, Floats, Ints
from geoloc_gui.core.earth.rotation import Ut1Table, tai_minus_utc_s, timescale
from geoloc_gui.core.utc import JULIAN_DATE_1970, NS_PER_DAY, NS_PER_S, S_PER_DAY

INERTIAL_FRAMES = ("EME2000", "J2000", "GCRF", "ICRF", "MOD", "TOD", "TEME")
OF_DATE_FRAMES = ("MOD", "TOD", "TEME")
TIME_SYSTEMS = ("UTC", "TAI", "GPS", "TT", "TDB", "UT1", "BDT")

_AHEAD_OF_TAI_S = {"TAI": 0.0, "GPS": -19.0, "BDT": -33.0, "TT": 32.184, "TDB": 32.184}
# Nutation is slow to compute and slow to change: between hours it is straight to 2 mm at
# geostationary height.
_NODE_NS = 3600 * NS_PER_S
_BLOCK = 500


def utc_ns_from(system: str, reading_ns: Ints, ut1: Ut1Table | None = None) -> Ints:
    """The instants at which a clock of one of `TIME_SYSTEMS` has these readings."""
    if system == "UTC":
        return reading_ns
    if system == "UT1":
        return reading_ns - _ns((ut1 or Ut1Table()).offset_s(reading_ns))
    tai_ns = _tai_ns(system, reading_ns)
    return tai_ns - _leaps_ns(tai_ns - _leaps_ns(tai_ns))


def in_leap_second(system: str, reading_ns: Ints) -> Bools:
    """Which readings of a clock that does not leap fall in a second that UTC adds."""
    if system not in _AHEAD_OF_TAI_S:
        return np.zeros(len(reading_ns), dtype=bool)
    utc_ns = utc_ns_from(system, reading_ns)
    return utc_ns + _leaps_ns(utc_ns) != _tai_ns(system, reading_ns)


def _tai_ns(system: str, reading_ns: Ints) -> Ints:
    ahead_s = np.full(len(reading_ns), _AHEAD_OF_TAI_S[system])
    if system == "TDB":
        from skyfield.timelib import tdb_minus_tt

        ahead_s += tdb_minus_tt(JULIAN_DATE_1970 + reading_ns / NS_PER_DAY)
    return reading_ns - _ns(ahead_s)


def _leaps_ns(utc_ns: Ints) -> Ints:
    return _ns(tai_minus_utc_s((utc_ns // NS_PER_DAY).astype(float) + 0.5))


def teme_from(
    frame: str,
    position_m: Floats,
    velocity_m_s: Floats,
    time_ns: Ints,
    frozen_ns: int | None = None,
) -> tuple[Floats, Floats]:
    """States (3, n) in one of `INERTIAL_FRAMES`, turned into SGP4's frame.

    With `frozen_ns`, the frame is taken as it stood at that instant.
    """
    if frozen_ns is not None:
        then_ns = np.array([frozen_ns])
        to_gcrf = _rotation("GCRF", then_ns)[:, :, 0].T
        if frame != "TEME":
            to_gcrf = to_gcrf @ _rotation(frame, then_ns)[:, :, 0]
        return teme_from("GCRF", to_gcrf @ position_m, to_gcrf @ velocity_m_s, time_ns)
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
