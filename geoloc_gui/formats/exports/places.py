"""A solution as features on the globe: the one list behind KML, GeoJSON and the report's maps."""

from collections.abc import Iterator, Mapping, Sequence
from enum import StrEnum
from typing import Any

import shapely

from geoloc_gui.core.earth import shapes
from geoloc_gui.core.earth.atlas import Atlas
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.estimation.fix import Fix, FixDetail, Solution
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Progress
from geoloc_gui.formats.exports.features import Feature, Folder, Style
from geoloc_gui.formats.exports.fix_text import (
    SIMULATED_NOTICE,
    candidate_facts,
    marked,
    region_text,
    row_label,
    site_text,
    time_text,
)
from geoloc_gui.formats.exports.fixes import flat_records
from geoloc_gui.formats.text.printable import printable


class Kind(StrEnum):
    """The `kind` field of a feature."""

    CANDIDATE = "candidate"
    NO_SOLUTION = "no_solution"
    ELLIPSE = "ellipse"
    TRUE_SHAPE = "true_shape"
    TDOA_LINE = "delay_line"
    FDOA_LINE = "frequency_line"
    STATION = "station"
    REFERENCE = "reference"
    ZONE = "zone"
    REGION = "region"


# Each kind's folder and style. The hues are Okabe and Ito's, for colour-blind eyes.
LOOKS = {
    Kind.CANDIDATE: ("Candidates", Style("#d55e00")),
    Kind.NO_SOLUTION: ("No solution", Style("#d55e00")),
    Kind.ELLIPSE: ("95% ellipses", Style("#d55e00", 2.0, 0.15)),
    Kind.TRUE_SHAPE: ("True shapes", Style("#cc79a7", 2.0, 0.4)),
    Kind.TDOA_LINE: ("TDOA lines", Style("#0072b2", 1.5)),
    Kind.FDOA_LINE: ("FDOA lines", Style("#e69f00", 1.5)),
    Kind.STATION: ("Monitoring station", Style("#1b2430")),
    Kind.REFERENCE: ("Reference emitters", Style("#009e73")),
    Kind.ZONE: ("Visibility zones", Style("#56b4e9", 1.5)),
    Kind.REGION: ("Monitoring region", Style("#7a8694", 1.5)),
}
_CLUTTER = (Kind.TDOA_LINE, Kind.FDOA_LINE, Kind.ZONE)  # with several fixes


def solution_features(
    atlas: Atlas, solution: Solution, details: Sequence[FixDetail], progress: Progress
) -> list[Feature]:
    """True shapes, lines of position and zones are those of the fixes in `details`."""
    features: list[Feature] = []
    for number, fix in enumerate(solution.fixes):
        progress(number / len(solution.fixes))
        features += fix_features(atlas, fix)
    for detail in details:
        features += detail_features(solution, detail)
    return [*features, *site_features(solution), *_zone_features(solution, details)]


def in_folders(solution: Solution, features: Sequence[Feature]) -> list[Folder]:
    return [
        Folder(
            name,
            [each for each in features if each.fields["kind"] == kind],
            visible=kind not in _CLUTTER or len(solution.fixes) == 1,
        )
        for kind, (name, _) in LOOKS.items()
    ]


def reference_sites(solution: Solution) -> dict[tuple[str, Site], list[int]]:
    """The rows of each reference emitter, by its name and place."""
    sites: dict[tuple[str, Site], list[int]] = {}
    for index, row in enumerate(solution.rows):
        if site := row.reference:
            sites.setdefault((row.emitter, site), []).append(index)
    return sites


def _feature(
    kind: Kind, name: str, geometry: shapely.Geometry | None, lines: Sequence[str], **fields: Any
) -> Feature:
    simulated = fields.get("simulated", False)
    return Feature(
        marked(name, simulated),
        geometry,
        LOOKS[kind][1],
        "\n".join(map(printable, [SIMULATED_NOTICE, *lines] if simulated else lines)),
        {"kind": kind.value} | {key: value for key, value in fields.items() if value is not None},
    )


