"""Takes the manual's pictures from the real window, into docs/images.

    .venv/bin/python packaging/build_screenshots.py

It needs no display.
"""

import os
import tempfile
from pathlib import Path

from PySide6.QtCore import QSize
from PySide6.QtGui import QImage

from geoloc_gui.ui.shell.run import make_application, wait_until_quiet
from geoloc_gui.ui.shell.window import MainWindow
from geoloc_gui.ui.widgets.theme import theme

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"


def take(window, name, *steps):
    for step in steps:
        step()
        wait_until_quiet(window.session.jobs)
    window.messages.news.hide()
    image = window.grab().toImage().convertToFormat(QImage.Format.Format_RGB888)
    if not image.save(str(IMAGES / f"{name}.png"), quality=0):
        raise SystemExit(f"Cannot write {name}.png in {IMAGES}")


def main():
    make_application()
    IMAGES.mkdir(exist_ok=True)
    window = MainWindow()
    session, example = window.session, window.loader.open_example
    window.appear(QSize(1500, 900))
    overview, campaign = window.map.overview.trigger, window.map.campaign.switch.trigger
    take(window, "pass", lambda: example("pass"), campaign)
    take(window, "planner", lambda: example("neighbours"), overview)
    take(
        window,
        "workstation",
        lambda: example("day"),
        lambda: session.place_zoom_requested.emit(session.candidate, 1000e3),
    )
    take(
        window,
        "watch",
        session.fix_zoom_requested.emit,
        lambda: window.docks.bring(window.watch),
    )
    take(
        window,
        "study",
        lambda: example("paper"),
        overview,
        lambda: session.select("Two solutions"),
        lambda: window.docks.bring(window.study),
        lambda: window.study.step.set_value(0.5),
        window.study.run,
    )
    theme().apply("dark")
    take(window, "recordings", lambda: example("recordings"))
    window.shut_down(keep_unsaved=False)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ |= {
            "QT_QPA_PLATFORM": "offscreen",
        } | {f"XDG_{name}_HOME": folder for name in ("CONFIG", "CACHE", "STATE")}
        main()
