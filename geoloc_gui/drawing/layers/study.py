"""An accuracy map within its own grid: a Monte Carlo study, or what `geoloc map` has worked out."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from geoloc_gui.core.arrays import Bools, Floats
from geoloc_gui.core.earth.ellipsoid import degrees_from_up, up_from_degrees, wrapped_deg
from geoloc_gui.core.prediction.forecast import Forecast
from geoloc_gui.core.prediction.study import AccuracyMap
from geoloc_gui.drawing.frame import Depth, Layer
from geoloc_gui.drawing.layers.isolines import ErrorField, in_joint_zone, scale_of
from geoloc_gui.drawing.marks import Clip, Ink, Mark, Note, Stroke
from geoloc_gui.drawing.paths import area_paths, line_paths
from geoloc_gui.drawing.situation import Situation
from geoloc_gui.wording.accuracy import assumptions, map_title
from geoloc_gui.wording.fixes import time_text

_NODES = 20_000
_MOST_CELLS_ACROSS = 500  # no map shows more
_EDGE_STEP_DEG = 0.5


def _on_grid(study: AccuracyMap, up: Floats) -> tuple[Floats, Bools]:
    """The nearest row and column to places, with fractions, and whether each is within the grid."""
    lat_deg, lon_deg = degrees_from_up(up)
    middle_deg = (study.lon_deg[0] + study.lon_deg[-1]) / 2
    axes = (lat_deg, study.lat_deg), (middle_deg + wrapped_deg(lon_deg - middle_deg), study.lon_deg)
    indices = [np.interp(angle_deg, axis, np.arange(len(axis))) for angle_deg, axis in axes]
    within = [(axis[0] <= angle_deg) & (angle_deg <= axis[-1]) for angle_deg, axis in axes]
    return np.array(indices), within[0] & within[1]


def rms_at_m(study: AccuracyMap, up: Floats) -> Floats:
    """The errors at the nearest nodes of the study's grid; NaN where it has none."""
    indices, within = _on_grid(study, up)
    return np.where(within, study.rms_m[tuple(np.rint(indices).astype(int))], np.nan)


def places(study: AccuracyMap) -> Floats:
    """Up vectors of the nodes that have an error, thinned out if there are very many."""
    stride = _stride(study)
    rows, columns = np.nonzero(~np.isnan(study.rms_m[::stride, ::stride]))
    return up_from_degrees(study.lat_deg[rows * stride], study.lon_deg[columns * stride])


def _stride(study: AccuracyMap) -> int:
    return min(max(study.rms_m.shape) // _MOST_CELLS_ACROSS + 1, *study.rms_m.shape)


@lru_cache(maxsize=1)
def _node_precisions_per_m(study: AccuracyMap) -> Floats:
    """Reciprocal errors, carried past the zone's edge so that the bands reach it.

    They take the first-order signs, or the non-working band would break where it is narrower than
    the grid, and those places would pass for working.
    """
    from scipy.ndimage import distance_transform_edt

    rms_m = study.rms_m[:: _stride(study), :: _stride(study)].copy()
    outside = np.isnan(rms_m)
    sides = np.copysign(1.0, _first_order_per_m(study, places(study)))
    rms_m[~outside] = np.maximum(rms_m[~outside], 1e-9) * sides
    nearest = distance_transform_edt(outside, return_distances=False, return_indices=True)
    return 1 / rms_m[tuple(nearest)]


def _first_order_per_m(study: AccuracyMap, up: Floats) -> Floats:
    return Forecast.of(study.instant, study.schedule).precision_per_m(up)


def _precision_per_m(study: AccuracyMap, up: Floats) -> Floats:
    """Trials are interpolated between their places. A first-order error is known everywhere."""
    if not study.trials:
        return _first_order_per_m(study, up)
    from scipy.ndimage import map_coordinates

    indices = _on_grid(study, up)[0] / _stride(study)
    return map_coordinates(_node_precisions_per_m(study), indices, order=1, mode="nearest")


def _extent(situation: Situation, study: AccuracyMap) -> Iterator[Mark]:
    """Outlines the study's grid, and confines later marks to it."""
    import shapely

    from geoloc_gui.core.earth import shapes

    (south, north), (west, east) = study.lat_deg[[0, -1]], study.lon_deg[[0, -1]]
    world = shapely.box(-180, -90, 180, 90)
    laps = [shapely.box(west + by, south, east + by, north) & world for by in (-360, 0, 360)]
    area = shapely.MultiPolygon([each for each in laps if each.area])
    area, view = shapely.segmentize(area, _EDGE_STEP_DEG), situation.view
    yield Stroke(line_paths(view, shapes.edge(area)), Ink(situation.colours.muted, 1.0, 1.0))
    yield Clip(area_paths(view, area))


def _draw(situation: Situation) -> Iterator[Mark]:
    study, colours = situation.study, situation.colours
    if not study or (situation.close and not colours.paper):
        return
    if not situation.current_study:
        when = time_text(study.time_ns)
        yield Note(f"The Monte Carlo study shows only at its own time, {when} UTC.", colours.muted)
        return
    if not (places(study).size and (grid := situation.grid_of(_NODES))):
        return

    def shown(up: Floats) -> Bools:
        return _on_grid(study, up)[1] & in_joint_zone(study.instant, up)

    title = "Monte Carlo RMS error" if study.trials else "RMS error"
    scale = scale_of(situation, title, f"From {assumptions(study.schedule, situation.scene)}")
    field = ErrorField(grid, _precision_per_m(study, grid.up))
    yield from (Clip(zone.area) for zone in situation.zones)
    yield from _extent(situation, study)
    yield from field.bands(situation, scale)
    if "errors" in situation.switched_on:
        yield Note(f"{map_title(study)}. The isolines are first-order.", colours.text)
    else:
        yield from field.isolines(situation, scale, shown)


_READS = ("scene", "study", "current_study", "switched_on", "levels_m")
LAYER = Layer("study", "&Monte Carlo study", Depth.LIVE, _draw, _READS)
