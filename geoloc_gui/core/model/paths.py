"""The signal's path at given inputs: what rows should read from a place, and the derivatives."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from geoloc_gui.core.arrays import Floats, dot
from geoloc_gui.core.earth.ellipsoid import MEAN_RADIUS_M, Ellipsoid, east_north
from geoloc_gui.core.model.parameters import ALL_INPUTS, CARRIER, HEIGHT, MOTION, READINGS, STATES
from geoloc_gui.core.model.relay import DOWN, Leg, leg
from geoloc_gui.core.model.table import Table
from geoloc_gui.core.orbits.orbit import State


@dataclass(frozen=True, slots=True)
class Paths:
    """Arrays end in the rows' axes, against which places (3, ...) broadcast."""

    ellipsoid: Ellipsoid
    state: State  # (3, side, ...)
    down_sight: Floats
    down_sight_rate_rad_s: Floats
    gain: Floats
    offset: Floats  # (reading, ...): all of the misfit that does not depend on the place
    height_m: Floats
    sign_d: Floats
    site_up: Floats | None  # NaN where the place is sought; None if it is so in every row
    further: Floats | None = None  # (6, ...): `MOTION`, `CARRIER`, and the downlinks' Doppler

    @classmethod
    def of(cls, table: Table, inputs: Floats) -> "Paths":
        """Takes inputs (15, n) or (20, n). A table of one row stands for all n."""
        state, receiver_m = table.state, table.receiver_ecef_m[:, None]
        down, offset = leg(state, receiver_m, DOWN), inputs[READINGS] - table.value
        if np.count_nonzero(inputs[STATES]):
            moved_m, sped_m_s = inputs[STATES].reshape(2, 2, 3, -1).transpose(1, 2, 0, 3)
            state = State(
                state.position_ecef_m + moved_m,
                state.velocity_ecef_m_s + sped_m_s,
                state.rotation_rad_s,
            )
            # An orbit's error acts twice: on the uplink, and on the downlink that was taken out.
            assumed, down = down, leg(state, receiver_m, DOWN)
            left_m_s = table.gain * (down.doppler_m_s - assumed.doppler_m_s)
            offset += _difference(np.array([down.path_m - assumed.path_m, left_m_s]), table.sign[1])
        further = None
        if len(inputs) == ALL_INPUTS:
            down_m_s = down.doppler_m_s[0] + table.sign[1] * down.doppler_m_s[1]
            further = np.vstack([inputs[MOTION.start :], down_m_s])
        return cls(
            table.scene.ellipsoid,
            state,
            down.sight,
            down.sight_rate_rad_s,
            table.gain,
            offset,
            inputs[HEIGHT][0],
            table.sign[1],
            table.site_up if np.count_nonzero(table.is_reference) else None,
            further,
        )

    def take(self, *index: Any) -> "Paths":
        """Indexes the rows; `take(slice(None), None)` readies them for places (3, rows, n)."""
        one, two = (slice(None), *index), (slice(None), slice(None), *index)
        return Paths(
            self.ellipsoid,
            self.state.take(*one),
            self.down_sight[two],
            self.down_sight_rate_rad_s[two],
            self.gain[one],
            self.offset[one],
            self.height_m[index],
            self.sign_d[index],
            None if self.site_up is None else self.site_up[one],
            None if self.further is None else self.further[one],
        )

    def starts(self, up: Floats) -> tuple[Floats, Floats | None]:
        """Returns where each row's uplink starts, and the axes (2, 3, ...) of any motion there.

        That is at these places, or at its own site for a reference. A moving emitter follows a
        great circle, along which the axes are carried.
        """
        if self.site_up is not None:
            up = np.where(np.isnan(self.site_up), up, self.site_up)
        if self.further is None:
            return up, None
        east_m, north_m = self.further[:2] / (1 + self.height_m / MEAN_RADIUS_M)
        moved = self.ellipsoid.moved(up, east_m, north_m)
        return moved, np.array([axis - moved * dot(axis, moved) for axis in east_north(up)])

    def uplinks(self, up: Floats) -> Leg:
        (up, axes), state = self.starts(up), self.state
        if self.further is not None and axes is not None:
            ground_m_s = axes[0] * self.further[2] + axes[1] * self.further[3]
            relative_m_s = state.velocity_ecef_m_s - ground_m_s[:, None]
            state = State(state.position_ecef_m, relative_m_s, state.rotation_rad_s)
        ground_m = self.ellipsoid.position_ecef_m(up, self.height_m)
        return leg(state, ground_m[:, None])

    def misfit(self, uplinks: Leg) -> Floats:
        """Returns model minus measured: (reading, ...)."""
        path_m, doppler_m_s, sign = uplinks.path_m, uplinks.doppler_m_s, self.sign_d
        readings = [path_m[0] + sign * path_m[1], doppler_m_s[0] + sign * doppler_m_s[1]]
        if self.further is not None:
            readings[1] = readings[1] + self.further[4] * self._whole_doppler_m_s(uplinks)
        return np.array(readings) + self.offset

    def _whole_doppler_m_s(self, uplinks: Leg) -> Floats:
        """Returns the Doppler of all four legs, which scales with the carrier."""
        assert self.further is not None
        return uplinks.doppler_m_s[0] + self.sign_d * uplinks.doppler_m_s[1] + self.further[5]

    def gradient(self, uplinks: Leg, rate_rad_s: Floats | None = None) -> Floats:
        """Differentiates by the Earth-fixed place where the uplink starts: (3, reading, ...)."""
        sight, sign = uplinks.sight, self.sign_d
        rate_rad_s = uplinks.sight_rate_rad_s if rate_rad_s is None else rate_rad_s
        return np.array([-_difference(sight, sign), _difference(rate_rad_s, sign)]).swapaxes(0, 1)

    def place_jacobian(self, gradient: Floats, up: Floats) -> Floats:
        """Returns the readings' change per metre east and north: (reading, 2, ...)."""
        by_place = np.einsum("cm...,kc...->mk...", gradient, np.array(east_north(up)))
        return by_place if self.site_up is None else by_place * np.isnan(self.site_up[0])

    def linearise(self, up: Floats) -> "Linear":
        uplinks = self.uplinks(up)
        rate_rad_s = uplinks.sight_rate_rad_s
        gradient = self.gradient(uplinks, rate_rad_s)
        inputs = HEIGHT.stop if self.further is None else ALL_INPUTS
        jacobian = np.zeros((2, inputs, *uplinks.path_m.shape[1:]))
        by_state = jacobian[:, STATES].reshape(2, 2, 2, 3, *jacobian.shape[2:])
        # The axes become (reading, position or velocity, 3, side).
        by_state = by_state.swapaxes(1, 2).swapaxes(2, 3)
        np.add(uplinks.sight, self.down_sight, out=by_state[0, 0])
        np.subtract(-self.gain * self.down_sight_rate_rad_s, rate_rad_s, out=by_state[1, 0])
        np.subtract(-self.gain * self.down_sight, uplinks.sight, out=by_state[1, 1])
        by_state[:, :, :, 1] *= self.sign_d
        start_up, axes = self.starts(up)
        jacobian[:, HEIGHT.start] = dot(gradient, start_up[:, None])
        if axes is not None:
            by_motion = jacobian[:, MOTION]
            by_motion[:, :2] = np.einsum("cm...,kc...->mk...", gradient, axes)
            by_motion[1, 2:] = np.einsum("c...,kc...->k...", -gradient[:, 0], axes)
            jacobian[1, CARRIER.start] = self._whole_doppler_m_s(uplinks)
        return Linear(self.misfit(uplinks), self.place_jacobian(gradient, up), jacobian, uplinks)


@dataclass(frozen=True, slots=True)
class Linear:
    """Rows at places, to first order."""

    misfit: Floats  # (reading, ...)
    place_jacobian: Floats  # (reading, 2, ...)
    jacobian: Floats  # (reading, input, ...), where those that just add to a reading have none
    uplinks: Leg  # (…, side, ...)

    def through(self, inputs: slice, partials: Floats) -> Floats:
        """From partials of inputs (input, k, ...) to those of the readings (reading, k, ...)."""
        if inputs == READINGS:
            return partials
        jacobian = self.jacobian[:, inputs]
        if partials[0, 0].size == 1:  # one row for all places: a plain product is far quicker
            flat = partials.reshape(partials.shape[:2]).T @ jacobian.reshape(2, len(partials), -1)
            return flat.reshape(2, -1, *jacobian.shape[2:])
        return np.einsum("mi...,ik...->mk...", jacobian, partials)


def _difference(by_side: Floats, sign_d: Floats) -> Floats:
    return by_side[:, 0] + sign_d * by_side[:, 1]
