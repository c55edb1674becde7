"""Runs the window: until it is closed, or until its picture has been taken."""

import gc
import signal
import sys
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QEvent, QEventLoop, QTimer, qInstallMessageHandler
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from geoloc_gui.core.problems import InputError
from geoloc_gui.drawing.printing import png_bytes
from geoloc_gui.formats.text.output import write_export
from geoloc_gui.resources import shipped
from geoloc_gui.ui.shell.faults import catch_faults
from geoloc_gui.ui.shell.window import SMALL_SCREEN, MainWindow
from geoloc_gui.ui.state.garbage import Collector, share_one_heap
from geoloc_gui.ui.state.jobs import Jobs
from geoloc_gui.ui.state.libraries import warm_up
from geoloc_gui.ui.widgets.theme import chosen_theme, theme

_QUIET_S = 0.4  # longer than any panel waits before it starts a job
_BAD_INPUT = 2


def make_application() -> QApplication:
    share_one_heap()
    app = QApplication(["geoloc-gui"])
    app.setDesktopFileName("geoloc-gui")
    app.setWindowIcon(QIcon(str(shipped("resources", "icon.svg"))))
    theme().apply(chosen_theme())
    app.styleHints().colorSchemeChanged.connect(lambda: theme().apply(chosen_theme()))
    Collector(app)
    sys.setswitchinterval(0.0002)  # a worker then hands the window its turn sooner
    return app


def run(files: Sequence[Path], example: str | None, screenshot: Path | None) -> int:
    app = make_application()
    window = MainWindow()
    gc.freeze()  # what start-up made stays, so no collection need look at it
    load = partial(window.loader.start_with, files, example)
    if screenshot:
        status = _take_picture(window, load, screenshot)
    else:
        catch_faults(window.messages.fail)
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: QTimer.singleShot(0, app.exit))
        window.finished.connect(app.exit)  # it hides first, so Qt never sees a last window close
        window.appear()
        load()
        window.recovery.begin()
        if not (files or example):  # else the first jobs import what they need, in their own order
            window.session.jobs.add().start(warm_up, lambda _: None)
        status = app.exec()
    window.shut_down(keep_unsaved=True)
    window.deleteLater()  # before Python takes its parts away in any order
    app.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    return status


def wait_until_quiet(jobs: Jobs) -> None:
    loop, timer, busy_s = QEventLoop(), QTimer(interval=10), time.monotonic()

    def look() -> None:
        nonlocal busy_s
        if jobs.busy:
            busy_s = time.monotonic()
        elif time.monotonic() - busy_s > _QUIET_S:
            loop.quit()

    timer.timeout.connect(look)
    timer.start()
    loop.exec()


def _tell_unless_harmless(_kind: object, _context: object, message: str) -> None:
    """With no display, Qt remarks on whatever a window manager would do."""
    if not message.startswith("This plugin does not support"):
        print(message, file=sys.stderr)


def _take_picture(window: MainWindow, load: Callable[[], None], path: Path) -> int:
    window.messages.troubled.connect(lambda text: print(f"geoloc-gui: {text}", file=sys.stderr))
    qInstallMessageHandler(_tell_unless_harmless)
    size = window.first_size()
    window.appear(size if size.width() > SMALL_SCREEN.width() else SMALL_SCREEN)
    load()
    wait_until_quiet(window.session.jobs)
    try:
        write_export(path, png_bytes(window.grab().toImage()))
    except InputError as error:
        print(f"geoloc-gui: {error}", file=sys.stderr)
        return _BAD_INPUT
    return 0
