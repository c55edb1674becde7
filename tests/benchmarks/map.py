"""Frames a second as time plays, and the event loop's longest stall during each job.

It runs the real window at 1920×1080 with every layer on, on the display if there is one:
xvfb-run -a -s "-screen 0 1920x1080x24" python -m tests.benchmarks.map [PART...]

On a busy machine trust the CPU figures. A stall's is that of the window's thread, and then that of
all threads, which shows a worker that keeps the GIL.
"""

import gc
import os
import sys
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEvent, QEventLoop, QObject, QPoint, QSize, Qt, QTimer
from PySide6.QtTest import QTest

from geoloc_gui.case import Case
from geoloc_gui.core.earth.ellipsoid import Datum, Site
from geoloc_gui.core.earth.stations import Stations
from geoloc_gui.drawing.figure_options import FigureOptions
from geoloc_gui.drawing.marks import Scale
from geoloc_gui.formats.exports.figures import write_figure
from geoloc_gui.ui.panels.correlator import CorrelatorPanel
from geoloc_gui.ui.shell.run import make_application, wait_until_quiet
from geoloc_gui.ui.shell.window import MainWindow
from geoloc_gui.wording.accuracy import schedule_text
from tests.benchmarks.many_rows import SCENE, rows_of
from tests.conftest import SHARED
from tests.support.main_window import export_fixes
from tests.support.tiles import write_mbtiles

PLAY_S = 3.0


class Watch(QObject):
    """Times the gaps in the event loop, and counts the different pictures that reach the screen.

    `drawn` are those for which the layers were drawn again; the others are slid.
    """

    def __init__(self, canvas):
        super().__init__()
        self._canvas, self._painted = canvas, (None, None)
        self._timer = QTimer(self, interval=2, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._beat)
        canvas.installEventFilter(self)
        self.restart()
        self._timer.start()

    def restart(self):
        self.frames, self.drawn, self._beats_s = 0, 0, []
        self._beat()

    def _beat(self):
        self._beats_s.append((time.perf_counter(), time.thread_time(), time.process_time()))

    def eventFilter(self, _watched, event):
        shown = self._canvas.frame, self._canvas.view
        if event.type() == QEvent.Type.Paint and shown != self._painted:
            self.frames += 1
            self.drawn += shown[0] is not self._painted[0]
            self._painted = shown
        return False

    def spent_s(self):
        """By the clock, on the window's thread, and on all threads."""
        return np.subtract(self._beats_s[-1], self._beats_s[0])

    def stall(self):
        clock_ms, cpu_ms, all_ms = 1e3 * np.diff(self._beats_s, axis=0).max(axis=0)
        return f"longest stall {clock_ms:4.0f} ms (CPU {cpu_ms:3.0f}; all threads {all_ms:3.0f})"


def pause(seconds):
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def case_files(name, kind):
    return [
        path
        for path in (SHARED / kind / name).iterdir()
        if path.name in ("setup.toml", "orbits.tle", "measurements.csv")
    ]


def stations(count):
    lat_deg, lon_deg = np.random.default_rng(1).normal((48, 12), (7, 14), (count, 2)).T
    names = tuple(f"Station {n}" for n in range(count))
    return Stations(names, lat_deg, lon_deg, np.zeros(count), (Datum.SEA,) * count, ("",) * count)


