"""A simulator that shares no code with the product.

It traces each hop in SGP4's inertial frame, solving for its light time, and takes the Doppler
shift as the derivative of the sending time by the receiving time. Times are seconds after a
midnight; vectors are (n, 3) in metres.
"""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
from sgp4.api import Satrec, jday
from skyfield.api import load, wgs84
from skyfield.sgp4lib import theta_GMST1982

C = 299_792_458.0
TIMESCALE = load.timescale(builtin=True)


@dataclass(frozen=True)
class Transponder:
    satrec: Satrec
    shift_hz: float
    delay_s: float = 0.0
    inverts: bool = False


class Tracer:
    def __init__(self, midnight: datetime):
        self.date = midnight.year, midnight.month, midnight.day
        self.jd = jday(*self.date, 0, 0, 0)[0]
        self._ut1_s = TIMESCALE.utc(*self.date, [0, 24]).dut1

    def satellite(self, satrec):
        return lambda t: satrec.sgp4_array(np.full(len(t), self.jd), t / 86400)[1] * 1e3

    def _turned(self, vector, t):
        ut1_s = t + self._ut1_s[0] + (self._ut1_s[1] - self._ut1_s[0]) * t / 86400
        angle = theta_GMST1982(self.jd, ut1_s / 86400)[0]
        x, y, z = vector
        cos, sin = np.cos(angle), np.sin(angle)
        return np.column_stack([x * cos - y * sin, x * sin + y * cos, z + 0 * t])

    def ground(self, lat_deg, lon_deg, height_m=0.0):
        fixed_m = wgs84.latlon(lat_deg, lon_deg, height_m).itrs_xyz.m
        return lambda t: self._turned(fixed_m, t)

    def elevation_deg(self, satrec, place, t):
        lat, lon = np.radians(place[:2])
        up = self._turned([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], t)
        sight = self.satellite(satrec)(t) - self.ground(*place)(t)
        return np.degrees(np.arcsin((sight * up).sum(axis=1) / np.linalg.norm(sight, axis=1)))

    def below(self, satrec, t):
        """The geocentric latitude and longitude of a satellite at one instant."""
        x, y, z = self.satellite(satrec)(np.array([t]))[0]
        greenwich = self._turned([1.0, 0.0, 0.0], np.array([t]))[0]
        lon_deg = np.degrees(np.arctan2(y, x) - np.arctan2(greenwich[1], greenwich[0]))
        return np.degrees(np.arctan2(z, np.hypot(x, y))), (lon_deg + 180) % 360 - 180

    def _through(self, transponder, emitter, station, t, carrier_hz):
        """Travel time and frequency of what reaches the station at t."""
        satellite = self.satellite(transponder.satrec)
        down_s, down_factor = _hop(satellite, station, t)
        up_s, up_factor = _hop(emitter, satellite, t - down_s - transponder.delay_s)
        heard_hz = carrier_hz * up_factor
        sent_hz = transponder.shift_hz + (-heard_hz if transponder.inverts else heard_hz)
        return up_s + transponder.delay_s + down_s, sent_hz * down_factor

    def measure(self, s, d, emitter, station, t, carrier_hz, same_instant=False):
        """Delay and both frequencies of the signal that reaches the station through S at t."""
        emitter, station = self.ground(*emitter), self.ground(*station)
        travel_s, freq_s_hz = self._through(s, emitter, station, t, carrier_hz)
        tdoa_s = np.zeros(len(t))
        for _ in range(1 if same_instant else 3):
            travel_d, freq_d_hz = self._through(d, emitter, station, t - tdoa_s, carrier_hz)
            tdoa_s = travel_s - travel_d
        return tdoa_s, freq_s_hz, freq_d_hz


def _hop(sender, receiver, t):
    around = (t + np.arange(-2, 3)[:, None]).ravel()
    there, flight_s = receiver(around), np.zeros(len(around))
    for _ in range(4):
        flight_s = np.linalg.norm(there - sender(around - flight_s), axis=1) / C
    flight_s = flight_s.reshape(5, -1)
    return flight_s[2], 1 - np.array([1, -8, 0, 8, -1]) @ (flight_s - flight_s[2]) / 12
