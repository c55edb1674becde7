"""`geoloc-gui`, started as a user starts it, on a machine with no display."""

import os
import subprocess
import sys

import pytest
from PySide6.QtGui import QImage

from geoloc_gui.ui.state.settings import settings, state_folder
from tests.support.main_window import PASS_FILES
from tests.support.remote import PATIENCE_S, Remote

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux can lack a display")


def start(*arguments):
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return subprocess.run(
        [sys.executable, "-m", "geoloc_gui.ui", *map(str, arguments)],
        env={name: value for name, value in os.environ.items() if name not in hidden},
        capture_output=True,
        text=True,
        timeout=120,
        check=False,
    )


def test_a_screenshot_of_files_is_quiet_and_leaves_no_trace(tmp_path):
    first, *others = PASS_FILES.values()
    done = start(first, "--screenshot", tmp_path / "shot.png", *others)
    assert (done.returncode, done.stderr) == (0, "")
    picture = QImage(str(tmp_path / "shot.png"))
    assert picture.size().toTuple() == (1366, 768)
    assert len({picture.pixel(x, 300) for x in range(400, 900)}) > 10, "the map is blank"
    assert not list(state_folder().rglob("*.geoloc"))
    assert settings().allKeys() == []


def test_bad_input_is_named_without_a_traceback(tmp_path):
    done = start(tmp_path / "gone.tle", "--screenshot", tmp_path / "none" / "shot.png")
    assert done.returncode == 2
    assert [("gone.tle" in line, "shot.png" in line) for line in done.stderr.splitlines()] == [
        (True, False),
        (False, True),
    ]


def test_without_a_display_it_says_so():
    done = start()
    assert done.returncode == 2
    assert "DISPLAY is not set" in done.stderr


def test_closing_in_the_middle_of_a_job_ends_the_program_cleanly():
    with Remote("--example", "paper", QT_QPA_PLATFORM="offscreen") as program:
        program.wait_for("session.fix")
        program.ask("window.study.trials.set_value(10**6) or window.study.run()")
        program.wait_for("session.jobs.busy")
        program.ask("window.close()")
        assert program.process.wait(PATIENCE_S) == 0
        assert [line for line in program.errors.splitlines() if "This plugin" not in line] == []


def test_the_libraries_that_workers_could_race_into_are_entered_first():
    with Remote("--example", "pass") as program:
        assert program.ask("'geoloc_gui.ui.state.libraries' in __import__('sys').modules")
        assert program.ask("'pydantic.errors' in __import__('sys').modules")


def test_an_empty_window_warms_the_solvers_libraries():
    with Remote() as program:
        program.wait_for("'scipy.special' in __import__('sys').modules")
