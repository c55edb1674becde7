"""From SGP4's frame (TEME) to the Earth-fixed one: sidereal time from UT1, then polar motion."""

import math
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.earth.ellipsoid import ROTATION_RAD_S
from geoloc_gui.core.utc import JULIAN_DATE_1970, NS_PER_DAY, NS_PER_S, S_PER_DAY

_TT_MINUS_TAI_S = 32.184
_SIDEREAL_RAD_S = 7.2921158553e-5  # of GMST 1982, which includes precession
_RAD_PER_ARCSEC = np.pi / 648_000
_PREDICTED_DAYS = 373  # the built-in table ends with so many days of the IERS's prediction
_MEASURED_SIGMA_S = 5e-5
_LARGEST_SIGMA_S = 0.9  # UTC is kept this close to UT1
_POLE_FADE_DAYS = 30.0  # beyond a file's ends; the pole goes round in 433 days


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


def predicted_sigma_s(days_ahead: Floats) -> Floats:
    """The error of a predicted UT1.

    The first term is the IERS's own (Bulletin A). It leaves out the slow change of the day's
    length, which put a prediction 0.12 s off in nine months.
    """
    ahead = np.maximum(days_ahead, 0)
    return np.hypot(2.5e-4 * ahead**0.75, 1.5e-5 * ahead**1.5)


@dataclass(frozen=True)
class Ut1Table:
    """UT1 − UTC at midnights (days since 1970, rising), from the IERS.

    skyfield's built-in table serves on the days that this one lacks; the empty table is the
    built-in one alone. `extrapolated` are days whose values were only guessed when a case was
    saved; they are kept so that its fixes stay the same. The last three fields are empty, or
    have a value for each day, NaN where it is not known.
    """

    days: tuple[int, ...] = ()
    ut1_minus_utc_s: tuple[float, ...] = ()
    extrapolated: tuple[int, ...] = ()
    pole_x_arcsec: tuple[float, ...] = ()
    pole_y_arcsec: tuple[float, ...] = ()
    ut1_sigma_s: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        # Tuples take one and the same NaN as equal, so tables that are alike compare so.
        for name in ("pole_x_arcsec", "pole_y_arcsec", "ut1_sigma_s"):
            values = tuple(math.nan if math.isnan(each) else each for each in getattr(self, name))
            object.__setattr__(self, name, () if all(map(math.isnan, values)) else values)

    def __hash__(self) -> int:
        return hash((len(self.days), self.days[-1:], self.ut1_minus_utc_s[-1:]))

    @cached_property
    def _pole(self) -> Floats:
        """Rows of days, x and y in radians; it has no columns without a file."""
        if not (self.pole_x_arcsec and self.pole_y_arcsec):
            return np.empty((3, 0))
        pole = np.array([self.days, self.pole_x_arcsec, self.pole_y_arcsec])
        return pole[:, np.isfinite(pole).all(axis=0)] * [[1], [_RAD_PER_ARCSEC], [_RAD_PER_ARCSEC]]

    def pole_rad(self, time_ns: Ints) -> tuple[Floats, Floats] | None:
        """Polar motion. It fades away from the days that have it, so that no orbit jumps."""
        days, x_rad, y_rad = self._pole
        if not days.size:
            return None
        day = time_ns / NS_PER_DAY
        after = np.minimum(np.searchsorted(days, day), len(days) - 1)
        away = np.minimum(np.abs(days[after] - day), np.abs(day - days[np.maximum(after - 1, 0)]))
        share = np.clip(1 - (away - 1) / _POLE_FADE_DAYS, 0, 1)
        return share * np.interp(day, days, x_rad), share * np.interp(day, days, y_rad)

    @cached_property
    def _sigmas_s(self) -> Floats:
        """For each day. Where none is given, the value may be the built-in table's."""
        given_s = np.array(self.ut1_sigma_s or [math.nan] * len(self.days))
        return np.where(np.isnan(given_s), _built_in_sigma_s(self._smooth[0]), given_s)

    def sigma_s(self, time_ns: Ints) -> Floats:
        """The error of `offset_s`, which grows where it is only predicted."""
        day = np.asarray(time_ns) / NS_PER_DAY
        if not self.days:
            return _built_in_sigma_s(day)
        own_s = np.interp(day, self._smooth[0], self._sigmas_s)
        return np.where(self._holds(day), own_s, _built_in_sigma_s(day))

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

    def retimed_ns(self, time_ns: Ints) -> Ints:
        """The instants at which the built-in table gives the UT1 that this one gives at these."""
        ahead_s = self.offset_s(time_ns) - Ut1Table().offset_s(time_ns)
        return time_ns + np.rint(ahead_s * NS_PER_S).astype(np.int64)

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


def laid_over(under: Ut1Table, over: Ut1Table) -> Ut1Table:
    """Both tables; on a day that both have, the second holds."""
    values = _by_day(under) | _by_day(over)
    guessed = set(under.extrapolated).difference(over.days).union(over.extrapolated)
    days = sorted(values)
    offset_s, *others = (tuple(values[day][at] for day in days) for at in range(4))
    return Ut1Table(tuple(days), offset_s, tuple(sorted(guessed)), *others)


def _by_day(table: Ut1Table) -> dict[int, tuple[float, ...]]:
    columns = table.ut1_minus_utc_s, table.pole_x_arcsec, table.pole_y_arcsec, table.ut1_sigma_s
    filled = (column or [math.nan] * len(table.days) for column in columns)
    return dict(zip(table.days, zip(*filled, strict=True), strict=True))


def _built_in_sigma_s(day: Floats) -> Floats:
    measured_until = timescale().delta_t_table[0][-1] - JULIAN_DATE_1970 - _PREDICTED_DAYS
    # Straight between midnights, as in a table, so that a saved case gives the same.
    before_s, after_s = (
        np.clip(predicted_sigma_s(each - measured_until), _MEASURED_SIGMA_S, _LARGEST_SIGMA_S)
        for each in (np.floor(day), np.floor(day) + 1)
    )
    return (after_s - before_s) * (day - np.floor(day)) + before_s


def sidereal_angle_rad(time_ns: Ints, ut1: Ut1Table) -> Floats:
    from skyfield.sgp4lib import theta_GMST1982

    days, rest_ns = np.divmod(time_ns, NS_PER_DAY)
    fraction = rest_ns / NS_PER_DAY + ut1.offset_s(time_ns) / S_PER_DAY
    return theta_GMST1982(JULIAN_DATE_1970 + days, fraction)[0]


def rotate_to_ecef(vector_teme: Floats, sidereal_rad: Floats) -> Floats:
    cos, sin = np.cos(sidereal_rad), np.sin(sidereal_rad)
    x, y, z = vector_teme
    return np.array([cos * x + sin * y, cos * y - sin * x, z])


def _tilted(vector: Floats, pole_rad: tuple[Floats, Floats] | None) -> Floats:
    """From the Earth's axis to its crust. First order leaves 0.2 mm at geostationary height."""
    if pole_rad is None:
        return vector
    (x, y, z), (x_rad, y_rad) = vector, pole_rad
    return np.array([x + x_rad * z, y - y_rad * z, z - x_rad * x + y_rad * y])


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
    velocity_m_s = velocity_m_s - rate * carried_m_s(position_ecef_m)
    pole_rad = ut1.pole_rad(time_ns)
    return _tilted(position_ecef_m, pole_rad), _tilted(velocity_m_s, pole_rad)
