"""Ranks the known stations by how well each fits an emitter's rows."""

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints, dot
from geoloc_gui.core.earth.ellipsoid import MEAN_RADIUS_M
from geoloc_gui.core.estimation.fit import Fit
from geoloc_gui.core.estimation.fix import Candidate, StationMatch, StationMatches
from geoloc_gui.core.estimation.minima import CHI2_95
from geoloc_gui.core.estimation.surfaces import Fine
from geoloc_gui.core.model.scene import Scene

_FITS_CHI2 = 13.8  # two degrees of freedom, exceeded once in a thousand
_LISTED_SHARE = 0.5  # before the measurements, the emitter is as likely on the list as not
_PLACE_SIGMA_M = 100.0  # lists round their coordinates, and give a site rather than a dish
_AROUND_M = 100e3  # a station off the list stands where those on it do, as far as this can tell
_SIFTED_SIGMAS = 5.0
_MOST_TRIED, _MOST_LISTED, _AT_ONCE = 600, 20, 50


def match_stations(
    scene: Scene, fits: list[Fit], candidates: tuple[Candidate, ...], scale: float
) -> StationMatches:
    """`fits` go with `candidates`, and `scale` is how many times the stated errors the rows show.

    Each station's likelihood is weighed against that of an unlisted emitter, whose density is
    taken to be the list's own around the fix.
    """
    stations = scene.stations
    found: dict[int, tuple[float, float, int, float]] = {}
    unlisted = 0.0
    for number, (fit, candidate) in enumerate(zip(fits, candidates, strict=True)):
        major_m, minor_m = (
            np.hypot(axis_m / np.sqrt(CHI2_95), _PLACE_SIGMA_M)
            for axis_m in (candidate.semi_major_m, candidate.semi_minor_m)
        )
        radius_m = min(max(_SIFTED_SIGMAS * major_m, _AROUND_M), np.pi * MEAN_RADIUS_M)
        near = stations.near(candidate.lat_deg, candidate.lon_deg, radius_m)
        unlisted += (
            candidate.probability
            * (len(near) + 1)
            / (np.pi * radius_m**2)
            * (1 / _LISTED_SHARE - 1)
        )
        away_m = np.linalg.norm(stations.up[:, near] - fit.up[:, None], axis=0) * MEAN_RADIUS_M
        near, away_m = (each[away_m <= _SIFTED_SIGMAS * major_m] for each in (near, away_m))
        chi2 = _chi2(scene, fit, near, scale)
        density = candidate.probability * np.exp(-chi2 / 2) / (2 * np.pi * major_m * minor_m)
        for index in np.flatnonzero(chi2 <= _FITS_CHI2):
            entry = density[index], float(np.sqrt(chi2[index])), number, float(away_m[index])
            found[int(near[index])] = max(entry, found.get(int(near[index]), entry))
    total = unlisted + sum(each[0] for each in found.values())
    ranked = sorted(found.items(), key=lambda each: -each[1][0])
    matches = (
        StationMatch(index, float(mass / total), sigmas, number, away)
        for index, (mass, sigmas, number, away) in ranked[:_MOST_LISTED]
    )
    return StationMatches(tuple(matches), len(found), float(unlisted / total) if total else 1.0)


def _chi2(scene: Scene, fit: Fit, near: Ints, scale: float) -> Floats:
    """How much worse than the candidate each station fits; infinite for those not tried."""
    up, chi2 = scene.stations.up[:, near], np.full(len(near), np.inf)
    surface, tried = Fine.of(fit), np.arange(len(near))
    if len(near) > _MOST_TRIED:  # those nearest the valley's floor, by a few of the rows
        paths = surface.paths.take(slice(None, None, len(surface.rows) // 4 + 1))
        weight = fit.adjustment.weight[:, surface.rows[:: len(surface.rows) // 4 + 1], None]
        there, here = (
            paths.misfit(paths.uplinks(each))[0] for each in (up[:, None], fit.up[:, None, None])
        )
        tried = np.argsort(np.square((there - here) * weight[0]).sum(axis=0))[:_MOST_TRIED]
    for block in np.split(tried, range(_AT_ONCE, len(tried), _AT_ONCE)) if len(tried) else ():
        fit.adjustment.tick()
        local = surface.at(0 * block, up[:, block])
        residual, slopes = local.residual / scale, local.slopes * (_PLACE_SIGMA_M / scale)
        # The station may stand a little way from where the list has it.
        pull = np.einsum("mkn,mn->nk", slopes, residual)
        normal = np.einsum("mjn,mkn->njk", slopes, slopes) + np.eye(2)
        eased = np.einsum("nk,nk->n", pull, np.linalg.solve(normal, pull[..., None])[..., 0])
        own = dot(residual, residual) - eased - fit.chi2 / scale**2
        chi2[block] = np.where(local.margin_m > 0, np.maximum(own, 0.0), np.inf)
    return chi2
