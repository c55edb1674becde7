"""Writes GeoJSON (RFC 7946), styled by the simplestyle properties that many viewers read."""

import json
from collections.abc import Sequence
from typing import Any

import shapely

from geoloc_gui.formats.exports.features import Feature
from geoloc_gui.formats.text.printable import printable


def geojson_bytes(name: str, features: Sequence[Feature], description: str = "") -> bytes:
    collection = {
        "type": "FeatureCollection",
        "name": printable(name),
        "description": description,
        "features": [_record(feature) for feature in features if feature.exists],
    }
    text = json.dumps(collection, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    return text.encode() + b"\n"


def _record(feature: Feature) -> dict[str, Any]:
    style, geometry = feature.style, feature.written_geometry
    looks: dict[str, Any] = {"marker-color": style.colour}
    if shapely.get_dimensions(geometry) > 0:
        looks = {
            "stroke": style.colour,
            "stroke-width": style.width_px,
            "fill": style.colour,
            "fill-opacity": style.fill_opacity,
        }
    properties = {"name": feature.name, **feature.fields, **looks}
    return {
        "type": "Feature",
        "properties": {
            key: printable(value) if isinstance(value, str) else value
            for key, value in properties.items()
        },
        "geometry": None if geometry is None else json.loads(shapely.to_geojson(geometry)),
    }
