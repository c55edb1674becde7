"""Paints a map of the report, as vectors, and its legend."""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QPainter

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.earth import shapes
from geoloc_gui.core.earth.ellipsoid import M_PER_DEG, wrapped_deg
from geoloc_gui.core.units import quantity
from geoloc_gui.formats.exports.features import Feature
from geoloc_gui.formats.exports.places import LOOKS, Kind
from geoloc_gui.formats.exports.report.blocks import View
from geoloc_gui.formats.exports.report.ink import INK, QUIET, Type, path, pen, round_step
from geoloc_gui.formats.exports.report.projection import Projection

_SEA, _LAND, _BLANK = "#e3eef6", "#f7f5ee", "#fbfbf9"
_COAST, _BORDER, _GRID = "#8fa9bd", "#a39a8c", "#ccd3db"
_VEIL = QColor(255, 255, 255, 170)
_COASTS_FROM_M = 30e3  # in a narrower view, a coast's own error would mislead
_MOST_TOWNS = 14
_LONGEST_LABEL = 24
_UNITS_PER_PX = 2.2

# From the bottom up, each with its word in the legend.
LAYERS = {
    Kind.REGION: "Monitoring region",
    Kind.TDOA_LINE: "TDOA line",
    Kind.FDOA_LINE: "FDOA line",
    Kind.ELLIPSE: "95% ellipse",
    Kind.TRUE_SHAPE: "True 95% area",
    Kind.LINE: "Line of position",
    Kind.KNOWN_STATION: "Known station",
    Kind.REFERENCE: "Reference",
    Kind.STATION: "Station K",
    Kind.CANDIDATE: "Candidate",
}
_CIRCLE = np.sin(np.linspace(0, math.tau, 121)[:, None] + (0, math.pi / 2))
_MARKERS = {
    Kind.KNOWN_STATION: np.array([(-8, -8), (8, -8), (8, 8), (-8, 8), (-8, -8)]),
    Kind.REFERENCE: np.array([(0, -13), (13, 0), (0, 13), (-13, 0), (0, -13)]),
    Kind.STATION: np.array([(0, -14), (13, 10), (-13, 10), (0, -14)]),
    Kind.CANDIDATE: 10 * _CIRCLE[::5],
}


def paint_map(painter: QPainter, frame: QRectF, view: View) -> None:
    painter.save()
    painter.translate(frame.center())
    _Chart(painter, view, frame.translated(-frame.center())).paint()
    painter.restore()


def paint_sample(painter: QPainter, kind: Kind, x: float, y: float) -> None:
    """What a kind looks like, 50 wide from `x`."""
    if kind in _MARKERS:
        _paint_marker(painter, kind, np.array([x + 25, y]))
    elif LOOKS[kind][1].fill_opacity:
        ring = _MARKERS[Kind.CANDIDATE] * (2.4, 1.1) + (x + 25, y)
        _paint_shape(painter, kind, [ring], [ring])
    else:
        _paint_shape(painter, kind, [], [np.array([(x, y), (x + 50, y)])])


def _paint_marker(painter: QPainter, kind: Kind, at: Floats) -> None:
    outline = path([_MARKERS[kind] + at])
    painter.strokePath(outline, pen("#ffffff", 5))
    painter.fillPath(outline, QColor(LOOKS[kind][1].colour))


def _paint_shape(
    painter: QPainter, kind: Kind, rings: Sequence[Floats], lines: Sequence[Floats]
) -> None:
    style = LOOKS[kind][1]
    fill = QColor(style.colour)
    fill.setAlphaF(style.fill_opacity)
    painter.fillPath(path(rings), fill)
    dashed = kind in (Kind.FDOA_LINE, Kind.REGION)  # to tell them apart in black and white
    painter.strokePath(path(lines), pen(style.colour, _UNITS_PER_PX * style.width_px, dashed))


