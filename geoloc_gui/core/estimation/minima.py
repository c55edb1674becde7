"""From resting places to candidates: their ellipses, which are the same one, and how likely."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints, dot
from geoloc_gui.core.earth.ellipsoid import MEAN_RADIUS_M, degrees_from_up
from geoloc_gui.core.estimation.descent import EDGE_M, SAME_ROOT_M, Surface, Valley, cell_of
from geoloc_gui.core.estimation.fix import Candidate
from geoloc_gui.core.model.scene import Scene

CHI2_95 = 5.991464547107979  # two degrees of freedom
CHI2_NEAR_MISS = 10.83  # one degree of freedom, exceeded once in a thousand
_EXACT_CHI2 = 1e-4
_SAME_SIGMAS = 0.5
_UNLIKELY = 1e-3
LINE_M = 1500e3  # a semi-major axis beyond this spans countries

# A floor that bows by w = κs²/2 has 95% of its points inside the ellipse if this many κσ² are
# added, in squares, to the sigma across.
_BOW = 1.31


@dataclass(frozen=True, slots=True)
class Minimum:
    """A local best fit. The sigmas are first-order, along the valley and across it."""

    search: int
    up: tuple[float, float, float]
    lat_deg: float
    lon_deg: float
    chi2: float
    log_det: float
    along_m: float
    across_m: float
    azimuth_deg: float
    curvature_per_m: float
    fold_m: float  # how far along the valley the second-order term alone costs a sigma
    zone_m: float
    on_edge: bool
    beyond_sigmas: float  # how far outside the zone the free minimum lies

    @property
    def exact(self) -> bool:
        return self.chi2 < _EXACT_CHI2

    @property
    def rms_m(self) -> float:
        return math.hypot(*self.sigmas_m)

    @property
    def sigmas_m(self) -> tuple[float, float]:
        """The sigmas along and across, with the valley's bends allowed for."""
        along_m = min(self.along_m, self.fold_m, self.zone_m)
        bowed_m = math.hypot(self.across_m, _BOW * self.curvature_per_m * along_m**2)
        return along_m, min(bowed_m, self.zone_m, max(along_m, self.across_m))

    @property
    def log_mass(self) -> float:
        """Twice the logarithm of its weight, if the emitter is as likely anywhere in the zone."""
        area_m2 = self.sigmas_m[0] * min(self.across_m, self.zone_m)
        if self.on_edge:
            area_m2 /= 2 + 2.5 * self.beyond_sigmas  # close to the Gaussian tail's share
        return 2 * math.log(area_m2) - self.chi2 - self.log_det

    def swallows(self, other: "Minimum") -> bool:
        """Two exact roots are two however close; other minima are one within half a sigma."""
        if math.dist(self.up, other.up) * MEAN_RADIUS_M < SAME_ROOT_M:
            return True
        if self.exact and other.exact and self.along_m < 1e3 * self.zone_m:
            return False
        lat, lon, azimuth = map(math.radians, (self.lat_deg, self.lon_deg, self.azimuth_deg))
        x, y, z = ((b - a) * MEAN_RADIUS_M for a, b in zip(self.up, other.up, strict=True))
        east = y * math.cos(lon) - x * math.sin(lon)
        north = z * math.cos(lat) - (x * math.cos(lon) + y * math.sin(lon)) * math.sin(lat)
        along_m, across_m = self.sigmas_m
        return (
            math.hypot(
                (east * math.sin(azimuth) + north * math.cos(azimuth)) / along_m,
                (east * math.cos(azimuth) - north * math.sin(azimuth)) / across_m,
            )
            < _SAME_SIGMAS
        )


def without_repeats(search: Ints, up: Floats) -> tuple[Ints, Floats]:
    cells = zip(search.tolist(), *cell_of(up).tolist(), strict=True)
    kept = list({cell: index for index, cell in enumerate(cells)}.values())
    return search[kept], up[:, kept]


