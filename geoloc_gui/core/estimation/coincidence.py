"""Whether a place lies in a candidate's ellipse, or two candidates may be one place."""

import math

import numpy as np

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.earth.ellipsoid import MEAN_RADIUS_M, east_north, up_from_degrees
from geoloc_gui.core.estimation.fix import Candidate

_CHI2_95 = -2 * math.log(0.05)
_CHI2_ADMITTED = -2 * math.log(0.001)  # a search should miss a true place once in a thousand
_SITE_SIGMA_M = 100.0  # a place is typed, or taken from a map, no better than a site's size
_LONGEST_M = 2 * MEAN_RADIUS_M


def admits(candidate: Candidate, lat_deg: float, lon_deg: float) -> bool:
    return _chi2(candidate, lat_deg, lon_deg, _covariance_m2(candidate)) <= _CHI2_ADMITTED


def coincide(one: Candidate, other: Candidate) -> bool:
    """For candidates with small ellipses, whose errors are taken as independent."""
    covariance_m2 = _covariance_m2(one) + _covariance_m2(other)
    return _chi2(one, other.lat_deg, other.lon_deg, covariance_m2) <= _CHI2_ADMITTED


def distance_m(one: Candidate, other: Candidate) -> float:
    return float(np.hypot(*_offset_m(one, other.lat_deg, other.lon_deg)))


def _chi2(candidate: Candidate, lat_deg: float, lon_deg: float, covariance_m2: Floats) -> float:
    offset_m = _offset_m(candidate, lat_deg, lon_deg)
    return float(offset_m @ np.linalg.solve(covariance_m2 + _SITE_SIGMA_M**2 * np.eye(2), offset_m))


def _offset_m(candidate: Candidate, lat_deg: float, lon_deg: float) -> Floats:
    """East and north, along the great circle from the candidate."""
    centre = up_from_degrees(candidate.lat_deg, candidate.lon_deg)
    place = up_from_degrees(lat_deg, lon_deg)
    east, north = (float(axis @ place) for axis in east_north(centre))
    along_m = MEAN_RADIUS_M * math.atan2(math.hypot(east, north), float(centre @ place))
    bearing_rad = math.atan2(east, north)
    return along_m * np.array([math.sin(bearing_rad), math.cos(bearing_rad)])


def _covariance_m2(candidate: Candidate) -> Floats:
    azimuth_rad = math.radians(candidate.azimuth_deg)
    sine, cosine = math.sin(azimuth_rad), math.cos(azimuth_rad)
    semi_axes_m = np.minimum([candidate.semi_major_m, candidate.semi_minor_m], _LONGEST_M)
    axes_m = np.array([[sine, cosine], [cosine, -sine]]) * semi_axes_m
    return np.asarray(axes_m @ axes_m.T / _CHI2_95)
