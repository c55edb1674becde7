"""Delays in equipment that are not quite as the setup states: transponders', and ranging sites'."""

from collections.abc import Iterator

import numpy as np

from geoloc_gui.core.model.parameters import Conditions, Effect, Group, Parameters, Prior
from geoloc_gui.core.model.relay import LIGHT_M_S
from geoloc_gui.core.model.table import PATH, Table

_FREED_DELAY_S = 10e-6
_USUAL_SITE_S = 20e-9  # for a site that states no sigma; time laboratories' are about that
_GROUP_DELAY_S = 2e-9  # the ripple of a channel filter's delay, away from its edges
_CARRIERS = Group("group_delays")
_TRANSPONDERS = Group("transponder_delays")
_SITES = Group("site_delays", tail_freedom=1.0)


def transponder_delays(table: Table, conditions: Conditions) -> Iterator[Parameters]:
    for _, satellite, sign in table.by_satellite(stated=not conditions.freed):
        if sigma_s := max(satellite.delay_sigma_s, _FREED_DELAY_S * conditions.freed):
            effect = Effect.on_reading(PATH, LIGHT_M_S * sigma_s * sign.sum(axis=0), 0)
            yield Parameters(Prior.independent([_TRANSPONDERS], 1), [effect])


def group_delays(table: Table, conditions: Conditions) -> Iterator[Parameters]:
    """Each carrier has a delay of its own in a real transponder, which no reference shares."""
    real = any(satellite.delay_sigma_s for _, satellite, _ in table.by_satellite())
    if real and not conditions.alone and not table.ranging.all():
        count, columns = table.sites()
        effect = Effect.on_reading(
            PATH, np.where(table.ranging, 0.0, LIGHT_M_S * _GROUP_DELAY_S), columns
        )
        yield Parameters(Prior.independent([_CARRIERS], count), [effect])


def site_delays(table: Table, conditions: Conditions) -> Iterator[Parameters]:
    if np.count_nonzero(table.ranging):
        sigma_s = np.where(table.site_delay_sigma_s > 0, table.site_delay_sigma_s, _USUAL_SITE_S)
        count, columns = table.sites()
        effect = Effect.on_reading(PATH, LIGHT_M_S * sigma_s * table.ranging, columns)
        yield Parameters(Prior.independent([_SITES], count), [effect])
