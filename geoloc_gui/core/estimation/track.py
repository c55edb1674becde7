"""The speed, course and track of an emitter that moves, read from its fit."""

import math
from dataclasses import replace

import numpy as np

from geoloc_gui.core.earth.ellipsoid import degrees_from_up
from geoloc_gui.core.estimation.fit import Fit
from geoloc_gui.core.estimation.fix import Candidate, Track
from geoloc_gui.core.estimation.integrity.hypothesis import MEASURED_SIGMAS
from geoloc_gui.core.estimation.integrity.motion import Moving
from geoloc_gui.core.model.parameters import ALL_INPUTS, HEIGHT, MOTION
from geoloc_gui.core.utc import format_utc


def motion_in(fit: Fit) -> Moving | None:
    return next((each for each in fit.model.conditions.faults if isinstance(each, Moving)), None)


def with_motion(candidate: Candidate, fit: Fit) -> Candidate:
    """Adds the instant of the position, and the speed and course if the rows measure them."""
    if not (moving := motion_in(fit)):
        return candidate
    model, table, middle_ns = fit.model, fit.model.table, moving.times_ns[1]
    own = np.flatnonzero(~table.is_reference)
    row = own[[np.argmin(np.abs(table.time_ns[own] - middle_ns))]]
    partials = model.input_partials(row, ALL_INPUTS)[:, [MOTION.stop - 2, MOTION.stop - 1], 0]
    (east_m_s, north_m_s), covariance = fit.estimate(partials)
    if table.arcs[table.arc[0, row[0]]].timed:
        candidate = replace(candidate, time_utc=format_utc(middle_ns))
    speed_m_s, sigma_m_s = math.hypot(east_m_s, north_m_s), math.sqrt(covariance.trace())
    if speed_m_s > MEASURED_SIGMAS * sigma_m_s:
        course_deg = math.degrees(math.atan2(east_m_s, north_m_s)) % 360
        candidate = replace(
            candidate, speed_m_s=speed_m_s, course_deg=course_deg, speed_sigma_m_s=sigma_m_s
        )
    if moving.vehicle.flies:
        height_m = float(model.inputs(fit.best_values)[HEIGHT.start, row[0]])
        above_sea_m = candidate.height_msl_m + height_m - candidate.height_m
        candidate = replace(candidate, height_m=height_m, height_msl_m=above_sea_m)
    return candidate


def track_of(candidate: Candidate, fit: Fit) -> Track | None:
    """Returns the track of a candidate whose speed and course are measured."""
    if candidate.speed_m_s is None:
        return None
    table = fit.model.table
    own = np.flatnonzero(~table.is_reference)
    time_ns, first = np.unique(table.time_ns[own], return_index=True)
    up = fit.model.paths(fit.best_values).take(own[first]).starts(fit.up[:, None])[0]
    return Track(time_ns, np.column_stack(degrees_from_up(up)))
