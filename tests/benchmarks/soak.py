"""Works the real program without pause, and watches its memory, its warnings and its exit.

Usage: python -m tests.benchmarks.soak [MINUTES]

It needs Xvfb, openbox and xdotool.
"""

import itertools
import os
import sys
import tempfile
import time
from pathlib import Path

from tests.benchmarks.commands import verdict
from tests.conftest import SHARED
from tests.support.desktop import Desktop
from tests.support.remote import PATIENCE_S, Remote

CATALOGUE = SHARED / "data/catalog/active_2026-03-29.tle"
TARGET_MB = 550
EXPORT = "__import__('tests.support.main_window').support.main_window.export_fixes"


def resident_mb(program):
    pages = int(Path(f"/proc/{program.process.pid}/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGESIZE") / 2**20


def one_round(desktop, program, folder, example):
    def do(*expressions):
        for expression in expressions:
            program.ask(f"bool({expression})")
            program.settle()

    def path(name):
        return f"__import__('pathlib').Path({str(folder / name)!r})"

    do(f"window.loader.open_example({example!r})")
    if example == "recordings":
        locate = "window.centre.show_recordings().page.survey.locate_button"
        program.wait_for(f"{locate}.isEnabled()")
        do(f"{locate}.click()")
    program.wait_for("session.fix")
    desktop.key("ctrl+space", "ctrl+5", "ctrl+Home", "Right", "space", "Down", "space", "ctrl+z")
    desktop.key("ctrl+g", "ctrl+minus", "ctrl+6", "F5", "ctrl+0")
    program.ask(f"window.loader.load_files([{path(CATALOGUE)}])")
    time.sleep(6)
    desktop.key("ctrl+space", "ctrl+7")
    program.ask("window.study.trials.set_value(10**6) or window.study.run()")
    time.sleep(0.5)
    do("[job.cancel() for job in session.jobs.all if job.title]", "session.solve()")
    do("session.next_measurement_requested.emit()")
    do(*(f"{EXPORT}(session, {path(name)})" for name in ("a.kml", "a.pdf")))
    do(f"window.document.save_to({path('a.geoloc')}, overwrite=True)")
    do(f"window.loader.load_files([{path('a.geoloc')}])")
    assert not program.ask("window.document.unsaved")


def main(minutes=20.0):
    with tempfile.TemporaryDirectory() as name, Desktop("1920x1080") as desktop:
        homes = {f"XDG_{kind}_HOME": name for kind in ("CONFIG", "CACHE", "STATE")}
        with Remote(**desktop.environment, **homes) as program:
            program.wait_for("window.isActiveWindow()")
            start_s = time.monotonic()
            for number in itertools.count(1):
                for example in ("pass", "references", "recordings", "paper"):
                    one_round(desktop, program, Path(name), example)
                spent = (time.monotonic() - start_s) / 60
                print(
                    f"{spent:5.1f} min, cycle {number}: {resident_mb(program):.0f} MB", flush=True
                )
                if spent >= minutes:
                    break
            print(f"Target {TARGET_MB} MB: {verdict(resident_mb(program) < TARGET_MB)}")
            program.ask("window.study.run()")
            assert program.ask("session.jobs.busy")
            desktop.key("ctrl+q")
            code, faults = program.process.wait(PATIENCE_S), list(Path(name).rglob("faults.log"))
            print(f"Exit code in mid-job: {code}; standard error: {program.errors!r}")
            print(
                *(each.read_text() for each in faults),
                verdict(not (code or program.errors or faults)),
            )


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
