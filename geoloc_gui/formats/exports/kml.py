"""Writes KML 2.2, and KMZ, which is KML in a zip archive."""

import html
import io
import zipfile
from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import shapely

from geoloc_gui.formats.exports.features import DECIMALS, Feature, Folder, Style
from geoloc_gui.formats.text.printable import printable

# A white dot that takes any tint. The viewer's default is a yellow pin, which does not.
_ICON = "https://maps.google.com/mapfiles/kml/shapes/placemark_circle.png"
_PAIR = f"%.{DECIMALS}f,%.{DECIMALS}f "


def kml_bytes(name: str, folders: Sequence[Folder], description: str = "") -> bytes:
    """An empty folder is left out."""
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    _add(document, name=printable(name), description=_markup(description))
    styles = dict.fromkeys(feature.style for folder in folders for feature in folder.features)
    style_ids = {style: f"style{number}" for number, style in enumerate(styles)}
    for style, style_id in style_ids.items():
        _add_style(SubElement(document, "Style", id=style_id), style)
    for folder in folders:
        if features := [each for each in folder.features if each.exists]:
            element = SubElement(document, "Folder")
            _add(element, name=printable(folder.name), visibility=f"{folder.visible:d}")
            for feature in features:
                _add_placemark(element, feature, style_ids[feature.style], folder.visible)
    indent(root, " ")
    return tostring(root, encoding="UTF-8", xml_declaration=True) + b"\n"


def kmz_bytes(name: str, folders: Sequence[Folder], description: str = "") -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", kml_bytes(name, folders, description))
    return packed.getvalue()


def _add(parent: Element, **texts: str) -> None:
    """Adds children in the order given, which the schema fixes."""
    for tag, text in texts.items():
        if text:
            SubElement(parent, tag).text = text


def _markup(text: str) -> str:
    """Viewers read a description as HTML, so it is escaped once for them and once for XML."""
    lines = (html.escape(printable(line), quote=False) for line in text.split("\n"))
    return "<br/>".join(lines).replace("$[", "&#36;[")  # which would name a field to fill in


def _colour(style: Style, opacity: float = 1.0) -> str:
    red, green, blue = (style.colour[start : start + 2] for start in (1, 3, 5))
    return f"{round(255 * opacity):02x}{blue}{green}{red}".lower()


def _add_style(element: Element, style: Style) -> None:
    icon = SubElement(element, "IconStyle")
    _add(icon, color=_colour(style))
    _add(SubElement(icon, "Icon"), href=_ICON)
    _add(SubElement(element, "LineStyle"), color=_colour(style), width=f"{style.width_px:g}")
    _add(
        SubElement(element, "PolyStyle"),
        color=_colour(style, style.fill_opacity),
        fill=f"{style.fill_opacity > 0:d}",
        outline=f"{style.width_px > 0:d}",
    )
    # The default balloon would take the name and the fields as HTML.
    _add(SubElement(element, "BalloonStyle"), text="$[description]")


def _add_placemark(parent: Element, feature: Feature, style_id: str, visible: bool) -> None:
    placemark = SubElement(parent, "Placemark")
    name = printable(feature.name)
    _add(
        placemark,
        name=name,
        visibility=f"{visible:d}",
        description=f"<b>{_markup(name)}</b><br/>{_markup(feature.description)}",
    )
    if span_utc := feature.span_utc:
        _add(SubElement(placemark, "TimeSpan"), begin=span_utc[0], end=span_utc[1])
    _add(placemark, styleUrl=f"#{style_id}")
    if feature.fields:
        extended = SubElement(placemark, "ExtendedData")
        for key, value in feature.fields.items():
            text = str(value).lower() if isinstance(value, bool) else printable(str(value))
            SubElement(SubElement(extended, "Data", name=key), "value").text = text
    parts = shapely.get_parts(feature.written_geometry)
    holder = SubElement(placemark, "MultiGeometry") if len(parts) > 1 else placemark
    for part in parts:
        _add_geometry(holder, part)


def _add_geometry(parent: Element, part: shapely.Geometry) -> None:
    element = SubElement(parent, part.geom_type)
    if part.geom_type != "Point":
        _add(element, tessellate="1")
    if part.geom_type != "Polygon":
        _add(element, coordinates=_coordinates(part))
        return
    for number, ring in enumerate(shapely.get_rings(part)):
        boundary = SubElement(element, "innerBoundaryIs" if number else "outerBoundaryIs")
        _add(SubElement(boundary, "LinearRing"), coordinates=_coordinates(ring))


def _coordinates(part: shapely.Geometry) -> str:
    pairs_deg = shapely.get_coordinates(part)
    return (_PAIR * len(pairs_deg) % tuple(pairs_deg.ravel().tolist())).rstrip()
