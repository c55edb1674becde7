"""The signal's path at given inputs: what rows should read from a place, and the derivatives."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from geoloc_gui.core.arrays import Floats, dot
from geoloc_gui.core.earth.ellipsoid import Ellipsoid, east_north
from geoloc_gui.core.model.parameters import HEIGHT, READINGS, STATES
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

    @classmethod
    def of(cls, table: Table, inputs: Floats) -> "Paths":
        """For inputs (15, n). A table of one row stands for all n."""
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
        )

    def _starts(self, up: Floats) -> Floats:
        return up if self.site_up is None else np.where(np.isnan(self.site_up), up, self.site_up)

    def uplinks(self, up: Floats) -> Leg:
        """From these places, or from its own site for a reference's row."""
        up = self._starts(up)
        ground_m = self.ellipsoid.position_ecef_m(up, 0.0) + up * self.height_m
        return leg(self.state, ground_m[:, None])

    def misfit(self, uplinks: Leg) -> Floats:
        """Model minus measured: (reading, ...)."""
        path_m, doppler_m_s, sign = uplinks.path_m, uplinks.doppler_m_s, self.sign_d
        readings = [path_m[0] + sign * path_m[1], doppler_m_s[0] + sign * doppler_m_s[1]]
        return np.array(readings) + self.offset

    def gradient(self, uplinks: Leg, rate_rad_s: Floats | None = None) -> Floats:
        """By the Earth-fixed position at which the uplink starts: (3, reading, ...)."""
        sight, sign = uplinks.sight, self.sign_d
        rate_rad_s = uplinks.sight_rate_rad_s if rate_rad_s is None else rate_rad_s
        return np.stack([-_difference(sight, sign), _difference(rate_rad_s, sign)], axis=1)

    def slopes(self, gradient: Floats, up: Floats) -> Floats:
        """Per metre that the place sought moves east and north: (reading, 2, ...)."""
        slopes = np.einsum("cm...,kc...->mk...", gradient, np.array(east_north(up)))
        return slopes if self.site_up is None else slopes * np.isnan(self.site_up[0])

    place_jacobian = slopes

    def linearise(self, up: Floats) -> "Linear":
        uplinks = self.uplinks(up)
        rate_rad_s = uplinks.sight_rate_rad_s
        gradient = self.gradient(uplinks, rate_rad_s)
        jacobian = np.zeros((2, HEIGHT.stop, *uplinks.path_m.shape[1:]))
        by_state = np.moveaxis(jacobian[:, STATES].reshape(2, 2, 2, 3, *jacobian.shape[2:]), 1, 3)
        np.add(uplinks.sight, self.down_sight, out=by_state[0, 0])
        np.subtract(-self.gain * self.down_sight_rate_rad_s, rate_rad_s, out=by_state[1, 0])
        np.subtract(-self.gain * self.down_sight, uplinks.sight, out=by_state[1, 1])
        by_state[:, :, :, 1] *= self.sign_d
        jacobian[:, HEIGHT.start] = dot(gradient, self._starts(up)[:, None])
        return Linear(self.misfit(uplinks), self.slopes(gradient, up), jacobian, uplinks)


@dataclass(frozen=True, slots=True)
class Linear:
    """Rows at places, to first order."""

    misfit: Floats  # (reading, ...)
    slopes: Floats  # (reading, 2, ...)
    jacobian: Floats  # (reading, input, ...), without the inputs that just add to a reading
    uplinks: Leg  # (…, side, ...)

    @property
    def place_jacobian(self) -> Floats:
        return self.slopes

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
