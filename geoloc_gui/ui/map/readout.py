"""The line beneath the map: where the cursor is, and what error to expect there."""

import math

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from geoloc_gui.core.earth.ellipsoid import Site, up_from_degrees
from geoloc_gui.core.earth.visibility import elevation_deg
from geoloc_gui.core.prediction.accuracy import mask_margin
from geoloc_gui.core.units import position, quantity
from geoloc_gui.drawing.layers.study import rms_at_m
from geoloc_gui.drawing.palette import palette
from geoloc_gui.drawing.situation import Situation
from geoloc_gui.ui.map.ground import ground_of
from geoloc_gui.ui.widgets.parts import described
from geoloc_gui.ui.widgets.theme import colours

Parts = list[tuple[str, str]]  # each text, with its colour

_HINT = "Drag to move, scroll to zoom, right-click to simulate or plan"
_TIP = (
    "At the cursor: the position, the ground's height above sea level, the elevations of S and D, "
    "and the RMS error to expect, as the shading shows it."
)
_BARE_HINT = "To look for the dish, add imagery under Layers, or right-click to open a web map"


def reading(situation: Situation, site: Site) -> Parts:
    scene, hues, instant = situation.scene, palette(situation.colours), situation.instant
    decimals = min(max(math.ceil(-math.log10(situation.view.deg_per_px)), 2), 6)
    parts = [(position(site.lat_deg, site.lon_deg, decimals), situation.colours.text)]
    ground = ground_of(situation)
    if not situation.timeless and (
        ground_m := float(ground.above_sea_m(site.lat_deg, site.lon_deg))
    ):
        sigma_m = float(ground.sigma_m(site.lat_deg, site.lon_deg))
        rounded_m = round(ground_m, -max(math.floor(math.log10(max(sigma_m, 1.0))), 0))
        parts.append((f"ground {rounded_m:z,.0f} m".replace("-", "−"), situation.colours.muted))
    up = up_from_degrees([site.lat_deg], [site.lon_deg])
    for each in situation.satellites:
        angle_deg = elevation_deg(each.state.position_ecef_m, scene.emitter_ecef_m(up), up)[0]
        parts.append((f"{each.role} {angle_deg:z.1f}°".replace("-", "−"), each.colour))
    if instant and mask_margin(scene, instant.pair, up)[0] < 0:
        parts.append(("outside the joint zone", situation.colours.muted))
    elif forecast := situation.shading:
        rms_m = float(forecast.rms_m(up)[0])
        text = (
            f"{'campaign' if situation.campaign else 'one measurement'} {quantity(rms_m, 'm', 2)}"
        )
        if rms_m <= scene.setup.working_limit_m:
            parts.append((f"{text}, working", hues.working_line))
        else:
            parts.append((f"{text}, non-working", hues.non_working_line))
    study = situation.current_study
    if study and not math.isnan(tried_m := float(rms_at_m(study, up)[0])):
        parts.append((f"Monte Carlo {quantity(tried_m, 'm', 2)}", situation.colours.text))
    return parts


class Readout(QWidget):
    """Painted by hand, so that its changing text never makes the window lay itself out again."""

    def __init__(self) -> None:
        super().__init__()
        self.parts: Parts = []
        self._hint = _HINT
        self.setFixedHeight(self.fontMetrics().height() + 6)
        described(self, "Cursor", _TIP)

    def say(self, parts: Parts, bare_ground: bool) -> None:
        hint = _BARE_HINT if bare_ground else _HINT
        if (parts, hint) != (self.parts, self._hint):
            self.parts, self._hint = parts, hint
            self.setAccessibleDescription(", ".join(text for text, _ in parts))
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        room = QRect(self.rect()).adjusted(6, 0, 0, 0)
        with QPainter(self) as painter:
            for text, colour in self.parts or [(self._hint, colours().muted)]:
                painter.setPen(QColor(colour))
                painter.drawText(room, Qt.AlignmentFlag.AlignVCenter, text)
                room.setLeft(room.left() + self.fontMetrics().horizontalAdvance(text) + 14)
