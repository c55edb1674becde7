"""Satellites that obey the forces, flown by code that the product does not share.

Runge–Kutta in SGP4's own frame, under J2, the equator's ellipticity, the Sun and Moon from the
Astronomical Almanac's short series, and sunlight. A `Flight` answers as a `Satrec` does.
"""

import numpy as np
from scipy.interpolate import make_interp_spline
from skyfield.sgp4lib import theta_GMST1982

GM, GM_SUN, GM_MOON = 3.986004418e14, 1.32712440e20, 4.9028e12
RADIUS_M, J2, C22, S22 = 6378137.0, 1.0826267e-3, 1.57446e-6, -0.90380e-6
STEP_S = 300.0


def _from_ecliptic(lon, lat, distance_m):
    x, y, z = np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)
    cos, sin = np.cos(np.radians(23.436)), np.sin(np.radians(23.436))
    return (distance_m * np.array([x, y * cos - z * sin, y * sin + z * cos])).T


def _sun_and_moon_m(julian):
    t = (julian - 2451545.0) / 36525

    def series(wave, *terms):
        return np.radians(sum(size * wave(np.radians(at + rate * t)) for size, at, rate in terms))

    anomaly = 357.528, 35999.05
    sun_lon = np.radians(280.46 + 36000.771 * t)
    sun_lon += series(np.sin, (1.915, *anomaly), (0.02, 715.056, 71998.1))
    sun_m = 1.495979e11 * (1.00014 - np.degrees(series(np.cos, (0.01671, *anomaly))))
    angles = (135.0, 477198.87), (259.3, -413335.36), (235.7, 890534.22), (269.9, 954397.74)
    lon = np.radians(218.32 + 481267.881 * t) + series(
        np.sin,
        *((size, *each) for size, each in zip((6.29, -1.27, 0.66, 0.21), angles, strict=True)),
        (-0.19, *anomaly),
        (-0.11, 186.5, 966404.03),
    )
    lat = series(np.sin, (5.13, 93.3, 483202.02), (0.28, 228.2, 960400.89), (-0.28, 318.3, 6003.15))
    sizes = 0.0518, 0.0095, 0.0078, 0.0028
    parallax = np.radians(0.9508) + series(
        np.cos, *((size, *each) for size, each in zip(sizes, angles, strict=True))
    )
    return _from_ecliptic(sun_lon, 0 * t, sun_m), _from_ecliptic(lon, lat, RADIUS_M / parallax)


class Flight:
    """The flight nearest to a `Satrec` over seconds `span_s` after the Julian date `jd`.

    `burn` is (time, duration, along-track and cross-track change): the fit knows nothing of it.
    """

    def __init__(self, satrec, jd, span_s, sunlight_m_s2=1.5e-7, burn=None):
        self.jd, self.sunlight_m_s2 = jd, sunlight_m_s2
        self.t = np.arange(span_s[0] - 6 * STEP_S, span_s[1] + 7 * STEP_S, STEP_S)
        halves = jd + np.arange(self.t[0], self.t[-1] + 1, STEP_S / 2) / 86400
        self.sky = [*_sun_and_moon_m(halves), theta_GMST1982(halves)[0]]
        _, given_km, speed_km_s = satrec.sgp4_array(np.full(len(self.t), jd), self.t / 86400)
        start = np.concatenate([given_km[0], speed_km_s[0]]) * 1e3
        nudges = np.vstack([np.zeros(6), np.diag([100, 100, 100, 0.01, 0.01, 0.01])])
        flown = self._flown(start + nudges).reshape(7, -1)
        step = np.linalg.lstsq((flown[1:] - flown[0]).T, given_km.ravel() * 1e3 - flown[0])[0]
        best = self._flown((start + step @ nudges[1:])[None], burn)[0]
        self.spline = make_interp_spline(self.t, best, k=5)

    def _rates(self, states, half, thrust_m_s2):
        (sun_m, moon_m, angle), r, v = (each[half] for each in self.sky), *np.hsplit(states, 2)
        r2 = (r * r).sum(axis=1, keepdims=True)
        oblate = 1.5 * J2 * RADIUS_M**2 / r2 * (5 * r[:, 2:] ** 2 / r2 - [1, 1, 3])
        pull = GM * r / r2**1.5 * (oblate - 1)
        c = C22 * np.cos(2 * angle) - S22 * np.sin(2 * angle)
        s = S22 * np.cos(2 * angle) + C22 * np.sin(2 * angle)
        slope = r @ np.array([[c, s, 0], [s, -c, 0], [0, 0, 0]])
        quadric = (slope * r).sum(axis=1, keepdims=True)
        pull += 3 * GM * RADIUS_M**2 / r2**2.5 * (2 * slope - 5 * quadric * r / r2)
        for gm, body_m in ((GM_SUN, sun_m), (GM_MOON, moon_m)):
            to = body_m - r
            pull += gm * (
                to / (to * to).sum(axis=1)[:, None] ** 1.5 - body_m / (body_m @ body_m) ** 1.5
            )
        pull -= self.sunlight_m_s2 * sun_m / np.sqrt(sun_m @ sun_m)
        if thrust_m_s2 is not None:
            pull += thrust_m_s2[0] * v / np.linalg.norm(v) + [0, 0, thrust_m_s2[1]]
        return np.hstack([v, pull])

    def _flown(self, states, burn=None):
        positions = [states[:, :3]]
        for step, t in enumerate(self.t[:-1]):
            on = burn and abs(t + STEP_S / 2 - burn[0]) < burn[1] / 2
            thrust = np.divide(burn[2:], burn[1]) if on else None
            a = self._rates(states, 2 * step, thrust)
            b = self._rates(states + a * STEP_S / 2, 2 * step + 1, thrust)
            c = self._rates(states + b * STEP_S / 2, 2 * step + 1, thrust)
            d = self._rates(states + c * STEP_S, 2 * step + 2, thrust)
            states = states + (a + 2 * b + 2 * c + d) * STEP_S / 6
            positions.append(states[:, :3])
        return np.stack(positions, axis=1)

    def sgp4_array(self, jd, fraction):
        return None, self.spline((jd - self.jd + fraction) * 86400) / 1e3, None
