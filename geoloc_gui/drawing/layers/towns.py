"""The largest towns in view, once it is close enough for them to help."""

from collections.abc import Iterator

import numpy as np

from geoloc_gui.drawing.frame import Depth, Layer
from geoloc_gui.drawing.marks import Label, Mark, Rank
from geoloc_gui.drawing.situation import Situation

_WIDEST_M_PER_PX = 6000.0
_APART_PX = np.array([130.0, 56.0])
_PX2_PER_TOWN = 26_000
_CONSIDERED = 12  # times as many as are shown


def _draw(situation: Situation) -> Iterator[Mark]:
    view = situation.view
    if view.m_per_px > _WIDEST_M_PER_PX:
        return
    most = view.width_px * view.height_px // _PX2_PER_TOWN + 3
    towns = situation.atlas.towns_within(*view.bounds_deg, _CONSIDERED * most)
    xy_px = view.pixels([town.lat_deg for town in towns], [town.lon_deg for town in towns])
    free = view.shows(xy_px)
    for _ in range(most):
        if not free.any():
            return
        index = int(free.argmax())
        free &= np.hypot(*((xy_px - xy_px[index]) / _APART_PX).T) > 1
        spot = (xy_px[index, 0], xy_px[index, 1])
        yield Label((spot,), towns[index].name, situation.colours.muted, Rank.TOWN, 3, dotted=True)


LAYER = Layer("towns", "&Towns", Depth.GROUND, _draw)
