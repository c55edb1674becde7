"""KML and GeoJSON: points and small outlines are known stations; the rest, beams or the region."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from geoloc_gui.case import Case
from geoloc_gui.core.earth.ellipsoid import M_PER_DEG, Datum
from geoloc_gui.core.earth.region import polygon_region
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.earth.station_columns import match_columns
from geoloc_gui.formats.earth.stations import Gathering, height_of, name_column
from geoloc_gui.formats.source import Addition, Content, Source
from geoloc_gui.formats.text.decoding import check_limit, plain
from geoloc_gui.formats.text.markup import page_text
from geoloc_gui.formats.text.printable import printable
from geoloc_gui.formats.transponders import beams_of, with_beams
from geoloc_gui.wording.grammar import counted, quoted

MAX_CORNERS = 500_000
_SITE_M = 1000  # across: a teleport's fence fits, and no search region is so small

_GEOJSON = re.compile(
    r'"type"\s*:\s*"(Feature|(Feature|Geometry)Collection|(Multi)?(Point|Polygon|LineString))"',
    re.IGNORECASE,
)
_BEAM = re.compile(r"beam.?(name|id)?", re.IGNORECASE)
_KML = re.compile(r"<(\w+:)?(kml|Placemark)[\s>]")
_LIKE_WGS84 = re.compile(r"CRS:?8[34]|\b(4326|4979|4269|4258|4283|4167|4674|7844)\b")
_KML_DATUMS = {"absolute": Datum.SEA, "relativeToGround": Datum.GROUND}
_SAVE_AGAIN = "Save it again from the program that made it"

_Ring = list[list[float]]
_columns = lru_cache(64)(match_columns)


@dataclass(slots=True)
class _Feature:
    """Places are longitude, latitude and perhaps a height, which counts only with a `datum`."""

    properties: dict[str, str]
    datum: Datum | None = None
    points: list[Any] = field(default_factory=list)
    polygons: list[Any] = field(default_factory=list)
    lines: list[Any] = field(default_factory=list)

    @property
    def name_at(self) -> int | None:
        return name_column(_columns(tuple(self.properties)), list(self.properties.values()))

    @property
    def beam(self) -> str:
        """What a table of transponders may call it."""
        name = "" if self.name_at is None else list(self.properties.values())[self.name_at]
        return next((value for key, value in self.properties.items() if _BEAM.fullmatch(key)), name)


def holds_kml(source: Source) -> bool:
    return source.start[:1] == "<" and bool(_KML.search(source.start[:5000]))


def holds_geojson(source: Source) -> bool:
    return source.start[:1] in ("{", "[") and bool(_GEOJSON.search(source.start))


def read_kml(source: Source) -> Content:
    if "xmlns:xsi" not in source.start:  # some programs use the prefix without declaring it
        source = replace(source, text=re.sub(r'\sxsi:schemaLocation="[^"]*"', "", source.text))
    if source.xml is None:
        raise InputError("The KML is broken", _SAVE_AGAIN)
    if source.has_element("NetworkLink") and not source.has_element("Placemark"):
        raise InputError("The KML only links to other files", "Save their contents, and give those")
    return _content([_placemark(each) for each in source.xml.iter("Placemark")], source.file)


def read_geojson(source: Source) -> Content:
    document = source.json
    crs = document.get("crs") if isinstance(document, dict) else None
    if crs and not _LIKE_WGS84.search(str(crs)):
        code = re.search(r"EPSG\W+\d+", str(crs))
        raise InputError(
            f"The GeoJSON is in {quoted(code[0] if code else str(crs))}, not in degrees of WGS84",
            "Save it in EPSG:4326",
        )
    return _content(list(_features(document)), source.file)


def _placemark(mark: Element) -> _Feature:
    feature = _Feature({"name": (mark.findtext("name") or "").strip()})
    for data in (*mark.iter("Data"), *mark.iter("SimpleData")):
        value = (data.findtext("value") or data.text or "").strip()
        if value or data.get("name") != "name":
            feature.properties[data.get("name", "")] = value
    if description := mark.findtext("description"):
        feature.properties["Description"] = " ".join(page_text(description).split())
    for point in mark.iter("Point"):
        feature.datum = _KML_DATUMS.get((point.findtext("altitudeMode") or "").strip())
        feature.points += _kml_places(point)[:1] or [[]]
    for polygon in mark.iter("Polygon"):
        rings = [*polygon.iterfind("outerBoundaryIs/*"), *polygon.iterfind("innerBoundaryIs/*")]
        feature.polygons.append([_kml_places(ring) for ring in rings])
    if not feature.polygons:
        lines = (*mark.iter("LineString"), *mark.iter("LinearRing"))
        feature.lines = [_kml_places(line) for line in lines]
    return feature


def _kml_places(geometry: Element) -> list[list[str]]:
    text = re.sub(r" ?, ?", ",", " ".join(plain(geometry.findtext("coordinates") or "").split()))
    return [place.rstrip(",").split(",") for place in text.split()]


def _features(node: Any) -> Iterator[_Feature]:
    if isinstance(node, dict) and "features" in node:
        node = node["features"]
    if isinstance(node, list):
        for each in node:
            yield from _features(each)
    elif isinstance(node, dict):
        given = node.get("properties")
        pairs = [*(given.items() if isinstance(given, dict) else ()), ("id", node.get("id"))]
        properties = {
            printable(k): printable(" ".join(str(v).split())) for k, v in pairs if v is not None
        }
        feature = _Feature(properties, Datum.ELLIPSOID)
        _add_geometry(feature, node.get("geometry", node))
        yield feature


def _add_geometry(feature: _Feature, geometry: Any) -> None:
    if not isinstance(geometry, dict):
        feature.points.append([])  # counted among the stations that are skipped
        return
    kind = str(geometry.get("type")).lower()
    members = geometry.get("geometries" if kind == "geometrycollection" else "coordinates")
    if not (kind.startswith(("multi", "geometry")) and isinstance(members, list)):
        members = [members]
    if kind == "geometrycollection":
        for member in members:
            _add_geometry(feature, member)
    else:
        lists = {"point": feature.points, "polygon": feature.polygons, "linestring": feature.lines}
        if (found := lists.get(kind.removeprefix("multi"))) is None:
            raise InputError(f"{quoted(kind)} is no geometry of GeoJSON", _SAVE_AGAIN)
        found += members


def _place(written: Any) -> list[float]:
    try:
        if isinstance(written, list) and 2 <= len(written) <= 4:
            return [float(written[0]), float(written[1]), *(float(z or 0) for z in written[2:3])]
    except (TypeError, ValueError, OverflowError):
        pass
    cause = f"{quoted(str(written))} is not a position" if written else "A position is missing"
    raise InputError(cause, _SAVE_AGAIN)


def _listed(written: Any) -> list[Any]:
    if not isinstance(written, list):
        raise InputError("A polygon or a line has no list of corners", _SAVE_AGAIN)
    return written


def _ring(written: Any) -> _Ring:
    return [_place(corner)[:2] for corner in _listed(written)]


def _content(features: list[_Feature], file: str) -> Content:
    if any("semi_major_m" in each.properties or "rms_m" in each.properties for each in features):
        raise InputError("This is an export of fixes, not stations or a region", "Open their case")
    features = list(map(_outlined, features))
    areas = [each for each in features if each.polygons]
    # A point that goes with an area or a line is only the place of its label.
    marks = [each for each in features if each.points and not (each.polygons or each.lines)]
    if not (areas or marks):
        raise InputError("It holds no point and no polygon", "Give stations, or a closed outline")
    content = Content(file)
    if marks:
        try:
            content.extend(_stations(marks).content(file))
        except InputError as error:
            if not areas:
                raise
            content.notes.append(error.problem)
    if areas:
        content.additions = _with_areas(areas, content)
    return content


def _outlined(feature: _Feature) -> _Feature:
    """With its corners as numbers. The outline of a dish or a site becomes its middle."""
    polygons = [[_ring(ring) for ring in _listed(part)] for part in feature.polygons]
    if not polygons:  # a beam's contour is often a closed line
        lines = map(_ring, feature.lines)
        polygons = [[line] for line in lines if len(line) > 3 and line[0] == line[-1]]
    if polygons and all(middles := list(map(_middle_of_site, polygons))):
        return _Feature(feature.properties, points=middles)
    return replace(feature, polygons=polygons)


def _middle_of_site(polygon: list[_Ring]) -> list[float]:
    """Empty if the polygon is larger than a site."""
    corners = np.clip(polygon[0] if polygon and polygon[0] else [[np.nan] * 2], -1e9, 1e9)
    middle = (corners.min(axis=0) + corners.max(axis=0)) / 2
    size_deg = np.ptp(corners, axis=0) * [np.cos(np.radians(middle[1])), 1]
    return middle.round(8).tolist() if size_deg.max() * M_PER_DEG < _SITE_M else []


def _with_areas(areas: list[_Feature], content: Content) -> list[Addition]:
    """The file is one of beams if a table of transponders names any; else it is the region."""
    drawn = [each for each in areas if not each.lines] or areas
    polygons = [part for each in drawn for part in each.polygons]
    corners = sum(len(ring) - (ring[:1] == ring[-1:]) for part in polygons for ring in part)
    check_limit(corners, MAX_CORNERS, "corners", "Simplify it")
    region, stations = polygon_region(polygons), content.additions
    beams = beams_of([(each.beam, each.polygons) for each in areas])

    def unclaimed(case: Case) -> bool:
        return not with_beams(case, beams)[1]

    def with_region(case: Case) -> Case:
        if case.setup.region not in (None, region):
            remedy = "To search several areas, save them in one file"
            content.note("It replaces the region given before", remedy)
        if stations:
            cause = "Its polygons now limit the search, and its points are known stations"
            content.note(cause, "If only one is meant, save that alone")
        return replace(with_beams(case, beams)[0], setup=replace(case.setup, region=region))

    summary = f"a region of {counted(len(polygons), 'polygon')} with {counted(corners, 'corner')}"
    effect = "Emitters are now sought within this region only"
    as_beams = Addition(counted(len(beams), "beam outline"), lambda c: with_beams(c, beams)[0])
    others = [
        replace(each, suits=unclaimed)
        for each in (Addition(summary, with_region, effect), *stations)
    ]
    return [replace(as_beams, suits=lambda case: not unclaimed(case)), *others]


def _stations(marks: list[_Feature]) -> Gathering:
    gathering = Gathering()
    for mark in marks:
        headers, row = tuple(mark.properties), list(mark.properties.values())
        columns, named = _columns(headers), mark.name_at
        name = "" if named is None else row[named]
        details = [f"{headers[at]}: {cell}" for at, cell in enumerate(row) if cell and at != named]
        for point in mark.points:
            try:
                lon_deg, lat_deg, *more = _place(point)
                height = height_of(columns, row)
                if math.isnan(height[0]) and mark.datum and any(more[:1]):
                    height = more[0], mark.datum
                gathering.add(name, lat_deg, lon_deg, height, details)
            except InputError as error:
                cause = f"{quoted(name)}: {error.problem.cause}" if name else error.problem.cause
                gathering.faults.append(replace(error.problem, cause=cause))
    return gathering