class Bench:
    def __init__(self):
        self.window = MainWindow()
        gc.freeze()
        self.session, self.map = self.window.session, self.window.map
        self.window.appear(QSize(1920, 1080))
        for key, switch in self.map.switches.items():
            switch.setChecked(key != "imagery")
        self.watch = Watch(self.map.canvas)

    def quiet(self, *steps):
        for step in steps:
            step()
            wait_until_quiet(self.session.jobs)

    def load(self, name, kind="cases"):
        self.window.document.replace(Case())
        self.window.loader.load_files(case_files(name, kind))

    def example(self, key):
        self.window.document.replace(Case())
        self.window.loader.open_example(key)

    def _frames(self, title):
        clock_s, own_s, all_s = self.watch.spent_s()
        frames = max(self.watch.frames, 1)
        print(
            f"  {title:38}{frames / clock_s:5.1f} frames/s"
            f" ({self.watch.drawn / clock_s:2.0f} drawn);"
            f" CPU a frame {1e3 * own_s / frames:4.1f}"
            f" + {1e3 * (all_s - own_s) / frames:4.1f} ms in the background; {self.watch.stall()}",
            flush=True,
        )

    def write_figure(self, path):
        subject = self.map.portrait()
        self.session.jobs.add().start(
            partial(write_figure, path, subject, FigureOptions()), lambda _: None
        )

    def play(self, title):
        start_ns = self.session.time_ns
        self.watch.restart()
        self.session.set_playing(True)
        pause(PLAY_S)
        self.session.set_playing(False)
        self._frames(title)
        self.quiet(partial(self.session.set_time, start_ns))

    def drag(self, title, radius_px=150):
        """Round a circle at 500 pixels a second, with a mouse that reports every 16 ms."""
        canvas, timer = self.map.canvas, QTimer(interval=16, timerType=Qt.TimerType.PreciseTimer)
        centre, start_s = canvas.rect().center(), time.perf_counter()

        def at():
            turn = (time.perf_counter() - start_s) * 500 / radius_px
            return centre + QPoint(round(radius_px * np.cos(turn)), round(radius_px * np.sin(turn)))

        timer.timeout.connect(lambda: QTest.mouseMove(canvas, at()))
        QTest.mousePress(canvas, Qt.MouseButton.LeftButton, pos=at())
        self.watch.restart()
        timer.start()
        pause(PLAY_S)
        timer.stop()
        self._frames(title)
        self.quiet(lambda: QTest.mouseRelease(canvas, Qt.MouseButton.LeftButton, pos=at()))

    def job(self, title, start):
        self.watch.restart()
        self.quiet(start)
        print(f"  {title:38}{self.watch.stall()}", flush=True)

    def playing(self):
        print("Playing time. Target: 30 frames a second; the time line offers 40")
        self.quiet(partial(self.example, "pass"))
        print(f"  (the map is {self.map.canvas.width()}×{self.map.canvas.height()})")
        self.window.centre.show_welcome()
        self.watch.restart()
        self.session.set_playing(True)
        pause(1.0)
        self.session.set_playing(False)
        clock_s, _, all_s = self.watch.spent_s()
        print(f"  {'baseline: the map hidden':38}{all_s / clock_s:.0%} of a core")
        self.quiet(partial(self.example, "pass"), self.map.overview.trigger)
        self.play("GEO + low, overview")
        self.quiet(self.session.fix_zoom_requested.emit)
        self.play("GEO + low, close to the fix")
        self.quiet(self.map.world.trigger)
        self.play("GEO + low, the whole world")
        self.quiet(partial(self.load, "stale-geo-references"), self.map.overview.trigger)
        self.play("two GEO with references")
        self.quiet(partial(self.load, "exact-leo-dateline"), self.map.overview.trigger)
        self.play("across 180°")

    def dragging(self):
        print("Dragging. Target: 40 frames a second; the mouse offers 62")
        self.quiet(partial(self.example, "pass"), self.map.overview.trigger)
        self.drag("overview")
        self.quiet(partial(self.session.place_zoom_requested.emit, Site(61, 10), 500e3))
        self.drag("Norway's coast")
        self.quiet(self.map.world.trigger)
        self.drag("the whole world")
        self.quiet(self.map.to_fix.trigger)
        self.drag("close to the fix")
        with tempfile.TemporaryDirectory() as folder:
            place = self.session.candidate.lat_deg, self.session.candidate.lon_deg
            path = write_mbtiles(Path(folder, "a.mbtiles"), place, 11)
            self.quiet(partial(self.map.use_imagery, path))
            self.drag("the same, over imagery")
            self.map.switches["imagery"].setChecked(False)
        listed = replace(self.session.case, stations=stations(100_000))
        self.quiet(partial(self.session.edit, listed, "add stations"), self.map.overview.trigger)
        self.drag("overview, with 100,000 stations")

    def campaign(self):
        print("A campaign's map. Targets: within 300 ms; 10 frames a second under a dragged site")
        bar, canvas = self.map.campaign, self.map.canvas
        self.map.switches["twins"].setChecked(False)
        self.quiet(partial(self.load, "forces/21", "field"), self.map.overview.trigger)
        for count in (6, 24):
            self.quiet(
                partial(bar.count.editor.setText, str(count)), bar.count.commit, bar.switch.trigger
            )
            self.watch.restart()
            bar.switch.trigger()
            while not (canvas.frame.situation.campaign and any(canvas.frame.every(Scale))):
                pause(0.002)
            canvas.repaint()
            pause(0.003)
            (clock_s, _, all_s), words = self.watch.spent_s(), schedule_text(self.session.schedule)
            print(f"  {words}: {1e3 * clock_s:.0f} ms ({1e3 * all_s:.0f} of CPU)")
            start = canvas.rect().center() + QPoint(60, 0)
            self.quiet(partial(bar.try_at, canvas.site_at(start.toTuple())))
            self.drag("dragging a reference", 60)
            self.quiet(partial(bar.try_at, None))
        self.map.switches["twins"].setChecked(True)

    def jobs(self, folder):
        window = self.window
        print("Jobs. Target: no stall over 100 ms")
        self.job("baseline: none", lambda: None)
        self.job("opening an example", partial(self.example, "references"))
        self.job("writing the report", partial(export_fixes, self.session, folder / "a.pdf"))
        self.job("writing the map", partial(self.write_figure, folder / "a.png"))
        catalogue = SHARED / "data" / "catalog" / "active_2026-03-29.tle"
        self.job("loading the catalogue", partial(window.loader.load_files, [catalogue]))
        self.job("loading and solving 856 emitters", partial(self.load, "paper"))
        self.job("writing them as KML", partial(export_fixes, self.session, folder / "a.kml"))
        self.job("the paper's Monte Carlo study", window.study.run)
        many = replace(Case(SCENE.setup, SCENE.catalog), rows=tuple(rows_of(10_000, hard=True)))
        self.job("solving 10,000 rows", partial(window.document.replace, many))
        self.job("simulating recordings", partial(self.example, "recordings"))
        self.job(
            "surveying them", window.findChild(CorrelatorPanel).page.survey.locate_button.click
        )


def main():
    with tempfile.TemporaryDirectory() as folder:
        for name in ("CONFIG", "CACHE", "STATE"):
            os.environ[f"XDG_{name}_HOME"] = folder
        if os.environ.get("DISPLAY"):
            os.environ["QT_QPA_PLATFORM"] = "xcb"
        app = make_application()
        print(f"Platform: {app.platformName()}")
        bench = Bench()
        parts = {
            "playing": bench.playing,
            "dragging": bench.dragging,
            "campaign": bench.campaign,
            "jobs": partial(bench.jobs, Path(folder)),
        }
        for name in sys.argv[1:] or parts:
            parts[name]()
        bench.window.shut_down(keep_unsaved=False)


if __name__ == "__main__":
    main()
