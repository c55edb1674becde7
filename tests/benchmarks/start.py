"""The time from starting the program to its first map, beside a bare pyqtgraph window.

Usage: python -m tests.benchmarks.start

It needs Xvfb and openbox.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time

from tests.benchmarks.commands import verdict
from tests.conftest import SHARED
from tests.support.desktop import Desktop

ROUNDS = 7
START_S, LOAD_S = 2.0, 1.0  # the targets for starting, and for loading the catalogue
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
    with tempfile.TemporaryDirectory() as name, Desktop("1920x1080") as desktop:
        homes = {f"XDG_{kind}_HOME": name for kind in ("CONFIG", "CACHE", "STATE")}
        environment = os.environ | desktop.environment | homes
        print(f"a bare pyqtgraph window {median_s(environment, BARE):5.2f} s")
        catalogue = str(SHARED / "data/catalog/active_2026-03-29.tle")
        for title, argument, target_s in (
            ("an example", "--example=pass", START_S),
            ("the catalogue", catalogue, START_S + LOAD_S),
        ):
            first_s, whole_s = (
                median_s(environment, PROGRAM, until, argument) for until in ("first map", "whole")
            )
            print(
                f"{title:23} {first_s:5.2f} s, {whole_s:.2f} s with every layer; "
                f"target {target_s:g} s: {verdict(first_s <= target_s)}"
            )


if __name__ == "__main__":
    main()
