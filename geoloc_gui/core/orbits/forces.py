"""What pulls and pushes a satellite: the Earth, the Sun and Moon, sunlight and the air.

Vectors are component-first, in metres and seconds, along the axes of the GCRS. `tai_s` counts
seconds of TAI since 1970.
"""

import math
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from numpy.polynomial import chebyshev

from geoloc_gui.core.arrays import Floats, dot, norm
from geoloc_gui.core.earth.ellipsoid import GM_M3_S2
from geoloc_gui.core.earth.rotation import carried_m_s, tai_minus_utc_s
from geoloc_gui.core.utc import JULIAN_DATE_1970, S_PER_DAY

TYPICAL_SUNLIGHT_M_S2 = 1.5e-7
"""What sunlight does to a communications satellite, one astronomical unit from the Sun."""
SUNLIGHT_N_M2 = 4.56e-6
EQUATOR_M = 6_378_136.3

_AU_M = 149_597_870_700.0
_GM_SUN_M3_S2 = 1.32712440041e20
_GM_MOON_M3_S2 = 4.9028001e12
_TT_MINUS_TAI_S = 32.184

# EGM2008, normalised: (degree, order): (C, S). At geostationary height degree 3 is worth some
# 80 m in a day, degree 4 a few, and degree 5 under one.
_HARMONICS = {
    (2, 0): (-4.84165144e-4, 0.0),
    (2, 2): (2.43938357e-6, -1.40027370e-6),
    (3, 0): (9.57161207e-7, 0.0),
    (3, 1): (2.03046201e-6, 2.48200416e-7),
    (3, 2): (9.04787895e-7, -6.19005475e-7),
    (3, 3): (7.21321757e-7, 1.41434926e-6),
    (4, 0): (5.39965867e-7, 0.0),
    (4, 1): (-5.36157389e-7, -4.73567347e-7),
    (4, 2): (3.50501624e-7, 6.62480026e-7),
    (4, 3): (9.90856767e-7, -2.00956724e-7),
    (4, 4): (-1.88519633e-7, 3.08803882e-7),
}
_SIZE = max(degree for degree, _ in _HARMONICS) + 2

# A mean atmosphere (CIRA-72). The real one is several times thinner or denser, with the Sun.
_AIR_HEIGHT_M = 1e3 * np.array([100, 120, 150, 200, 300, 400, 500, 600, 700, 800, 1000])
_AIR_LOG_KG_M3 = np.log(
    [5.3e-7, 2.4e-8, 2.1e-9, 2.8e-10, 2.4e-11, 3.7e-12, 7e-13, 1.5e-13, 3.6e-14, 1.2e-14, 3e-15]
)
_SKY_DEGREE = 7


@dataclass(frozen=True, slots=True)
class Sky:
    """The Sun, the Moon and the Earth's attitude at n instants."""

    sun_m: Floats
    moon_m: Floats
    to_teme: Floats  # (3, 3, n)
    sidereal_rad: Floats

    @classmethod
    def at(cls, tai_s: Floats) -> "Sky":
        day, fraction = np.divmod(tai_s / S_PER_DAY, 1)
        series = np.array([_sky_series(int(each)) for each in day])
        basis = np.cos(np.arange(_SKY_DEGREE + 1) * np.arccos(2 * fraction - 1)[:, None])
        values = np.einsum("nk,nkj->jn", basis, series)
        return cls(values[:3], values[3:6], values[6:15].reshape(3, 3, -1), values[15])


@lru_cache(maxsize=4096)
def _sky_series(day: int) -> Floats:
    """Chebyshev series over one day of TAI, since ERFA's own are slow."""
    import erfa

    nodes = chebyshev.chebpts2(_SKY_DEGREE + 1)
    midnight, fraction = JULIAN_DATE_1970 + day, (nodes + 1) / 2
    tt = fraction + _TT_MINUS_TAI_S / S_PER_DAY
    # UTC stands in for UT1: a second's turn of the Earth's field is centimetres in a day.
    ut = fraction - tai_minus_utc_s(np.array(day + 0.5)) / S_PER_DAY
    sidereal_rad = np.unwrap(erfa.gmst82(midnight, ut))
    to_teme = erfa.rz(erfa.era00(midnight, ut) - sidereal_rad, erfa.c2i06a(midnight, tt))
    sun_m = -_AU_M * erfa.ufunc.epv00(midnight, tt)[0]["p"]  # the ufunc warns of no year
    moon_m = _AU_M * erfa.moon98(midnight, tt)["p"]
    values = np.column_stack([sun_m, moon_m, to_teme.reshape(-1, 9), sidereal_rad])
    return np.linalg.solve(chebyshev.chebvander(nodes, _SKY_DEGREE), values)


