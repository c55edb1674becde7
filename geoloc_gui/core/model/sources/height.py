"""The height of the emitter."""

from collections.abc import Iterator

import numpy as np

from geoloc_gui.core.model.parameters import HEIGHT, Conditions, Effect, Group, Parameters, Prior
from geoloc_gui.core.model.table import Table

_HEIGHT = Group("Emitter's height", "Look up the terrain's height at the fix, and enter it")


def heights(table: Table, conditions: Conditions) -> Iterator[Parameters]:
    sigma_m = np.where(table.is_reference, 0.0, table.scene.setup.emitter_height_sigma_m)
    effects = [Effect(HEIGHT, sigma_m[None, None], np.zeros((1, 1), dtype=np.int64))]
    height = HEIGHT, conditions.ground(table)[1]
    yield Parameters(Prior.independent([_HEIGHT], 1), effects if sigma_m.any() else [], height)
