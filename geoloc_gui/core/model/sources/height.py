"""Heights that are left to the ground, or stated with a sigma: the emitter's, a site's and K's."""

from collections.abc import Iterator

import numpy as np

from geoloc_gui.core.arrays import Floats, dot
from geoloc_gui.core.earth.ellipsoid import degrees_from_up
from geoloc_gui.core.model.parameters import (
    HEIGHT,
    NO_PRIOR,
    READINGS,
    Anchor,
    Conditions,
    Effect,
    Group,
    Parameters,
    Prior,
)
from geoloc_gui.core.model.relay import DOWN, leg
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.table import Table

_EMITTER, _SITES = Group("emitter_height"), Group("site_heights")
_ANY_GROUND_M, _TYPICAL_GROUND_M = 2000.0, 35.0


def _emitter_sigma_m(scene: Scene, anchor: Anchor) -> Floats | float:
    stated_m = scene.setup.emitter_height_sigma_m
    if not scene.on_terrain:
        return stated_m
    if anchor.up is None:
        return float(
            np.hypot(
                stated_m, _ANY_GROUND_M if np.isinf(anchor.radius_m).all() else _TYPICAL_GROUND_M
            )
        )
    return np.hypot(stated_m, scene.terrain.sigma_m(*degrees_from_up(anchor.up), anchor.radius_m))


def heights(table: Table, conditions: Conditions) -> Iterator[Parameters]:
    scene, known = table.scene, table.is_reference
    emitter_m, station = _emitter_sigma_m(scene, conditions.anchor), scene.setup.station
    station_m = scene.height_sigma_m(station) if station else 0.0
    correction = HEIGHT, conditions.ground(table)[1]
    if conditions.alone and not np.count_nonzero(table.site_height_sigma_m + emitter_m + station_m):
        yield Parameters(NO_PRIOR, [], correction)
        return
    sigma_m = np.where(known, table.site_height_sigma_m, emitter_m)
    count, columns = table.sites()
    effects = [Effect(HEIGHT, sigma_m[None, None], columns[None])] if sigma_m.any() else []
    receiver_m = np.where(table.ranging, sigma_m, station_m)
    if receiver_m.any():
        down, up = (
            leg(table.state, table.receiver_ecef_m[:, None], DOWN),
            table.receivers()[0][:, None],
        )
        per_m = np.array([-dot(down.sight, up), table.gain * dot(down.sight_rate_rad_s, up)])
        partials = (per_m * table.sign).sum(axis=1) * receiver_m
        effects.append(
            Effect(READINGS, partials[:, None], np.where(table.ranging, columns, count)[None])
        )
    group = np.ones(count + 1, dtype=np.int64)
    group[columns[~known]] = 0
    prior = Prior.independent([_EMITTER, _SITES], group=group)
    yield Parameters(prior, effects, correction)