def minima_at(surface: Surface, search: Ints, up: Floats, zone_m: Floats) -> list[Minimum]:
    """Describes resting places; those outside the zone, and repeats, are dropped."""
    search, up = without_repeats(search, up)
    local = surface.at(search, up)
    valley = Valley.of(local, surface.ellipsoid, up)
    gentle, steep, bend = (dot(v, v) + 1e-60 for v in (valley.gentle, valley.steep, valley.bend))
    beyond = (
        dot(local.residual, valley.gentle) ** 2 / gentle
        + dot(local.residual, valley.steep) ** 2 / steep
    )
    columns = [
        search,
        up.T,
        *degrees_from_up(up),
        dot(local.residual, local.residual),
        local.log_det,
        gentle**-0.5,
        steep**-0.5,
        np.degrees(np.arctan2(*valley.along)) % 180,
        valley.curvature_per_m,
        bend**-0.25,
        zone_m[search],
        local.margin_m < EDGE_M,
        np.sqrt(beyond),
    ]
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return [Minimum(*row) for row in compress(rows, (local.margin_m > -EDGE_M).tolist())]


def distinct(minima: Iterable[Minimum]) -> list[Minimum]:
    """Returns the minima of one search, best fit first, less those that a better swallows."""
    kept: list[Minimum] = []
    for minimum in sorted(minima, key=lambda each: each.chi2):
        if not any(better.swallows(minimum) for better in kept):
            kept.append(minimum)
    return kept


def rank(searches: Sequence[list[Minimum]], scene: Scene) -> list[list[tuple[Minimum, Candidate]]]:
    """Makes the candidates of each search, likeliest first."""
    shares = [_shares(minima) for minima in searches]
    up = np.array([minimum.up for each in shares for minimum, _ in each]).reshape(-1, 3).T
    above_m = scene.emitter_height_m(up) + np.zeros(up.shape[1])
    above_sea_m = above_m - scene.ground.geoid_m(*degrees_from_up(up))
    heights_m = zip(above_m.tolist(), above_sea_m.tolist(), strict=True)
    limit_m = scene.setup.working_limit_m
    return [
        [(m, _candidate(m, share, limit_m, *next(heights_m))) for m, share in each]
        for each in shares
    ]


def _shares(minima: list[Minimum]) -> list[tuple[Minimum, float]]:
    """Gives minima their probabilities, and drops those that both fit worse and are unlikely."""
    if len(minima) == 1:
        return [(minima[0], 1.0)]
    logs = [minimum.log_mass for minimum in minima]
    masses = [math.exp((log - max(logs)) / 2) for log in logs]
    fits = min((minimum.chi2 for minimum in minima), default=0.0) + CHI2_95
    kept = [
        (mass, minimum)
        for mass, minimum in zip(masses, minima, strict=True)
        if mass >= _UNLIKELY or minimum.chi2 <= fits
    ]
    kept.sort(key=lambda pair: -pair[0])
    total = sum(mass for mass, _ in kept)
    return [(minimum, mass / total) for mass, minimum in kept]


def _candidate(
    minimum: Minimum, probability: float, limit_m: float, height_m: float, height_msl_m: float
) -> Candidate:
    along_m, across_m = minimum.sigmas_m
    rms_m = math.hypot(along_m, across_m)
    return Candidate(
        lat_deg=minimum.lat_deg,
        lon_deg=minimum.lon_deg,
        height_m=height_m,
        semi_major_m=max(along_m, across_m) * math.sqrt(CHI2_95),
        semi_minor_m=min(along_m, across_m) * math.sqrt(CHI2_95),
        azimuth_deg=(minimum.azimuth_deg + 90 * (across_m > along_m)) % 180,
        rms_m=rms_m,
        probability=probability,
        working=rms_m <= limit_m,
        line_only=along_m * math.sqrt(CHI2_95) > LINE_M,
        height_msl_m=height_msl_m,
        curved=across_m > 2 * minimum.across_m or along_m < minimum.along_m,
    )
