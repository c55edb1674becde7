"""The signal model over a set of rows, as a function of the emitter's place and the unknowns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geoloc_gui.core.arrays import Floats, dot
from geoloc_gui.core.earth.ellipsoid import up_from_degrees
from geoloc_gui.core.estimation.table import DOPPLER, Table
from geoloc_gui.core.estimation.unknowns import Slack, Unknowns, carrier_groups, unknowns_of
from geoloc_gui.core.estimation.zone import margin
from geoloc_gui.core.model.orbit_error import TERMS
from geoloc_gui.core.model.pair import Relay, horizontal
from geoloc_gui.core.model.relay import Leg, downlink, leg
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.orbits.orbit import State


@dataclass(frozen=True, slots=True)
class Model:
    """Rows with their unknowns. Subsets keep the same unknowns, so beliefs pass between them."""

    scene: Scene
    table: Table
    unknowns: Unknowns
    weight: Floats  # (kind, row): one over the sigma, or 0 where nothing was measured
    site_ecef_m: Floats  # (3, row): a reference's place; NaN for the emitter sought

    @classmethod
    def of(cls, scene: Scene, table: Table, rows: Sequence[Row], slack: Slack) -> "Model":
        own = [rows[index] for index in table.row.tolist()]
        emitters = [row.emitter for row in own]
        value = table.value.copy()
        for members in carrier_groups(table, emitters):
            value[DOPPLER, members] -= np.median(value[DOPPLER, members])
        places = [(row.ref_lat_deg, row.ref_lon_deg, row.ref_height_m or 0.0) for row in own]
        lat_deg, lon_deg, height_m = np.array(places, dtype=float).T
        return cls(
            scene,
            replace(table, value=value),
            unknowns_of(table, emitters, scene.setup.emitter_height_sigma_m, slack),
            table.measured / table.sigma,
            scene.ellipsoid.position_ecef_m(up_from_degrees(lat_deg, lon_deg), height_m),
        )

    def take(self, index: Any) -> "Model":
        unknowns = replace(
            self.unknowns,
            first_term=self.unknowns.first_term[:, index],
            linear=self.unknowns.linear[:, index],
        )
        return Model(
            self.scene,
            self.table.take(index),
            unknowns,
            self.weight[:, index],
            self.site_ecef_m[:, index],
        )

    def __len__(self) -> int:
        return len(self.table)

    @property
    def is_reference(self) -> Any:
        return ~np.isnan(self.site_ecef_m[0])

    @property
    def spare(self) -> int:
        """The number of measurements, less one for each unknown carrier."""
        alone = self.table.one_satellite
        carriers = np.count_nonzero(
            self.unknowns.linear[DOPPLER, alone].any(axis=0) & self.unknowns.is_carrier
        )
        return int(np.count_nonzero(self.weight) - carriers)

    def corrected(self, values: Floats) -> "Corrected":
        """The model with the unknowns set to these values."""
        table, relay = self.table, self.table.relay
        terms = values[self.unknowns.first_term + np.arange(TERMS)[:, None, None]]
        error = np.einsum("ct...,t...->c...", relay.state_error, terms)
        state = State(
            relay.state.position_ecef_m + error[:3],
            relay.state.velocity_ecef_m_s + error[3:],
            relay.state.rotation_rad_s,
        )
        down, nominal = downlink(self.scene, state), downlink(self.scene, relay.state)
        downlinks = np.array(
            [down.path_m - nominal.path_m, relay.gain * (down.doppler_m_s - nominal.doppler_m_s)]
        )
        offset = (downlinks * table.sign).sum(axis=1) + self.unknowns.linear @ values - table.value
        moved = replace(
            relay, state=state, down_sight=down.sight, down_swing_rad_s=down.swing_rad_s
        )
        return Corrected(self, values, moved.take(Ellipsis, None), offset[..., None])


@dataclass(frozen=True, slots=True)
class Linear:
    """Weighted misfits, model minus measured, at places; a row's two kinds lie `rows` apart."""

    misfit: Floats  # (2·rows, places)
    slopes: Floats  # (2·rows, 2, places), per metre east and north
    effects: Floats  # (places, 2·rows, unknowns)
    uplinks: Leg  # (…, side, row, places)


@dataclass(frozen=True, slots=True)
class Corrected:
    """A model at given values of its unknowns. Its last axis is places to try."""

    model: Model
    values: Floats
    relay: Relay
    offset: Floats  # all of the misfit that does not depend on the place

    def _uplinks(self, up: Floats) -> Leg:
        scene = self.model.scene
        height_m = scene.emitter_height_m(up) + self.values[-1]
        ground_m = scene.ellipsoid.position_ecef_m(up, height_m)[:, None]
        if (known := self.model.is_reference).any():
            ground_m = np.where(known[:, None], self.model.site_ecef_m[..., None], ground_m)
        return leg(self.relay.state, ground_m[:, None])

    def _weighted(self, by_side: Floats) -> Floats:
        """(kind, …, side, row, places) summed over the sides."""
        sign = self.model.table.sign[..., None]
        summed = by_side[..., 0, :, :] * sign[0] + by_side[..., 1, :, :] * sign[1]
        return summed * np.expand_dims(self.model.weight, (*range(1, summed.ndim - 2), -1))

    def _misfit(self, uplinks: Leg) -> Floats:
        misfit = self._weighted(np.array([uplinks.path_m, uplinks.doppler_m_s]))
        misfit += self.offset * self.model.weight[..., None]
        return misfit.reshape(-1, misfit.shape[-1])

    def misfit(self, up: Floats) -> Floats:
        return self._misfit(self._uplinks(up))

    def margin(self, up: Floats, uplinks: Leg | None = None) -> tuple[Floats, Floats]:
        """`zone.margin` for the satellites of all the rows."""
        uplinks, places = uplinks or self._uplinks(up), up.shape[1]
        sight, range_m = uplinks.sight.reshape(3, -1, places), uplinks.range_m.reshape(-1, places)
        return margin(self.model.scene, up, sight, range_m)

    def _gradient(self, uplinks: Leg) -> Floats:
        """By the emitter's Earth-fixed position: (3, 2·rows, places)."""
        gradient = self._weighted(np.array([-uplinks.sight, uplinks.swing_rad_s]))
        gradient[:, :, self.model.is_reference] = 0.0
        return gradient.swapaxes(0, 1).reshape(3, -1, gradient.shape[-1])

    def misfit_and_slopes(self, up: Floats) -> tuple[Floats, Floats]:
        uplinks = self._uplinks(up)
        return self._misfit(uplinks), horizontal(self._gradient(uplinks), up)

    def linearise(self, up: Floats) -> Linear:
        model, uplinks = self.model, self._uplinks(up)
        gradient = self._gradient(uplinks)
        places, rows = up.shape[1], np.arange(len(model))
        effects = np.repeat(model.unknowns.linear[None], places, axis=0)
        orbit = np.array(self.relay.error_effects(uplinks)) * model.table.sign[..., None]
        for side, first in enumerate(model.unknowns.first_term):
            columns = first[:, None] + np.arange(TERMS)
            effects[:, :, rows[:, None], columns] += orbit[:, :, side].transpose(3, 0, 2, 1)
        effects = (effects * model.weight[..., None]).reshape(places, 2 * len(rows), -1)
        effects[:, :, -1] = dot(gradient, up[:, None]).T
        return Linear(self._misfit(uplinks), horizontal(gradient, up), effects, uplinks)
