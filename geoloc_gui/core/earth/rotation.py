"""From SGP4's frame (TEME) to the Earth-fixed one: sidereal time from UT1, no polar motion."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.earth.ellipsoid import ROTATION_RAD_S
from geoloc_gui.core.utc import JULIAN_DATE_1970, NS_PER_DAY, S_PER_DAY

_TT_MINUS_TAI_S = 32.184
_SIDEREAL_RAD_S = 7.2921158553e-5  # of GMST 1982, which includes precession


@cache
def timescale() -> Any:
    """skyfield's timescale on its built-in tables; it needs no network."""
    from skyfield.api import load

    return load.timescale(builtin=True)


def tai_minus_utc_s(day: Floats) -> Floats:
    """Leap seconds so far, at days since 1970."""
    scale = timescale()
    passed = np.searchsorted(scale.leap_dates, day + JULIAN_DATE_1970, side="right")
    return np.concatenate([[10.0], scale.leap_offsets])[passed]


@dataclass(frozen=True)
class Ut1Table:
    """UT1 − UTC at midnights (days since 1970, rising), from the IERS.

    skyfield's built-in table serves on the days that this one lacks; the empty table is the
    built-in one alone. `extrapolated` are days whose values were only guessed when a case was
    saved; they are kept so that its fixes stay the same.
    """

    days: tuple[int, ...] = ()
    ut1_minus_utc_s: tuple[float, ...] = ()
    extrapolated: tuple[int, ...] = ()

    @cached_property
    def _smooth(self) -> tuple[Floats, Floats]:
        """The days, and UT1 − TAI, which has no jump at a leap second."""
        days = np.array(self.days, dtype=float)
        return days, np.array(self.ut1_minus_utc_s) - tai_minus_utc_s(days)

    def _holds(self, day: Floats) -> Any:
        days = self._smooth[0]
        return np.isin(np.floor(day), days) & np.isin(np.ceil(day), days)

    def offset_s(self, time_ns: Ints) -> Floats:
        day = time_ns / NS_PER_DAY
        leaps_s = tai_minus_utc_s(day)
        julian_tt = JULIAN_DATE_1970 + day + (leaps_s + _TT_MINUS_TAI_S) / S_PER_DAY
        built_in_s = _TT_MINUS_TAI_S - timescale().delta_t_function(julian_tt)
        if not self.days:
            return leaps_s + built_in_s
        return leaps_s + np.where(self._holds(day), np.interp(day, *self._smooth), built_in_s)

    def rate(self, time_ns: Ints) -> Floats:
        """Seconds that UT1 gains on UTC in a second, over each instant's day."""
        midnight_ns = time_ns - time_ns % NS_PER_DAY
        start_s, end_s = self.offset_s(np.array([midnight_ns, midnight_ns + NS_PER_DAY]))
        gain_s = end_s - start_s
        return (gain_s - np.rint(gain_s)) / S_PER_DAY  # without a leap second

    def covers(self, time_ns: int) -> bool:
        """False where UT1 is only extrapolated."""
        day = time_ns / NS_PER_DAY
        if time_ns // NS_PER_DAY in self.extrapolated:
            return False
        built_in_end = timescale().delta_t_table[0][-1] - JULIAN_DATE_1970
        return bool(day <= built_in_end or self._holds(np.array(day)))


def sidereal_angle_rad(time_ns: Ints, ut1: Ut1Table) -> Floats:
    from skyfield.sgp4lib import theta_GMST1982

    days, rest_ns = np.divmod(time_ns, NS_PER_DAY)
    fraction = rest_ns / NS_PER_DAY + ut1.offset_s(time_ns) / S_PER_DAY
    return theta_GMST1982(JULIAN_DATE_1970 + days, fraction)[0]


def rotate_to_ecef(vector_teme: Floats, sidereal_rad: Floats) -> Floats:
    cos, sin = np.cos(sidereal_rad), np.sin(sidereal_rad)
    x, y, z = vector_teme
    return np.array([cos * x + sin * y, cos * y - sin * x, z])


def carried_m_s(position_m: Floats) -> Floats:
    """The inertial velocity of a point that turns with the Earth."""
    return ROTATION_RAD_S * np.array([-position_m[1], position_m[0], 0.0 * position_m[2]])


def ecef_from_teme(
    position_teme_m: Floats, velocity_teme_m_s: Floats, time_ns: Ints, ut1: Ut1Table
) -> tuple[Floats, Floats]:
    angle_rad = sidereal_angle_rad(time_ns, ut1)
    position_ecef_m = rotate_to_ecef(position_teme_m, angle_rad)
    velocity_m_s = rotate_to_ecef(velocity_teme_m_s, angle_rad)
    # Two geostationary satellites feel a part in 10⁸ of this rate, so the day's length counts.
    rate = _SIDEREAL_RAD_S / ROTATION_RAD_S * (1 + ut1.rate(time_ns))
    return position_ecef_m, velocity_m_s - rate * carried_m_s(position_ecef_m)
