"""The blind check: each reference emitter is located from the others, as if it were unknown.

This is leave-one-out cross-validation. It shows on the day's own data whether ellipses hold.
"""

import math
from dataclasses import dataclass, replace

from geoloc_gui.core.earth.ellipsoid import Site, up_from_degrees
from geoloc_gui.core.earth.region import region_margin_m
from geoloc_gui.core.estimation.fix import Candidate, Cause, Solution
from geoloc_gui.core.estimation.solve import solve
from geoloc_gui.core.model.rows import Row, Use
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.setup import Motion
from geoloc_gui.core.progress import Progress, part_of, unwatched


@dataclass(frozen=True, slots=True)
class ReferenceCheck:
    """How one reference was located, with None where the others give no point.

    `candidate` is the nearest of the `candidates` places that fit.
    """

    emitter: str
    miss_m: float | None = None
    inside: bool | None = None
    candidate: Candidate | None = None
    candidates: int = 0

    @property
    def rms_m(self) -> float | None:
        return self.candidate.rms_m if self.candidate else None


def check_references(
    solution: Solution, progress: Progress = unwatched
) -> tuple[ReferenceCheck, ...]:
    """Checks every reference that is switched on. The unknown emitters' rows play no part.

    A reference that is suspected of being misplaced is checked, but checks no other.
    """
    known = [row for row in solution.rows if row.reference and row.use is not Use.NEVER]
    references = dict.fromkeys(key for row in known if (key := _reference_of(row)))
    misplaced = {
        each.subject
        for each in solution.suspects
        if each.cause is Cause.REFERENCE_POSITION and each.probability > 0.5
    }
    checks = []
    for done, (name, site) in enumerate(references):
        rows = [row for row in known if row.emitter == name or row.emitter not in misplaced]
        part = part_of(progress, done / len(references), (done + 1) / len(references))
        checks.append(_check(solution.scene, rows, name, site, part))
    return tuple(checks)


def _reference_of(row: Row) -> tuple[str, Site] | None:
    return (row.emitter, row.reference) if row.reference and row.round_trip_s is None else None


def _check(
    scene: Scene, known: list[Row], name: str, site: Site, progress: Progress
) -> ReferenceCheck:
    rows = [_as_unknown(row) if _reference_of(row) == (name, site) else row for row in known]
    blind = solve(_scene_for(scene, site), rows, progress, hypotheses=False)
    points = [each for fix in blind.fixes for each in fix.candidates if not each.line_only]
    if not points:
        return ReferenceCheck(name)
    (miss_m, inside), nearest = min(((_miss(e, site), e) for e in points), key=lambda e: e[0])
    return ReferenceCheck(name, miss_m, inside, nearest, len(points))


def _as_unknown(row: Row) -> Row:
    unplaced = replace(row, ref_lat_deg=None, ref_lon_deg=None, emitter="unknown")
    return replace(unplaced, ref_height_m=None, ref_height_msl_m=None)


def _scene_for(scene: Scene, site: Site) -> Scene:
    """What the setup says of the unknown's height, motion and region need not hold for this one.

    It is looked for on the ground, unless it is known to stand far from it.
    """
    setup, region, height_m = scene.setup, scene.setup.region, scene.placed(site).height_m
    grounded = scene.on_terrain and not scene.terrain.far_above_m(
        site.lat_deg, site.lon_deg, height_m
    )
    up = up_from_degrees(site.lat_deg, site.lon_deg)
    within = region and region_margin_m(scene.ellipsoid, region, up) > 0
    setup = replace(
        setup,
        emitter_height_m=None if grounded else height_m,
        emitter_motion=Motion.FIXED,
        region=region if within else None,
    )
    return replace(scene, setup=setup)


def _miss(candidate: Candidate, site: Site) -> tuple[float, bool]:
    """Returns the distance to the site in metres, and whether the ellipse holds the site."""
    from pyproj import Geod

    azimuth_deg, _, distance_m = Geod(ellps="WGS84").inv(
        candidate.lon_deg, candidate.lat_deg, site.lon_deg, site.lat_deg
    )
    off_axis_rad = math.radians(azimuth_deg - candidate.azimuth_deg)
    along = distance_m * math.cos(off_axis_rad) / candidate.semi_major_m
    across = distance_m * math.sin(off_axis_rad) / candidate.semi_minor_m
    return distance_m, math.hypot(along, across) <= 1
