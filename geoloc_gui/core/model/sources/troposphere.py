"""The troposphere's delay, and the weather's part of it over each site."""

from collections.abc import Iterator

import numpy as np

from geoloc_gui.core.arrays import dot
from geoloc_gui.core.earth.ellipsoid import degrees_from_up
from geoloc_gui.core.earth.troposphere import ZENITH_SIGMA_M, mapping, zenith_delay_m
from geoloc_gui.core.model.parameters import READINGS, Conditions, Effect, Group, Parameters, Prior
from geoloc_gui.core.model.relay import leg
from geoloc_gui.core.model.table import Table

_WEATHER = Group("troposphere")


def troposphere(table: Table, conditions: Conditions) -> Iterator[Parameters]:
    # The weather's part is centimetres, which no map shows.
    if (conditions.alone and conditions.anchor.up is None) or not table.in_air.any():
        return
    count, columns = table.sites()
    correction, partials = np.zeros((2, len(table))), []
    for (up, height_m), gain in ((conditions.ground(table), 1.0), (table.receivers(), table.gain)):
        hop = leg(table.state, table.scene.ellipsoid.position_ecef_m(up, height_m)[:, None])
        factor, slope = mapping(dot(hop.sight, up[:, None]))
        by_side = np.array([factor, -gain * slope * dot(hop.sight_rate_rad_s, up[:, None])])
        per_m = (by_side * table.sign * table.in_air).sum(axis=1)
        correction += per_m * zenith_delay_m(height_m, degrees_from_up(up)[0])
        partials.append(per_m * ZENITH_SIGMA_M)
    both = np.array([columns, np.where(table.ranging, columns, count)])
    effect = Effect(READINGS, np.stack(partials, axis=1), both)
    yield Parameters(Prior.independent([_WEATHER], count + 1), [effect], (READINGS, correction))
