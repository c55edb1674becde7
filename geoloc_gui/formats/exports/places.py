"""A solution as features on the globe: the one list behind KML and GeoJSON."""

from collections.abc import Iterator, Mapping, Sequence
from enum import StrEnum
from typing import Any

import shapely

from geoloc_gui.core.earth import shapes
from geoloc_gui.core.earth.ellipsoid import Site, wrapped_deg
from geoloc_gui.core.estimation.explain import station_matches
from geoloc_gui.core.estimation.fix import Fix, FixDetail, PositionLine, Solution, StationMatches
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Progress
from geoloc_gui.formats.exports.features import Feature, Folder, Style
from geoloc_gui.formats.exports.findings import Findings
from geoloc_gui.formats.exports.fixes import line_records, observation_fields
from geoloc_gui.formats.labels import in_labels
from geoloc_gui.formats.text.printable import printable
from geoloc_gui.wording import known_stations, trust
from geoloc_gui.wording.calibration import manoeuvre_text
from geoloc_gui.wording.fixes import (
    LINE,
    NONE,
    SIMULATED_NOTICE,
    candidate_facts,
    line_facts,
    marked,
    motion_text,
    reference_sites,
    region_text,
    row_label,
    site_text,
    time_text,
)
from geoloc_gui.wording.interference import megahertz, satellites_text, span_text
from geoloc_gui.wording.link import dish_sentence
from geoloc_gui.wording.rounding import chance_text
from geoloc_gui.wording.survey import signal_text


class Kind(StrEnum):
    """The `kind` field of a feature."""

    CANDIDATE = "candidate"
    LINE = "line_of_position"
    NO_SOLUTION = "no_solution"
    ELLIPSE = "ellipse"
    TRUE_SHAPE = "true_shape"
    TRACK = "track"
    TDOA_LINE = "delay_line"
    FDOA_LINE = "frequency_line"
    STATION = "station"
    REFERENCE = "reference"
    KNOWN_STATION = "known_station"
    ZONE = "zone"
    REGION = "region"


# Each kind's folder and style. The hues are Okabe and Ito's, for colour-blind eyes.
_LOOKS = {
    Kind.CANDIDATE: ("Candidates", Style("#d55e00")),
    Kind.LINE: ("Lines of position without a fix", Style("#d55e00", 2.0)),
    Kind.NO_SOLUTION: ("No solution", Style("#d55e00")),
    Kind.ELLIPSE: ("95% ellipses", Style("#d55e00", 2.0, 0.15)),
    Kind.TRUE_SHAPE: ("True shapes", Style("#cc79a7", 2.0, 0.4)),
    Kind.TRACK: ("Tracks", Style("#d55e00", 3.0)),
    Kind.TDOA_LINE: ("TDOA lines", Style("#0072b2", 1.5)),
    Kind.FDOA_LINE: ("FDOA lines", Style("#e69f00", 1.5)),
    Kind.STATION: ("Monitoring station", Style("#1b2430")),
    Kind.REFERENCE: ("Reference emitters", Style("#009e73")),
    Kind.KNOWN_STATION: ("Known stations that fit", Style("#6f4aa8")),
    Kind.ZONE: ("Visibility zones", Style("#56b4e9", 1.5)),
    Kind.REGION: ("Monitoring region", Style("#7a8694", 1.5)),
}
_CLUTTER = (Kind.TDOA_LINE, Kind.FDOA_LINE, Kind.ZONE)  # with several fixes


def solution_features(
    findings: Findings, details: Sequence[FixDetail], progress: Progress
) -> list[Feature]:
    """True shapes, lines of position and zones are those of the fixes in `details`."""
    solution, features = findings.solution, list[Feature]()
    detailed = {detail.fix.emitter: detail for detail in details}
    for number, fix in enumerate(solution.fixes):
        progress(number / len(solution.fixes))
        features += fix_features(findings, fix, detailed.get(fix.emitter))
    for detail in details:
        features += detail_features(findings, detail)
    return [*features, *site_features(solution), *_zone_features(solution, details)]


def in_folders(solution: Solution, features: Sequence[Feature]) -> list[Folder]:
    return [
        Folder(
            name,
            [each for each in features if each.fields["kind"] == kind],
            visible=kind not in _CLUTTER or len(solution.fixes) == 1,
        )
        for kind, (name, _) in _LOOKS.items()
    ]


def _feature(
    kind: Kind, name: str, geometry: shapely.Geometry | None, lines: Sequence[str], **fields: Any
) -> Feature:
    simulated, first_utc = fields.get("simulated", False), fields.get("first_utc")
    return Feature(
        marked(name, simulated),
        geometry,
        _LOOKS[kind][1],
        "\n".join(map(printable, [SIMULATED_NOTICE, *lines] if simulated else lines)),
        {"kind": kind.value} | {key: value for key, value in fields.items() if value is not None},
        (first_utc, fields["last_utc"]) if first_utc else None,
    )


def _candidate_name(fix: Fix, number: int, chosen: int | None) -> str:
    count = len(fix.candidates)
    remarks = [f"ambiguous, {number} of {count}"] * (count > 1 and not fix.line_only)
    remarks += ["chosen"] * (count > 1 and chosen == number - 1) + ["in doubt"] * fix.in_doubt
    return f"{fix.emitter} ({', '.join(remarks)})" if remarks else fix.emitter


def _owner(fix: Fix) -> Mapping[str, Any]:
    fields = {"emitter": fix.emitter, "simulated": fix.simulated, "in_doubt": fix.in_doubt}
    return fields | observation_fields(fix)


