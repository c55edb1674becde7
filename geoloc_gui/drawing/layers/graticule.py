"""Parallels and meridians, named along the left and the top."""

import math
from collections.abc import Iterator

import numpy as np

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.earth.ellipsoid import wrapped_deg
from geoloc_gui.drawing.frame import Depth, Layer
from geoloc_gui.drawing.marks import Ink, Label, Mark, Rank, Stroke
from geoloc_gui.drawing.paths import Paths, clipped, projected
from geoloc_gui.drawing.situation import Situation

_STEPS_DEG = (*(digit * 10.0**power for power in range(-5, 1) for digit in (1, 2, 5)), 10, 15, 30)
_LEAST_APART_PX = 80
_POINTS = 121


def _multiples(low_deg: float, high_deg: float, least_deg: float) -> Floats:
    step_deg = next((step for step in _STEPS_DEG if step >= least_deg), _STEPS_DEG[-1])
    return (
        np.arange(math.ceil(low_deg / step_deg), math.ceil(high_deg / step_deg), dtype=np.float64)
        * step_deg
    )


def _name(angle_deg: float, sides: str) -> str:
    digits = f"{abs(angle_deg):.5f}".rstrip("0").rstrip(".")
    return f"{digits}°" + ("" if digits in ("0", "180") else sides[angle_deg < 0])


def _draw(situation: Situation) -> Iterator[Mark]:
    view, colour = situation.view, situation.colours.muted
    west, south, east, north = view.bounds_deg
    least_deg = _LEAST_APART_PX * view.deg_per_px
    narrowing = max(math.cos(math.radians(view.lat_deg)), 1e-9)
    across, upward = np.linspace(west, east, _POINTS), np.linspace(south, north, _POINTS)
    lats_deg = _multiples(max(south, -90 + 1e-9), north, least_deg)
    lons_deg = _multiples(west, east, max(least_deg / narrowing, (east - west) / 24))
    parallels = np.stack(np.broadcast_arrays(across, lats_deg[:, None]), axis=-1)
    meridians = np.stack(np.broadcast_arrays(lons_deg[:, None], upward), axis=-1)
    lines = projected(view, Paths.of([*parallels, *meridians]), repeat=False)
    yield Stroke(clipped(view, lines), Ink(colour, 0.22))
    if view.overscan_px:  # names belong at the screen's edge, and would not stay there
        return

    names = [_name(lat, "NS") for lat in lats_deg.tolist()]
    names += [_name(lon, "EW") for lon in wrapped_deg(lons_deg).tolist()]
    for number, (name, line) in enumerate(zip(names, lines.pieces(), strict=True)):
        # Where a parallel crosses a line near the left side, and a meridian one near the top.
        axis, inset_px = (0, 4 + 4 * len(name)) if number < len(lats_deg) else (1, 9)
        past_px = line[:, axis] - inset_px
        (before,) = np.nonzero((past_px[:-1] < 0) != (past_px[1:] < 0))
        share = past_px[before] / (past_px[before] - past_px[before + 1])
        spots = line[before] + (line[before + 1] - line[before]) * share[:, None]
        if len(spots := spots[view.shows(spots)]):
            yield Label(tuple(map(tuple, spots.tolist())), name, colour, Rank.GRATICULE)


LAYER = Layer("graticule", "&Graticule", Depth.GROUND, _draw)
