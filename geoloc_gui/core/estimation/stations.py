"""Ranks the known stations by how well each fits an emitter's rows."""

import math
from dataclasses import replace

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints, dot, norm
from geoloc_gui.core.earth.ellipsoid import M_PER_DEG, MEAN_RADIUS_M
from geoloc_gui.core.earth.stations import Stations
from geoloc_gui.core.estimation.fit import Fit
from geoloc_gui.core.estimation.fix import Candidate, StationMatch, StationMatches
from geoloc_gui.core.estimation.minima import CHI2_95
from geoloc_gui.core.estimation.surfaces import Fine
from geoloc_gui.core.model.scene import Scene

_FITS_CHI2 = 13.8  # two degrees of freedom, exceeded once in a thousand
_UNLISTED_ODDS = 1.0  # before the measurements, the emitter is as likely on the list as not
_SITE_SIGMA_M = 100.0  # a list gives a site rather than a dish
_GRIDS_DEG = (0.01, 1 / 60, 0.1)  # what lists round their coordinates to
_ON_GRID_DEG = 6e-5  # minutes may have been turned into four decimals
_AROUND_M = 100e3  # a station off the list stands where those on it do, as far as this can tell
_SIFTED_SIGMAS = 5.0
_MOST_LISTED = 20
_LEAST_TRIED = 600
_MOST_CELLS, _CELLS_AT_ONCE = 10_000_000, 100_000  # stations times readings and parameters


def match_stations(
    scene: Scene, fits: list[Fit], candidates: tuple[Candidate, ...]
) -> StationMatches:
    """Ranks the stations near the candidates, each of which has its fit.

    Each station's likelihood is weighed against that of an unlisted emitter, whose density is
    taken to be the list's own around the fix.
    """
    stations = scene.stations
    found: dict[int, tuple[float, float, int, float]] = {}
    unlisted = 0.0
    for number, (fit, candidate) in enumerate(zip(fits, candidates, strict=True)):
        surface, along_m = Fine.of(fit), candidate.semi_major_m / math.sqrt(CHI2_95)
        angle_rad = min(max(_SIFTED_SIGMAS * along_m, _AROUND_M) / MEAN_RADIUS_M, math.pi)
        near = stations.near(candidate.lat_deg, candidate.lon_deg, angle_rad * MEAN_RADIUS_M)
        around_m2 = 4 * math.pi * (MEAN_RADIUS_M * math.sin(angle_rad / 2)) ** 2
        away_m = norm(stations.up[:, near] - fit.up[:, None]) * MEAN_RADIUS_M
        within = away_m <= _SIFTED_SIGMAS * np.hypot(along_m, _place_sigmas_m(stations, near)[1])
        tried = np.flatnonzero(within)[_likeliest(scene, surface, near[within])]
        (chi2, _), likelihood = _misfits(scene, surface, candidate, near[tried])
        # A curved area's ellipse is widened; the likelihood keeps the width of the valley.
        jacobian = surface.at(np.zeros(1, np.int64), fit.up[:, None]).place_jacobian[..., 0]
        across_m = min(1 / float(np.linalg.norm(jacobian, 2)), along_m)
        density, around = likelihood / (2 * math.pi * along_m * across_m)
        # An area wider than the list reaches crosses it where it is denser than on the whole.
        crowding = max((len(near) + 1) / around_m2, float(around.sum()))
        unlisted += candidate.probability * _UNLISTED_ODDS * crowding
        for at in np.flatnonzero(chi2 <= _FITS_CHI2):
            index, mass = int(near[tried[at]]), candidate.probability * float(density[at])
            entry = mass, math.sqrt(chi2[at]), number, float(away_m[tried[at]])
            found[index] = max(entry, found.get(index, entry))
    total = unlisted + sum(each[0] for each in found.values())
    ranked = sorted(found.items(), key=lambda each: -each[1][0])
    matches = (
        StationMatch(index, mass / total, sigmas, number, away)
        for index, (mass, sigmas, number, away) in ranked[:_MOST_LISTED]
    )
    return StationMatches(tuple(matches), len(found), unlisted / total)


def _place_sigmas_m(stations: Stations, which: Ints) -> Floats:
    """East and north: how far each may stand from its coordinates, by how round those are."""
    place_deg = np.array([stations.lon_deg[which], stations.lat_deg[which]])
    step_m = np.zeros(len(which))
    for grid_deg in _GRIDS_DEG:
        off_deg = np.abs(place_deg - np.round(place_deg / grid_deg) * grid_deg).max(axis=0)
        step_m[off_deg < _ON_GRID_DEG] = grid_deg * M_PER_DEG
    steps_m = np.array([step_m * np.cos(np.radians(place_deg[1])), step_m])
    return np.hypot(steps_m / math.sqrt(12), _SITE_SIGMA_M)


def _likeliest(scene: Scene, surface: Fine, near: Ints) -> Ints:
    """Indices into `near`. Of too many, those nearest the valley's floor, by a few of the rows."""
    fit, few = surface.fit, slice(None, None, len(surface.rows) // 4 + 1)
    most = max(_MOST_CELLS // len(fit.misfit), _LEAST_TRIED)
    if len(near) <= most:
        return np.arange(len(near))
    paths, weight = surface.paths.take(few), fit.adjustment.weight[:, surface.rows[few], None]
    there, here = (
        paths.misfit(paths.uplinks(each[:, None])) * weight
        for each in (scene.stations.up[:, near], fit.up[:, None])
    )
    kind = int(not weight[0].any())  # the TDOA where there is one, as it needs no carrier
    return np.argsort(np.square(there - here)[kind].sum(axis=0))[:most]


def _misfits(
    scene: Scene, surface: Fine, candidate: Candidate, which: Ints
) -> tuple[Floats, Floats]:
    """How much worse than the candidate each station fits, and its likelihood against that one's.

    Both are (2, station): for the station itself, and for an emitter somewhere around it.
    """
    fit, chi2, likelihood = surface.fit, np.empty((2, len(which))), np.empty((2, len(which)))
    at_once = _CELLS_AT_ONCE // len(fit.misfit) + 1
    for first in range(0, len(which), at_once):
        fit.adjustment.tick()
        block = slice(first, first + at_once)
        up = scene.stations.up[:, which[block]]
        height_m = surface.paths.height_m + scene.emitter_height_m(up) - candidate.height_m
        on_ground = replace(surface, paths=replace(surface.paths, height_m=height_m))
        local = on_ground.at(0 * which[block], up)
        residual = local.residual
        excess = dot(residual, residual) - fit.chi2
        own_sigmas_m = _place_sigmas_m(scene.stations, which[block])
        for kind, sigmas_m in enumerate((own_sigmas_m, np.array(_AROUND_M / 2))):
            jacobian = local.place_jacobian * sigmas_m
            pull = np.einsum("mkn,mn->nk", jacobian, residual)
            normal = np.einsum("mjn,mkn->njk", jacobian, jacobian) + np.eye(2)
            eased = np.einsum("nk,nk->n", pull, np.linalg.solve(normal, pull[..., None])[..., 0])
            chi2[kind, block] = np.where(local.margin_m > 0, np.maximum(excess - eased, 0), np.inf)
            likelihood[kind, block] = np.exp(-chi2[kind, block] / 2) / np.linalg.det(normal) ** 0.5
    return chi2, likelihood