def _candidate_name(fix: Fix, number: int) -> str:
    count = len(fix.candidates)
    return f"{fix.emitter} (ambiguous, {number} of {count})" if count > 1 else fix.emitter


def _owner(fix: Fix) -> Mapping[str, Any]:
    return {"emitter": fix.emitter, "simulated": fix.simulated}


def fix_features(atlas: Atlas, fix: Fix) -> Iterator[Feature]:
    records = flat_records(atlas, fix)
    if not fix.candidates:
        yield _feature(Kind.NO_SOLUTION, fix.emitter, None, fix.warnings, **records[0])
    for number, candidate in enumerate(fix.candidates, start=1):
        name = _candidate_name(fix, number)
        facts = [
            f"{title}: {text}" for title, text in candidate_facts(atlas, fix, candidate).items()
        ]
        point = shapely.Point(candidate.lon_deg, candidate.lat_deg)
        yield _feature(Kind.CANDIDATE, name, point, [*facts, *fix.warnings], **records[number - 1])
        yield _feature(
            Kind.ELLIPSE,
            f"{name}: 95% ellipse",
            shapes.ellipse(candidate),
            facts,
            candidate=number,
            **_owner(fix),
        )


def detail_features(solution: Solution, detail: FixDetail) -> Iterator[Feature]:
    fix = detail.fix
    for number, each in enumerate(detail.candidates, start=1):
        if each.outline_deg is not None:
            yield _feature(
                Kind.TRUE_SHAPE,
                f"{_candidate_name(fix, number)}: true shape",
                shapes.area(*each.outline_deg.T),
                ["The 95% area, which is too long and curved for an ellipse."],
                candidate=number,
                **_owner(fix),
            )
    for line in detail.lines:
        pieces = [shapes.line(*piece_deg.T) for piece_deg in line.pieces_deg]
        time_ns = solution.rows[line.row].time_ns
        name = "TDOA" if line.kind in ("delay", "TDOA") else "FDOA"
        label = row_label(solution, line.row) if time_ns is None else f"{time_text(time_ns)} UTC"
        yield _feature(
            Kind[f"{name}_LINE"],
            f"{fix.emitter}: {name}, {label}",
            shapely.MultiLineString(list(shapely.get_parts(pieces))),
            [f"The places that fit this measurement's {name}."],
            **_owner(fix),
        )


def site_features(solution: Solution) -> Iterator[Feature]:
    def site_feature(kind: Kind, name: str, site: Site, **fields: Any) -> Feature:
        point = shapely.Point((site.lon_deg + 180) % 360 - 180, site.lat_deg)
        return _feature(kind, name, point, [site_text(site)], **fields)

    yield site_feature(Kind.STATION, "K", solution.scene.station)
    for (name, site), rows in reference_sites(solution).items():
        simulated = any(solution.rows[index].simulated for index in rows)
        yield site_feature(Kind.REFERENCE, name, site, emitter=name, simulated=simulated)
    if region := solution.scene.setup.region:
        extent = f"Within {region_text(region)}"
        yield _feature(Kind.REGION, "Monitoring region", shapes.region(region), [extent])


def _zone_features(solution: Solution, details: Sequence[FixDetail]) -> Iterator[Feature]:
    """Each satellite's zone at the middle of each pass."""
    scene = solution.scene
    mask = f"The places that see it {scene.setup.min_elevation_deg:g}° or more above the horizon."
    for use in dict.fromkeys(use for detail in details for use in detail.orbits):
        name, middle_ns = f"Zone of {use.orbit.label}", 0
        if use.start_ns is not None and use.end_ns is not None:
            middle_ns = (use.start_ns + use.end_ns) // 2
            name += f", {time_text(middle_ns)} UTC"
        try:
            position_m = scene.state(use.orbit, middle_ns).position_ecef_m
        except InputError:
            continue  # an ephemeris may have a gap between two rows
        yield _feature(Kind.ZONE, name, shapes.zone(scene, position_m), [mask])
