"""Known earth stations: specks while there are many in view, and symbols with names when few."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from PySide6.QtGui import QImage

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.drawing.colours import translucent
from geoloc_gui.drawing.frame import Depth, Layer
from geoloc_gui.drawing.marks import Glyph, Label, Look, Mark, Picture, Rank, Symbol
from geoloc_gui.drawing.situation import Situation
from geoloc_gui.drawing.viewport import Pixel, Viewport
from geoloc_gui.wording.fixes import site_text

_LEGEND = "Known station"
_MOST_SYMBOLS, _MOST_NAMED, _MOST_DETAILS = 300, 40, 8
_SPECK_PX = 2


def _symbol(situation: Situation, index: int, at: Pixel) -> Symbol:
    stations = situation.stations
    site, details = stations.site(index), stations.details[index].splitlines()[:_MOST_DETAILS]
    tip = "\n".join([stations.names[index], site_text(site), *details])
    return Symbol(at, Look(Glyph.DIAMOND, situation.colours.muted, 3.9), _LEGEND, site, tip)


def near(situation: Situation, site: Site, reach_m: float) -> Symbol | None:
    if LAYER.key in situation.switched_on:
        for index in situation.stations.near(site.lat_deg, site.lon_deg, reach_m)[:1]:
            return _symbol(situation, index, (0.0, 0.0))
    return None


def _specks(view: Viewport, xy_px: Floats, colour: str) -> Picture:
    rows, columns = view.height_px // _SPECK_PX + 1, view.width_px // _SPECK_PX + 1
    cells = np.zeros((rows, columns), np.uint8)
    cells[tuple((xy_px / _SPECK_PX).astype(np.intp).T[::-1])] = 1
    crowded = np.count_nonzero(cells) > cells.size / 30  # they must not bury the map
    image = QImage(cells.data, columns, rows, columns, QImage.Format.Format_Indexed8)
    image.setColorTable([0, translucent(colour, 0.35 if crowded else 0.8).rgba()])
    image = image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)
    corners_px = _SPECK_PX * np.array([(0.0, 0), (columns, 0), (columns, rows), (0, rows)])
    speck = Look(Glyph.SQUARE, colour, 1.5)
    return Picture(image, (0, 0, columns, rows), corners_px, _LEGEND, speck)


def _draw(situation: Situation) -> Iterator[Mark]:
    stations, view, colour = situation.stations, situation.view, situation.colours.muted
    if not stations:
        return
    indices = stations.within(*view.bounds_deg)
    if view.flat:
        xy_px = view.pixels(stations.lat_deg[indices], stations.lon_deg[indices])
    else:
        xy_px = view.stereographic(stations.up.take(indices, axis=1))
    seen = view.shows(xy_px)
    indices, xy_px = indices[seen], xy_px.compress(seen, axis=0)
    if len(indices) > _MOST_SYMBOLS:
        yield _specks(view, xy_px, colour)
        return
    for index, (x_px, y_px) in zip(indices.tolist(), xy_px.tolist(), strict=True):
        yield _symbol(situation, index, (x_px, y_px))
        if len(indices) <= _MOST_NAMED:
            yield Label(((x_px, y_px),), stations.names[index], colour, Rank.STATION, 6)


def _fitting(situation: Situation) -> Iterator[Mark]:
    """Marks the stations that fit the selected fix's measurements."""
    found, stations = situation.detail and situation.detail.stations, situation.stations
    if not found:
        return
    look = Look(Glyph.DIAMOND, situation.colours.accent, 6.0)
    for index in (match.station for match in found.matches):
        if at := situation.pixel(stations.lat_deg[index], stations.lon_deg[index]):
            yield replace(_symbol(situation, index, at), look=look, legend="Station that fits")
            yield Label((at,), stations.names[index], look.colour, Rank.SITE, 9, bold=True)


LAYER = Layer("stations", "Known station&s", Depth.GROUND, _draw, ("stations",))
FITTING = Layer("fitting", "", Depth.PINNED, _fitting, ("solution", "detail"))
