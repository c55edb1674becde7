"""The measurement table at 10,000 and 100,000 rows, beside a QTableWidget filled with them.

Each figure is CPU time on the window's thread: the longest that one turn of its event loop takes.
"""

import os
import time
from dataclasses import replace

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QTableWidget, QTableWidgetItem

from geoloc_gui.case import Case
from geoloc_gui.formats.measurements.rows import cell_text
from geoloc_gui.ui.panels.measurements import MeasurementsPanel
from geoloc_gui.ui.panels.measurements.cells import NAMES, TIME
from geoloc_gui.ui.panels.setup import SetupPanel
from geoloc_gui.ui.state.garbage import Collector
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.theme import theme
from tests.support.operating import CTRL, PLAIN, Key
from tests.support.sky import Sky

TARGET_MS = 100


def made_rows(count):
    six = Sky().rows()
    return tuple(
        replace(six[at % 6], emitter=f"E{at // 6}", time_ns=six[at % 6].time_ns + 1000 * at)
        for at in range(count)
    )


def baseline_ms(rows):
    start = time.thread_time()
    table = QTableWidget(len(rows), 5)
    for at, row in enumerate(rows):
        for column, name in enumerate(NAMES[1:6]):
            table.setItem(at, column, QTableWidgetItem(cell_text(row, name)))
    return 1000 * (time.thread_time() - start)


def measure(count):
    """For each step, its longest turn in ms and its whole CPU time in s. Nothing is solved."""
    rows, scene, session = made_rows(count), Sky().scene(), Session()
    session.solve = lambda: None
    panel, setup = MeasurementsPanel(session), SetupPanel(session)
    panel.resize(1500, 320)
    for widget in (setup, panel):
        widget.show()
    panel.activateWindow()
    panel.setFocus()
    QTest.qWait(100)
    table = panel.table

    def key(code, modifiers=PLAIN):
        return lambda: QTest.keyClick(QApplication.focusWidget(), code, modifiers)

    def type_a_cell():
        table.go_to(count // 2, TIME + 1)
        for code in (Key.Key_1, Key.Key_Return):
            key(code)()

    steps = {
        "open": lambda: session.open(Case(scene.setup, scene.catalog, rows)),
        "page down": key(Key.Key_PageDown),
        "type a cell": type_a_cell,
        "undo": session.undo,
        "select all": key(Key.Key_A, CTRL),
        "copy all": key(Key.Key_C, CTRL),
        "switch all off": key(Key.Key_Space),
        "delete all": key(Key.Key_Delete),
        "paste all": key(Key.Key_V, CTRL),
    }
    figures = {}
    for name, step in steps.items():
        whole_start, longest = time.process_time(), 0.0
        while step:
            start = time.thread_time()
            step()
            QApplication.processEvents()
            longest = max(longest, time.thread_time() - start)
            step = (lambda: time.sleep(0.01)) if session.jobs.busy else None
        figures[name] = 1000 * longest, time.process_time() - whole_start
    assert [replace(row, line=None) for row in rows] == list(session.case.rows)
    QGuiApplication.clipboard().clear()
    session.jobs.close()
    return figures, baseline_ms(rows)


def main():
    app = QApplication([])
    theme().apply("light")
    collector = Collector()
    for count in (10_000, 100_000):
        figures, baseline = measure(count)
        print(f"{count:,} rows; filling a QTableWidget takes {baseline:,.0f} ms")
        for name, (longest_ms, whole_s) in figures.items():
            print(f"  {name:15}{longest_ms:6.0f} ms (target {TARGET_MS}){whole_s:8.2f} s in all")
    collector.stop()
    app.quit()


if __name__ == "__main__":
    main()
