"""The time from starting the program to its first map, beside a bare pyqtgraph window.

Usage: python -m tests.benchmarks.start

It needs Xvfb and openbox.
"""

import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time

import geoloc_gui
from tests.benchmarks.commands import verdict
from tests.conftest import SHARED
from tests.support.desktop import Desktop

ROUNDS = 7
TARGET = 2.7  # times the bare window's start
BARE = """
import os, pyqtgraph as pg
class View(pg.GraphicsView):
    def paintEvent(self, event):
        os._exit(0)
app = pg.mkQApp()
(view := View()).show()
app.exec()
"""
PROGRAM = """
import os, sys
from geoloc_gui.ui.app import main
from geoloc_gui.ui.map.sheets import Cover
def paint(cover, *_):
    frame = cover.frame
    if frame and frame.situation.scene.catalog.orbits and cover.with_legend:
        if sys.argv[1] == "first map" or len(frame.marks) == len(frame.situation.switched_on):
            os._exit(0)
Cover.paint = paint
main(sys.argv[2:])
"""


def median_s(environment, *arguments):
    times_s = []
    for _ in range(ROUNDS):
        start_s = time.monotonic()
        subprocess.run([sys.executable, "-c", *arguments], env=environment, check=True, timeout=60)
        times_s.append(time.monotonic() - start_s)
    return statistics.median(times_s)


def main():
    compileall.compile_dir(geoloc_gui.__path__[0], quiet=1)  # as pip does when it installs
    with tempfile.TemporaryDirectory() as name, Desktop("1920x1080") as desktop:
        homes = {f"XDG_{kind}_HOME": name for kind in ("CONFIG", "CACHE", "STATE")}
        environment = os.environ | desktop.environment | homes
        bare_s = median_s(environment, BARE)
        print(f"a bare pyqtgraph window {bare_s:5.2f} s")
        catalogue = str(SHARED / "data/catalog/active_2026-03-29.tle")
        for title, argument in (("an example", "--example=pass"), ("the catalogue", catalogue)):
            first_s, whole_s = (
                median_s(environment, PROGRAM, until, argument) for until in ("first map", "whole")
            )
            ratio = first_s / bare_s
            print(
                f"{title:23} {first_s:5.2f} s, {ratio:.2f} times; {whole_s:.2f} s with every layer"
            )
            if argument != catalogue:
                print(f"  target {TARGET} times: {verdict(ratio <= TARGET)}")


if __name__ == "__main__":
    main()
