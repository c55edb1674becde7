"""Where the selected candidate's error comes from."""

import math

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from geoloc_gui.core.estimation.fix import CandidateDetail, Share, Solution
from geoloc_gui.ui.panels.fix.orbits import by_badges
from geoloc_gui.ui.panels.fix.text import Cell, Section, Text
from geoloc_gui.ui.widgets.parts import tooltip
from geoloc_gui.ui.widgets.theme import colours, translucent
from geoloc_gui.wording.budget import source_name
from geoloc_gui.wording.rounding import error_text


class Bars(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.shares: tuple[Share, ...] = ()
        self.names: list[str] = []
        self.setAccessibleName("Error budget")

    @property
    def _line_px(self) -> int:
        return self.fontMetrics().height() + 5

    def show_shares(self, solution: Solution | None, shares: tuple[Share, ...]) -> None:
        self.shares = tuple(share for share in shares if math.isfinite(share.rms_m))
        self.names = [by_badges(solution, source_name(share)) for share in self.shares]
        lines = [f"{source_name(share)}: {error_text(share.rms_m)}" for share in self.shares]
        self.setToolTip(tooltip("\n".join([*lines, "They add in squares to the RMS error."])))
        self.setAccessibleDescription("; ".join(lines))
        self.setFixedHeight(len(self.shares) * self._line_px)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        c, metrics, align = colours(), self.fontMetrics(), Qt.AlignmentFlag
        largest_m = max((share.rms_m for share in self.shares), default=0.0) or 1.0
        with QPainter(self) as painter:
            painter.setPen(QColor(c.text))
            for number, share in enumerate(self.shares):
                line = QRectF(0, number * self._line_px, self.width(), self._line_px - 2)
                painter.fillRect(line, QColor(c.base))
                bar = line.adjusted(0, 0, line.width() * (share.rms_m / largest_m - 1), 0)
                painter.fillRect(bar, translucent(c.accent, 0.28))
                line.adjust(5, 0, -5, 0)
                value = error_text(share.rms_m)
                room_px = int(line.width()) - metrics.horizontalAdvance(value) - 8
                source = metrics.elidedText(
                    self.names[number], Qt.TextElideMode.ElideRight, room_px
                )
                painter.drawText(line, align.AlignVCenter, source)
                painter.drawText(line, align.AlignVCenter | align.AlignRight, value)


class Budget(Section):
    def __init__(self) -> None:
        self.bars, self.height_effect = Bars(), Text()
        super().__init__("Error budget", self.bars, self.height_effect)

    def show_detail(self, solution: Solution | None, detail: CandidateDetail | None) -> None:
        self.setVisible(detail is not None)
        if detail:
            self.bars.show_shares(solution, detail.budget)
            moved = error_text(detail.height_shift_m)
            shift = f"100 m of error in the emitter's height moves the fix {moved}."
            self.height_effect.show_table([[Cell(shift, "muted")]], gap_px=3)
            self.heading.summarise("".join(self.bars.names[:1]))
