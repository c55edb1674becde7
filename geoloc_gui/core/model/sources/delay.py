"""A transponder's delay, where it is not quite what the setup states."""

from collections.abc import Iterator

from geoloc_gui.core.model.parameters import Conditions, Effect, Group, Parameters, Prior
from geoloc_gui.core.model.relay import LIGHT_M_S
from geoloc_gui.core.model.table import PATH, Table

FREED_DELAY_S = 10e-6
DELAYS = Group("Transponder delays", "A test signal from K would reveal the transponder delays")


def transponder_delays(table: Table, conditions: Conditions) -> Iterator[Parameters]:
    for _, satellite, sign in table.by_satellite(stated=not conditions.freed):
        if sigma_s := max(satellite.delay_sigma_s, FREED_DELAY_S * conditions.freed):
            effect = Effect.on_reading(PATH, LIGHT_M_S * sigma_s * sign.sum(axis=0), 0)
            yield Parameters(Prior.independent([DELAYS], 1), [effect])
