"""A Monte Carlo study, cell by cell, in the colours of the first-order map."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.earth.ellipsoid import degrees_from_up, wrapped_deg
from geoloc_gui.formats.exports.fix_text import time_text
from geoloc_gui.ui.map.marks import Cells, Depth, Ink, Layer, Mark, Note
from geoloc_gui.ui.map.palette import error_scale
from geoloc_gui.ui.map.situation import Situation
from geoloc_gui.ui.state.session import Study

_STEP_PX = 2


def _nearest(axis_deg: Floats, angle_deg: ArrayLike) -> Ints:
    """The index on an evenly spaced axis, whichever way round the Earth; −1 beyond its ends."""
    step_deg = axis_deg[1] - axis_deg[0] if len(axis_deg) > 1 else 1.0
    from_middle_deg = wrapped_deg(np.asarray(angle_deg) - (axis_deg[0] + axis_deg[-1]) / 2)
    index = np.rint(from_middle_deg / step_deg + (len(axis_deg) - 1) / 2).astype(np.int64)
    return np.where((index >= 0) & (index < len(axis_deg)), index, -1)


def rms_at_m(study: Study, lat_deg: ArrayLike, lon_deg: ArrayLike) -> Floats:
    """That of the cell which holds each place; NaN where there is none."""
    row, column = _nearest(study.lat_deg, lat_deg), _nearest(study.lon_deg, lon_deg)
    return np.where((row >= 0) & (column >= 0), study.rms_m[row, column], np.nan)


def _draw(situation: Situation) -> Iterator[Mark]:
    study, view, colours = situation.study, situation.view, situation.colours
    if not study or situation.close:
        return
    if not situation.current_study:
        when = time_text(study.time_ns)
        yield Note(f"The Monte Carlo study shows only at its own time, {when} UTC.", colours.muted)
        return
    limit_m = situation.scene.setup.working_limit_m
    scale = error_scale("Monte Carlo RMS error", "See the Study panel", limit_m, colours, view)
    x_px, y_px = (np.arange(_STEP_PX / 2, end, _STEP_PX) for end in (view.width_px, view.height_px))
    lat_deg, lon_deg = degrees_from_up(view.up_at(x_px, y_px[:, None]))
    rms_m = rms_at_m(study, lat_deg, lon_deg)
    seen = ~np.isnan(rms_m) & (np.abs(lat_deg) < 90)
    index = np.where(seen, np.searchsorted(scale.levels_m, rms_m), len(scale.inks))
    yield Cells(index.astype(np.uint8), (*scale.inks, Ink(colours.text, 0.0)), _STEP_PX)
    yield scale
    yield Note(f"{study.title}. The isolines are first-order.", colours.text)


LAYER = Layer("study", "&Monte Carlo study", Depth.LIVE, _draw, ("scene", "study", "current_study"))