class _Chart:
    def __init__(self, painter: QPainter, view: View, frame: QRectF):
        self._painter, self._frame, self._atlas = painter, frame, view.atlas
        self._projection = Projection(view, frame.width(), frame.height())
        self._width_m = frame.width() * self._projection.m_per_unit
        self._layers = {
            kind: [each for each in view.features if each.fields["kind"] == kind] for kind in LAYERS
        }
        self._small = Type(20, QUIET)
        self._taken: list[QRectF] = []

    def paint(self) -> None:
        self._painter.setClipRect(self._frame)
        self._ground()
        grid_labels = self._graticule()
        for kind, features in self._layers.items():
            if kind not in _MARKERS:
                self._shapes(kind, [each.geometry for each in features])
        self._scale_bar()
        self._markers()
        for at, text in grid_labels:
            self._label([at], text, self._small)
        self._towns()
        self._painter.setClipping(False)
        self._painter.setPen(pen(QUIET, 2))
        self._painter.drawRect(self._frame)

    def _ground(self) -> None:
        painter, projection = self._painter, self._projection
        if self._width_m < _COASTS_FROM_M:
            painter.fillRect(self._frame, QColor(_BLANK))
            return
        painter.fillPath(path([projection.reach * _CIRCLE]), QColor(_SEA))
        base = self._atlas.basemap(_UNITS_PER_PX * projection.m_per_unit / M_PER_DEG)
        rings = [shapely.Polygon(ring) for ring in base.land.within(*projection.box_deg)]
        outer = shapely.is_ccw(shapely.get_exterior_ring(rings))
        areas = shapely.make_valid(rings, method="structure", keep_collapsed=False)
        if rings:
            painter.fillPath(path(projection.pieces(areas[outer])), QColor(_LAND))
            painter.fillPath(path(projection.pieces(areas[~outer])), QColor(_SEA))
        for lines, line in ((base.coasts, pen(_COAST, 1.6)), (base.borders, pen(_BORDER, 1.6))):
            near = [shapely.LineString(each) for each in lines.within(*projection.box_deg)]
            painter.strokePath(path(projection.pieces(near)), line)

    def _graticule(self) -> list[tuple[QPointF, str]]:
        """Gives the labels: latitudes along the left side, longitudes along the top."""
        west, south, east, north = self._projection.box_deg
        frame, labels = self._frame, []
        sides = {
            "NS": shapely.LineString([(frame.left(), y) for y in (frame.top(), frame.bottom())]),
            "EW": shapely.LineString([(x, frame.top()) for x in (frame.left(), frame.right())]),
        }
        for letters, low, high in (("NS", south, north), ("EW", west, east)):
            span_deg = high - low
            step_deg = 30.0 if span_deg > 140 else round_step(span_deg / 4)
            decimals = max(0, -math.floor(math.log10(step_deg)))
            for steps in range(math.ceil(low / step_deg), math.floor(high / step_deg) + 1):
                deg = steps * step_deg
                ends = [(west, deg), (east, deg)] if letters == "NS" else [(deg, -90), (deg, 90)]
                pieces = list(self._projection.pieces([shapely.LineString(ends)]))
                self._painter.strokePath(path(pieces), pen(_GRID, 1.2))
                deg = wrapped_deg(deg)
                letter = letters[deg < 0] if round(deg, decimals) % 180 else ""
                crossings = sides[letters] & shapely.MultiLineString(pieces)
                labels += [
                    (QPointF(x + 6, y + 2), f"{abs(deg):.{decimals}f}°{letter}")
                    for x, y in shapely.get_coordinates(crossings)
                ]
        return labels

    def _shapes(self, kind: Kind, geometries: Sequence[shapely.Geometry]) -> None:
        filled = geometries if LOOKS[kind][1].fill_opacity else []
        lines = [shapes.edge(each) if each.area else each for each in geometries]
        pieces = self._projection.pieces
        _paint_shape(self._painter, kind, list(pieces(filled)), list(pieces(lines)))

    def _scale_bar(self) -> None:
        length_m = round_step(self._width_m / 3.5)
        length, text = length_m / self._projection.m_per_unit, quantity(length_m, "m")
        right, base = self._frame.right() - 24, self._frame.bottom() - 20
        backing = QRectF(right - length - 12, base - 42, length + 24, 52)
        self._taken.append(backing)
        self._painter.fillRect(backing, _VEIL)
        bar = [(right - length, base - 10), (right - length, base), (right, base)]
        self._painter.strokePath(path([np.array([*bar, (right, base - 10)])]), pen(INK, 2.5))
        Type(22).draw(self._painter, right - length / 2, base - 38, text, align=0.5)

    def _markers(self) -> None:
        shown: list[tuple[Kind, Feature, Floats]] = []
        for kind in _MARKERS:
            for feature in self._layers[kind]:
                at = self._projection.to_paper(shapely.get_coordinates(feature.geometry))[0]
                if self._projection.shows(at):
                    _paint_marker(self._painter, kind, at)
                    self._taken.append(QRectF(at[0] - 11, at[1] - 11, 22, 22))
                    shown.append((kind, feature, at))
        bold = Type(24, bold=True)
        shown.sort(key=lambda each: -int(each[1].fields.get("rank", 0)))  # the likeliest finds room
        for kind, feature, at in reversed(shown):
            name = str(feature.fields.get("station") or feature.fields.get("emitter", feature.name))
            if len(name) > _LONGEST_LABEL:
                name = f"{name[: _LONGEST_LABEL - 1]}…"
            if feature.fields.get("status") == "ambiguous":
                name += f" ({feature.fields['candidate']})"
            letters = Type(22) if kind in (Kind.REFERENCE, Kind.KNOWN_STATION) else bold
            self._label(_beside(at, name, letters, 18), name, letters)

    def _towns(self) -> None:
        named = 0
        for town in self._atlas.towns_within(*self._projection.box_deg, 20 * _MOST_TOWNS):
            at = self._projection.to_paper(np.array([[town.lon_deg, town.lat_deg]]))[0]
            room = QRectF(at[0] - 30, at[1] - 30, 60, 60)
            if not self._projection.shows(at) or any(map(room.intersects, self._taken)):
                continue
            if self._label(_beside(at, town.name, self._small, 9), town.name, self._small):
                self._painter.fillPath(path([0.4 * _MARKERS[Kind.CANDIDATE] + at]), QColor(QUIET))
                self._taken.append(room)
                if (named := named + 1) == _MOST_TOWNS:
                    return

    def _label(self, corners: Sequence[QPointF], text: str, letters: Type) -> bool:
        """Writes from the first top left corner that has room, if any has."""
        for corner in corners:
            box = QRectF(corner.x(), corner.y(), letters.width(text), letters.height)
            if self._frame.contains(box) and not any(map(box.intersects, self._taken)):
                self._painter.fillRect(box.adjusted(-2, 3, 2, -2), _VEIL)
                letters.draw(self._painter, box.left(), box.top(), text)
                self._taken.append(box)
                return True
        return False


def _beside(at: Floats, text: str, letters: Type, gap: float) -> list[QPointF]:
    (x, y), width, height = at, letters.width(text), letters.height
    return [
        QPointF(x + gap, y - height / 2),
        QPointF(x - gap - width, y - height / 2),
        QPointF(x - width / 2, y - gap - height),
        QPointF(x - width / 2, y + gap),
    ]
