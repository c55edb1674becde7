"""Parallels and meridians, named along the left and the top."""

import math
from collections.abc import Iterator

import numpy as np

from geoloc_gui.core.arrays import Floats
from geoloc_gui.ui.map.marks import Depth, Ink, Label, Layer, Mark, Rank, Stroke
from geoloc_gui.ui.map.paths import Paths, clipped, projected
from geoloc_gui.ui.map.situation import Situation
from geoloc_gui.ui.map.viewport import wrapped_deg

_STEPS_DEG = (*(digit * 10.0**power for power in range(-5, 1) for digit in (1, 2, 5)), 10, 15, 30)
_LEAST_APART_PX = 105
_POINTS = 181


def _multiples(low_deg: float, high_deg: float, least_deg: float) -> Floats:
    step_deg = next((step for step in _STEPS_DEG if step >= least_deg), _STEPS_DEG[-1])
    return np.arange(math.ceil(low_deg / step_deg), math.ceil(high_deg / step_deg)) * step_deg


def _name(angle_deg: float, sides: str) -> str:
    digits = f"{abs(angle_deg):.5f}".rstrip("0").rstrip(".")
    return f"{digits}°" + ("" if digits in ("0", "180") else sides[angle_deg < 0])


def _draw(situation: Situation) -> Iterator[Mark]:
    view, colour = situation.view, situation.colours.muted
    west, south, east, north = view.bounds_deg
    least_deg = _LEAST_APART_PX * view.deg_per_px
    narrowing = max(math.cos(math.radians(view.lat_deg)), 1e-9)
    across, upward = np.linspace(west, east, _POINTS), np.linspace(south, north, _POINTS)
    parallels = {
        _name(float(lat), "NS"): np.column_stack([across, np.full(_POINTS, lat)])
        for lat in _multiples(south, north, least_deg)
        if abs(lat) < 90
    }
    meridians = {
        _name(float(wrapped_deg(lon)), "EW"): np.column_stack([np.full(_POINTS, lon), upward])
        for lon in _multiples(west, east, max(least_deg / narrowing, (east - west) / 24))
    }
    drawn = []
    for lines, axis in ((parallels, 0), (meridians, 1)):
        for name, line_deg in lines.items():
            if line := clipped(view, projected(view, Paths.of([line_deg]), repeat=False)):
                drawn += line.pieces()
                # Where it comes nearest to the left for a parallel, and to the top for a meridian.
                points = line.divided(4.0).xy
                inset_px = (6 + 4 * len(name), 10)[axis]
                points = points[view.shows(points, -9.0) & (points[:, axis] >= inset_px)]
                if len(points) and points[:, axis].min() < inset_px + 8:
                    x_px, y_px = points[points[:, axis].argmin()]
                    yield Label(((x_px, y_px),), name, colour, Rank.GRATICULE)
    yield Stroke(Paths.of(drawn), Ink(colour, 0.22))


LAYER = Layer("graticule", "&Graticule", Depth.GROUND, _draw)