def _observation_facts(findings: Findings, fix: Fix) -> dict[str, str]:
    solution, carrier, dish = findings.solution, findings.carrier(fix), findings.dish(fix)
    facts = {
        "Seen (UTC)": span_text(fix),
        "Through S": satellites_text(solution, fix.sat_s),
        "Through D": satellites_text(solution, fix.sat_d),
        "Uplink": megahertz(fix.uplink_hz),
        "Signal": signal_text(carrier) if carrier else NONE,
        "Dish": dish_sentence(dish) if dish else NONE,
    }
    return {title: text for title, text in facts.items() if text != NONE}


def fix_features(
    findings: Findings, fix: Fix, detail: FixDetail | None = None
) -> Iterator[Feature]:
    """Without its `detail`, a fix that is only a line has no shape."""
    atlas, solution, chosen = findings.atlas, findings.solution, findings.chosen(fix)
    found = detail.stations if detail else station_matches(solution, fix)
    records, listed = line_records(findings, fix, found), solution.scene.stations
    remarks = [*_titled(_observation_facts(findings, fix)), *[trust.WANTED] * fix.wanted]
    remarks += map(in_labels, trust.warnings_of(solution, [fix], whole_case=False))
    remarks += [f"Unchecked: {each}" for each in trust.unchecked_of([fix])]
    remarks += [known_stations.conclusion(listed, fix, found)] if found else []
    remarks += [f"Manoeuvre of {manoeuvre_text(each)}" for each in solution.manoeuvres]
    if not fix.candidates:
        yield _feature(Kind.NO_SOLUTION, fix.emitter, None, remarks, **records[0])
    elif fix.line_only:
        shape = _line_shape(detail.lines[0]) if detail and detail.lines else None
        lines = [*_titled(line_facts(atlas, detail) if detail else {}), *remarks]
        kept = {key: value for key, value in records[0].items() if not key.endswith(("_m", "_deg"))}
        yield _feature(Kind.LINE, f"{fix.emitter}: {LINE}", shape, lines, **kept)
    for number, candidate in enumerate(() if fix.line_only else fix.candidates, start=1):
        name = _candidate_name(fix, number, chosen)
        facts = _titled(candidate_facts(atlas, solution.scene, fix, candidate))
        point = shapely.Point(candidate.lon_deg, candidate.lat_deg)
        yield _feature(Kind.CANDIDATE, name, point, [*facts, *remarks], **records[number - 1])
        if not candidate.line_only:
            shape, title = shapes.ellipse(candidate), f"{name}: 95% ellipse"
            yield _feature(
                Kind.ELLIPSE,
                title,
                shape,
                facts,
                candidate=number,
                chosen=chosen == number - 1,
                **_owner(fix),
            )
    if found:
        yield from _station_features(solution, fix, found)


def _titled(facts: Mapping[str, str]) -> list[str]:
    return [f"{title}: {text}" for title, text in facts.items()]


def _line_shape(line: PositionLine) -> shapely.Geometry:
    pieces = [shapes.line(*piece_deg.T) for piece_deg in line.pieces_deg]
    return shapely.MultiLineString(list(shapely.get_parts(pieces)))


def _station_features(solution: Solution, fix: Fix, found: StationMatches) -> Iterator[Feature]:
    listed = solution.scene.stations
    for rank, match in enumerate(found.matches, start=1):
        site, name = listed.site(match.station), listed.names[match.station]
        chance = f"Probability that it is {fix.emitter}: {chance_text(match.probability)}"
        details = listed.details[match.station].splitlines()
        yield _feature(
            Kind.KNOWN_STATION,
            name,
            _point(site),
            [chance, site_text(site), *details, known_stations.NOT_PROOF],
            station=name,
            rank=rank,
            probability=match.probability,
            **_owner(fix),
        )


def _point(site: Site) -> shapely.Point:
    return shapely.Point(wrapped_deg(site.lon_deg), site.lat_deg)


def detail_features(findings: Findings, detail: FixDetail) -> Iterator[Feature]:
    solution, fix, chosen = findings.solution, detail.fix, findings.chosen(detail.fix)
    for number, each in enumerate(detail.candidates, start=1):
        if each.outline_deg is not None:
            yield _feature(
                Kind.TRUE_SHAPE,
                f"{_candidate_name(fix, number, chosen)}: true shape",
                shapes.area(*each.outline_deg.T),
                ["The 95% area, which is too long and curved for an ellipse."],
                candidate=number,
                **_owner(fix),
            )
        if each.track and not fix.line_only:
            yield _feature(
                Kind.TRACK,
                f"{_candidate_name(fix, number, chosen)}: track",
                shapes.line(*each.track.points_deg.T),
                [f"Motion: {motion_text(fix.candidates[number - 1])}"],
                candidate=number,
                **_owner(fix),
            )
    for line in () if fix.line_only else detail.lines:  # its one line stands for the fix
        time_ns = solution.rows[line.row].time_ns
        label = row_label(solution, line.row) if time_ns is None else f"{time_text(time_ns)} UTC"
        yield _feature(
            Kind[f"{line.kind}_LINE"],
            f"{fix.emitter}: {line.kind}, {label}",
            _line_shape(line),
            [f"The places that fit this measurement's {line.kind}."],
            **_owner(fix),
        )


def site_features(solution: Solution) -> Iterator[Feature]:
    def site_feature(kind: Kind, name: str, site: Site, **fields: Any) -> Feature:
        return _feature(kind, name, _point(site), [site_text(site)], **fields)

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
