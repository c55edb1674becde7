"""Works the measurement table."""

import numpy as np
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from geoloc_gui.case import Case
from geoloc_gui.core.utc import format_utc
from geoloc_gui.ui.panels.measurements import MeasurementsPanel
from geoloc_gui.ui.panels.measurements.cells import NAMES
from tests.support.operating import PLAIN, show
from tests.support.sky import EMITTER, MIDNIGHT_NS, Sky

SKY = Sky()
ROWS = tuple(SKY.rows())
NOON_NS = MIDNIGHT_NS + 12 * 3600 * 10**9


def focused_panel(qtbot, session):
    panel = show(qtbot, MeasurementsPanel(session), 740, 400)
    panel.setFocus()
    return panel


def open_rows(session, rows, **setup):
    scene = SKY.scene(**setup)
    session.open(Case(scene.setup, scene.catalog, tuple(rows)))


def index_of(panel, at, name):
    return panel.model.index(at, NAMES.index(name))


def click_cell(panel, at, name, modifiers=PLAIN, box=False):
    panel.table.setColumnHidden(NAMES.index(name), False)
    panel.table.scrollTo(index_of(panel, at, name))
    cell = panel.table.visualRect(index_of(panel, at, name))
    place = QPoint(cell.left() + 9, cell.center().y()) if box else cell.center()
    QTest.mouseClick(panel.table.viewport(), Qt.MouseButton.LeftButton, modifiers, place)


def click_number(panel, at, modifiers=PLAIN):
    header = panel.table.verticalHeader()
    place = QPoint(header.width() // 2, header.sectionViewportPosition(at) + 8)
    QTest.mouseClick(header.viewport(), Qt.MouseButton.LeftButton, modifiers, place)


def cells_of(row):
    numbers = map(repr, (row.tdoa_s, row.freq_s_hz, row.freq_d_hz))
    return [row.emitter, format_utc(row.time_ns), *numbers]


def measured(rows):
    return [(r.emitter, r.time_ns, r.tdoa_s, r.freq_s_hz, r.freq_d_hz) for r in rows]


def statuses(panel):
    return [panel.model.status(at) for at in range(len(panel.model.rows))]


def from_reference_menu(panel, words):
    menu = panel.reference_menu
    menu.popup(QPoint())
    (item,) = [each for each in menu.actions() if words in each.text()]
    QTest.mouseClick(menu, Qt.MouseButton.LeftButton, pos=menu.actionGeometry(item).center())


def miss_deg(session):
    return np.hypot(session.candidate.lat_deg - EMITTER[0], session.candidate.lon_deg - EMITTER[1])