def gravity_m_s2(position_m: Floats, sky: Sky) -> Floats:
    """The pull of the Earth, Sun and Moon at positions (3, k, n), k for each instant."""
    x, y, z = np.einsum("ijn,jkn->ikn", sky.to_teme, position_m)
    turn = np.exp(1j * sky.sidereal_rad)
    equatorial, polar = _harmonics_m_s2((x + 1j * y) / turn, z)
    equatorial *= turn
    total = np.einsum("jin,jkn->ikn", sky.to_teme, [equatorial.real, equatorial.imag, polar])
    total -= GM_M3_S2 * _inverse_square(position_m)
    for gm, body_m in ((_GM_SUN_M3_S2, sky.sun_m[:, None]), (_GM_MOON_M3_S2, sky.moon_m[:, None])):
        total += gm * (_inverse_square(body_m - position_m) - _inverse_square(body_m))
    return total


def sunlight(position_m: Floats, sun_m: Floats) -> Floats:
    """The push on a lit sphere that would feel 1 m/s² at one astronomical unit."""
    return _AU_M**2 * _inverse_square(position_m - sun_m)


def out_of_shadow_m(position_m: Floats, sun_m: Floats) -> Floats:
    """How far outside the Earth's shadow; negative inside. Its edge is mid-penumbra."""
    behind_m = np.minimum(dot(position_m, sun_m) / norm(sun_m), 0.0)
    return np.sqrt(np.maximum(dot(position_m, position_m) - behind_m**2, 0.0)) - EQUATOR_M


def drag_m_s2(position_m: Floats, velocity_m_s: Floats, drag_m2_kg: float) -> Floats:
    """`drag_m2_kg` is the drag coefficient times area over mass."""
    height_m = norm(position_m) - EQUATOR_M
    density = np.exp(np.interp(height_m, _AIR_HEIGHT_M, _AIR_LOG_KG_M3))
    density *= np.exp(-np.maximum(height_m - _AIR_HEIGHT_M[-1], 0.0) / 200e3)
    wind_m_s = carried_m_s(position_m) - velocity_m_s
    return 0.5 * drag_m2_kg * density * norm(wind_m_s) * wind_m_s


def _inverse_square(vector: Floats) -> Floats:
    squared = dot(vector, vector)
    return vector / (squared * np.sqrt(squared))


def _harmonics_m_s2(equatorial_m: np.ndarray, polar_m: Floats) -> tuple[np.ndarray, Floats]:
    """Cunningham's recursion, Earth-fixed, with x + iy as one complex number."""
    scale = EQUATOR_M / (np.abs(equatorial_m) ** 2 + polar_m**2).ravel()
    across, up, inward = equatorial_m.ravel() * scale, polar_m.ravel() * scale, EQUATOR_M * scale
    solid = np.zeros((_SIZE, _SIZE, len(scale)), dtype=complex)
    solid[0, 0] = np.sqrt(inward)
    one_back, two_back, weights = _recursion()
    for n in range(1, _SIZE):
        solid[n] = one_back[n] * up * solid[n - 1] - two_back[n] * inward * solid[n - 2]
        solid[n, n] = (2 * n - 1) * across * solid[n - 1, n - 1]
    higher, lower, level = (weights @ solid.reshape(_SIZE**2, -1)).reshape(3, *polar_m.shape)
    return higher + lower.conj(), level.real


@cache
def _recursion() -> tuple[Floats, Floats, np.ndarray]:
    """The factors of the recursion, and the weight of each solid harmonic in the pull."""
    degree, order = np.indices((_SIZE, _SIZE))[..., None]
    below = (order < degree) / np.maximum(degree - order, 1)
    weights = np.zeros((3, _SIZE, _SIZE), dtype=complex)
    for (n, m), (cosine, sine) in _HARMONICS.items():
        squared = (2 if m else 1) * (2 * n + 1) * math.factorial(n - m) / math.factorial(n + m)
        term = complex(cosine, -sine) * math.sqrt(squared) * GM_M3_S2 / EQUATOR_M**2
        weights[0, n + 1, m + 1] = -term / (2 if m else 1)
        weights[2, n + 1, m] = -(n - m + 1) * term
        if m:
            weights[1, n + 1, m - 1] = (n - m + 2) * (n - m + 1) * term / 2
    return (2 * degree - 1) * below, (degree + order - 1) * below, weights.reshape(3, -1)
