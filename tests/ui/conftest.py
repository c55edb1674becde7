"""Every window test fails on a Qt warning, and on a thread or a window left behind."""

import gc
import threading
from types import SimpleNamespace

import pytest
from PySide6.QtCore import QCoreApplication, QEvent, QtMsgType

import geoloc_gui.ui.state.libraries  # noqa: F401 - as the program does, before any worker
from geoloc_gui.drawing.colours import LIGHT
from geoloc_gui.ui.state.garbage import Collector
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.theme import theme

# The offscreen platform says so of whatever a window manager would do.
_HARMLESS = "This plugin does not support"


@pytest.fixture(autouse=True)
def _nothing_left_behind(qapp, qtlog):
    if theme().colours is not LIGHT or not qapp.styleSheet():
        theme().apply("light")
    collector = Collector()
    shown = {widget for widget in qapp.topLevelWidgets() if widget.isVisible()}
    yield
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    left = [w for w in qapp.topLevelWidgets() if w.isVisible() and w not in shown]
    names = [type(widget).__name__ for widget in left]
    for widget in left:
        widget.close()
    collector.stop()
    gc.collect(1)
    assert names == [], "windows left open: give each to qtbot.addWidget"
    assert [t.name for t in threading.enumerate() if t.name.startswith("job ")] == []
    quiet = (QtMsgType.QtDebugMsg, QtMsgType.QtInfoMsg)
    assert [
        r.message for r in qtlog.records if r.type not in quiet and _HARMLESS not in r.message
    ] == []


@pytest.fixture(autouse=True)
def browser(monkeypatch):
    """No test starts a browser. This lists the addresses that one would have been given."""
    opened = []
    services = SimpleNamespace(openUrl=lambda url: opened.append(url.toString()) or True)
    for module in ("map.web_map", "dialogs.manual"):
        monkeypatch.setattr(f"geoloc_gui.ui.{module}.QDesktopServices", services)
    return opened


@pytest.fixture
def session():
    """An empty session, whose jobs are stopped afterwards."""
    session = Session()
    yield session
    session.jobs.close()


@pytest.fixture
def settle(qtbot):
    """`settle(session)` waits until no job is busy."""

    def wait(session):
        qtbot.wait(1)
        qtbot.waitUntil(lambda: not session.jobs.busy, timeout=120_000)

    return wait


@pytest.fixture
def open_window(qtbot):
    """Makes main windows of a small screen's size, and closes them afterwards with no question."""
    from geoloc_gui.ui.shell.window import SMALL_SCREEN, MainWindow

    windows = []

    def make(size=SMALL_SCREEN):
        windows.append(MainWindow())
        windows[-1].appear(size)
        qtbot.waitUntil(windows[-1].isActiveWindow)
        return windows[-1]

    yield make
    for window in windows:
        window.shut_down(keep_unsaved=False)
        window.deleteLater()


@pytest.fixture
def window(open_window):
    return open_window()


@pytest.fixture
def example(window, settle):
    """A window on the example of a low satellite's pass, solved."""
    window.loader.open_example("pass")
    settle(window.session)
    return window
