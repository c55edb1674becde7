"""The report's maps, drawn from the window's own layers."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor, QPainter, QPainterStateGuard

from geoloc_gui.core.earth.ellipsoid import up_from_degrees
from geoloc_gui.core.estimation.fix import Fix, FixDetail
from geoloc_gui.drawing import framing, printing
from geoloc_gui.drawing.colours import PAPER
from geoloc_gui.drawing.frame import Frame, draw_frame
from geoloc_gui.drawing.layers import (
    fixes,
    graticule,
    land,
    position_lines,
    sites,
    stations,
    towns,
    zones,
)
from geoloc_gui.drawing.legend import LegendRows
from geoloc_gui.drawing.painting import map_font
from geoloc_gui.drawing.situation import Situation
from geoloc_gui.drawing.viewport import Viewport
from geoloc_gui.formats.exports.findings import Findings
from geoloc_gui.formats.exports.report.blocks import Maps, View
from geoloc_gui.wording.fixes import reference_sites
from geoloc_gui.wording.rounding import position_text

GUTTER_PX = 18
_CAPTION_PX = 20
_OVERVIEW_M = 300e3  # the least that an overview shows round a fix
_COASTS_FROM_M = 30e3  # in a narrower view, a coast's own error would mislead
_CLOSE_UP_ROOM, _LEAST_CLOSE_UP_M = 1.2, 1.0
_COASTS = (land.COASTS, land.BORDERS)
_LAYERS = (
    *(graticule.LAYER, towns.LAYER, zones.REGION, position_lines.LAYER),
    *(sites.LAYER, stations.FITTING, fixes.LAYER),
)


def overview(findings: Findings, shown: Sequence[Fix], detail: FixDetail | None = None) -> View:
    """Holds K, the references and every candidate with its ellipse, or else the lines."""
    solution = replace(findings.solution, fixes=tuple(shown))
    known = [solution.scene.station, *(site for _, site in reference_sites(solution))]
    hold = [up_from_degrees(*np.transpose([(each.lat_deg, each.lon_deg) for each in known]))]
    if candidates := framing.places(solution):
        first = candidates[0]
        town_m = findings.atlas.nearest_town(first.lat_deg, first.lon_deg).distance_m
        reach_m = max(_OVERVIEW_M, 1.2 * town_m)  # or open sea would be a blank
        hold.append(framing.oval(first.lat_deg, first.lon_deg, reach_m, reach_m))
        hold.append(framing.round_candidates(candidates, 1.0))
    elif detail and (up := framing.along_lines(detail)) is not None:
        hold.append(up)
    situation = Situation(
        Viewport(), PAPER, findings.atlas, solution.scene, rows=solution.rows, solution=solution
    )
    if detail:
        chosen = findings.chosen(detail.fix)
        situation = replace(situation, fix=detail.fix, detail=detail, candidate_index=chosen)
    return View("Overview", situation, np.hstack([*hold, framing.along_tracks(detail)]))


def emitter_maps(findings: Findings, detail: FixDetail) -> Iterator[Maps]:
    """An overview and a close-up of each candidate, in twos or threes."""
    fix, whole = detail.fix, overview(findings, [detail.fix], detail)
    views = [whole]
    for index, each in framing.points(fix):
        caption = f"Candidate {index + 1}" if fix.candidates[1:] else "Close-up"
        hold = [framing.round_candidates([each], _CLOSE_UP_ROOM, _LEAST_CLOSE_UP_M)]
        hold.append(framing.along_tracks(detail, index))
        views.append(View(f"{caption}: {position_text(each)}", whole.situation, np.hstack(hold)))
    abreast = 3 if len(views) % 2 else 2
    return (Maps(views[first : first + abreast]) for first in range(0, len(views), abreast))


class MapRow:
    """Some maps that are `map_px` high, under their captions and over their legend."""

    def __init__(self, maps: Maps, width_px: float, map_px: float) -> None:
        self._views, self._map_px = maps.views, int(map_px)
        self._step_px = (width_px + GUTTER_PX) / len(maps.views)
        blank = Viewport(width_px=int(self._step_px - GUTTER_PX), height_px=self._map_px)
        self._frames = [_frame(view, blank) for view in maps.views]
        self._legend = LegendRows(self._frames, width_px)
        self.height_px = _CAPTION_PX + self._map_px + 4 + self._legend.height_px

    def paint(self, painter: QPainter) -> None:
        for number, (view, frame) in enumerate(zip(self._views, self._frames, strict=True)):
            with QPainterStateGuard(painter):
                painter.translate(number * self._step_px, _CAPTION_PX)
                painter.setFont(map_font(True, 11 if self._views[2:] else 12))
                painter.setPen(QColor(PAPER.text))
                painter.drawText(QPointF(0, -6), view.caption)
                printing.paint_map(painter, frame)
        painter.translate(0, self.height_px - self._legend.height_px)
        self._legend.paint(painter)


def _frame(view: View, blank: Viewport) -> Frame:
    fitted = blank.fitting(view.hold)
    ground = _COASTS if fitted.width_px * fitted.m_per_px > _COASTS_FROM_M else (land.BLANK,)
    return draw_frame(replace(view.situation, view=fitted), (*ground, *_LAYERS), None)
