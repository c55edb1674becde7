"""The path between two samples of an ephemeris that lie too far apart to interpolate."""

from dataclasses import dataclass, replace

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints, norm
from geoloc_gui.core.earth.rotation import Ut1Table, ecef_from_teme
from geoloc_gui.core.orbits.flight import (
    Craft,
    Propagator,
    ecef_from_gcrs,
    elapsed_s,
    teme_from_gcrs,
)
from geoloc_gui.core.orbits.forces import TYPICAL_SUNLIGHT_M_S2
from geoloc_gui.core.orbits.orbit import turn_s

# Beside the state, the fit may change the sunlight and, for Earth-fixed samples, the place of the
# pole, which is worth up to 100 m at geostationary height. Each sigma weighs as a metre of misfit.
_SIGMAS = np.array([2e-7, 2e-6, 2e-6])
_ROUND_POLE = np.array([[[0, 0, 0], [0, 0, -1], [0, 1, 0]], [[0, 0, 1], [0, 0, 0], [-1, 0, 0]]])
_TILTS = np.array([np.kron(np.eye(2), each) for each in _ROUND_POLE])
_SETTLED_M = 0.05
_BEYOND_HOPE_M = 100e3
# Found by thinning real ephemerides: the longer the gap, the more the ends' misfit understates.
_ERROR_OVER_MISFIT_A_TURN, _LEAST_ERROR_OVER_MISFIT = 3.0, 0.6
_UT1 = Ut1Table()  # any serves, as the turn into the GCRS and back cancels


@dataclass(frozen=True, eq=False)
class Bridge:
    """A flight fitted to both samples, plus the cubic that takes up what it misses them by."""

    propagator: Propagator
    earth_fixed: bool
    span_s: float
    pole_rad: Floats
    miss: Floats  # (6, 2)

    @property
    def error_m(self) -> float:
        """How far off it may be. A manoeuvre between the samples, or a wrong one, shows here."""
        worst_m = norm(self.miss[:3]).max() + self.span_s / 4 * norm(self.miss[3:]).max()
        turns = self.span_s / turn_s(float(norm(self.propagator.state_gcrs[:3])))
        return max(_ERROR_OVER_MISFIT_A_TURN * turns, _LEAST_ERROR_OVER_MISFIT) * float(worst_m)

    def states(self, time_ns: Ints) -> Floats:
        """(6, n), in the samples' frame."""
        x = elapsed_s(self.propagator.epoch_ns, time_ns) / self.span_s
        powers = np.array([x**0, x, x**2, x**3])
        slopes = np.array([0 * x, x**0, 2 * x, 3 * x**2]) / self.span_s
        hermite = np.array([[1, 0, -3, 2], [0, 0, 3, -2], [0, 1, -2, 1], [0, 0, -1, 1]])
        cubic = np.hstack([self.miss[:3], self.miss[3:] * self.span_s]) @ hermite
        flown = self._framed(self.propagator.states_teme(time_ns), time_ns)
        return flown + np.vstack([cubic @ powers, cubic @ slopes])

    def _framed(self, teme: Floats, time_ns: Ints) -> Floats:
        if not self.earth_fixed:
            return teme
        turned = np.concatenate(ecef_from_teme(teme[:3], teme[3:], time_ns, _UT1))
        return turned + np.tensordot(np.tensordot(self.pole_rad, _TILTS, 1), turned, 1)


def bridged(ends_ns: Ints, ends: Floats, earth_fixed: bool) -> Bridge | None:
    """From two instants and their states (6, 2); None if no free flight comes near both."""
    epoch_ns = int(ends_ns[0])
    span_s = float(elapsed_s(epoch_ns, ends_ns)[1])
    to_own = ecef_from_gcrs(epoch_ns, _UT1) if earth_fixed else teme_from_gcrs(epoch_ns)
    unknowns = np.r_[np.linalg.solve(to_own, ends[:, 0]), np.zeros(3)]
    weights = np.repeat([1.0, span_s / 4], 6)
    prior = np.hstack([np.zeros((3, 6)), np.diag(1 / _SIGMAS)])
    for _ in range(5):
        flight = Propagator(epoch_ns, unknowns[:6], Craft(TYPICAL_SUNLIGHT_M_S2 + unknowns[6]))
        bridge = Bridge(flight, earth_fixed, span_s, unknowns[7:], np.zeros((6, 2)))
        miss = ends - bridge.states(ends_ns)
        if not np.abs(miss[:3]).max() < _BEYOND_HOPE_M:
            return None
        by_flight = bridge._framed(flight.sensitivity_teme(ends_ns), ends_ns).swapaxes(0, 1)
        by_all = np.concatenate([by_flight, _TILTS @ ends * earth_fixed]).reshape(9, 12).T
        jacobian = np.vstack([by_all * weights[:, None], prior])
        scale = norm(jacobian)
        wanted = np.r_[miss.ravel() * weights, -prior @ unknowns]
        step = np.linalg.lstsq(jacobian / scale, wanted)[0] / scale
        if np.abs(jacobian @ step).max() < _SETTLED_M:
            break
        unknowns = unknowns + step
    return replace(bridge, miss=miss)
