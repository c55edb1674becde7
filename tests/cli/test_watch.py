import json
import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from geoloc_gui.cli import watch
from geoloc_gui.cli.main import main
from geoloc_gui.resources import shipped
from geoloc_gui.workspace.load import load_files
from geoloc_gui.workspace.saving.case_files import read_case_file, save_case_locked
from tests.support.station import write_pair, write_planned_case

FILES = {path.suffix: path for path in shipped("resources", "examples", "pass").iterdir()}
HEADER, *ROWS = FILES[".csv"].read_text().splitlines(keepends=True)


@pytest.fixture
def run(capsys, monkeypatch):
    """Runs the command, doing one of the steps at every other pause, and then interrupts it."""

    def run(words, *steps):
        todo = [each for step in (str, *steps) for each in (step, str)]

        def sleep(_seconds):
            if not todo:
                raise KeyboardInterrupt
            todo.pop(0)()

        monkeypatch.setattr(watch, "time", SimpleNamespace(sleep=sleep))
        return main(["solve", *map(str, words)]), *capsys.readouterr()

    return run


def test_each_arrival_gives_a_line_of_json_and_a_restart_keeps_all_rows_once(run, tmp_path):
    first, second, case = tmp_path / "1.csv", tmp_path / "2.csv", tmp_path / "case.geoloc"
    words = [
        FILES[".toml"],
        "--watch",
        tmp_path,
        "--json",
        "--out",
        case,
        "--out",
        tmp_path / "f.csv",
    ]
    code, out, err = run(
        words,
        lambda: first.write_text(HEADER + "".join(ROWS[:3])),
        lambda: (tmp_path / "sets").write_bytes(FILES[".tle"].read_bytes()),
        lambda: second.write_text(HEADER + "".join(ROWS[3:])),
    )
    before, after = (json.loads(line)["fixes"][0]["candidates"][0] for line in out.splitlines())
    assert (code, after["rms_m"] < before["rms_m"]) == (0, True)
    assert "waiting: " in err
    assert "f.csv" not in err

    first.unlink()
    (line,) = run(words)[1].splitlines()
    assert json.loads(line)["fixes"][0]["candidates"][0] == pytest.approx(after)
    assert len(load_files([case]).case.rows) == len(ROWS)


def test_the_folder_may_stand_among_the_files_but_there_must_be_one(run, tmp_path):
    code, out, _ = run([FILES[".csv"].parent, "--watch"])
    assert (code, f"With {len(ROWS)} measurements, until" in out) == (0, True)
    code, _, err = run(["--watch", tmp_path / "absent"])
    assert (code, "no folder to watch" in err) == (2, True)
    assert run([])[0] == 2


def test_it_says_when_it_solves_with_fewer_than_all(run, monkeypatch):
    monkeypatch.setattr(watch, "thinned", lambda case: replace(case, rows=case.rows[1:]))
    _, out, err = run([FILES[".csv"].parent, "--watch", "--json"])
    assert json.loads(out)["warnings"][-1] in err
    assert f"solves with {len(ROWS) - 1} of the {len(ROWS)}" in err


def test_an_output_never_replaces_a_table_in_the_folder(run, tmp_path):
    (table := tmp_path / "tuesday.csv").write_text(text := HEADER + "".join(ROWS))
    code, _, err = run([FILES[".toml"], FILES[".tle"], "--watch", tmp_path, "--out", table])
    assert (code, "kept" in err, table.read_text()) == (2, True, text)


def test_what_is_saved_to_the_case_meanwhile_is_kept(run, tmp_path):
    path = tmp_path / "case.geoloc"

    def edit():
        case, known = read_case_file(path)
        save_case_locked(path, replace(case, notes="Rang them", rows=case.rows[1:]), known)

    words = [FILES[".toml"], FILES[".tle"], "--watch", tmp_path, "--out", path]
    run(
        words,
        lambda: (tmp_path / "1.csv").write_text(HEADER + "".join(ROWS[:3])),
        edit,
        lambda: (tmp_path / "2.csv").write_text(HEADER + "".join(ROWS[3:])),
    )
    for _ in ("as it ran", "after a restart"):
        case = read_case_file(path)[0]
        assert (case.notes, len(case.rows)) == ("Rang them", len(ROWS) - 1)
        run(words)


# The command without its pauses. It is killed at the call of this number to one of the steps by
# which it reads, solves or saves, and it ends by itself when it has nothing left to do.
KILLED = """
import os, sys, types
from pathlib import Path
from geoloc_gui.cli import solve, watch
from geoloc_gui.cli.main import main
from geoloc_gui.workspace.watching import recordings as watch_recordings

left, pauses = int(sys.argv.pop(1)), iter(range(12))

def mortal(step):
    def call(*given, **named):
        global left
        if (left := left - 1) == 0:
            os.kill(os.getpid(), 9)
        return step(*given, **named)
    return call

def pause(_):
    if next(pauses, None) is None:
        raise KeyboardInterrupt

os.fsync, Path.replace, Path.unlink = map(mortal, (os.fsync, Path.replace, Path.unlink))
solve.solve_case, watch.run_alarm = mortal(solve.solve_case), mortal(watch.run_alarm)
watch_recordings.RECORDING_REST_S, watch.time = 0, types.SimpleNamespace(sleep=pause)
sys.exit(main())
"""


def test_killed_at_random_points_it_loses_no_row_and_counts_none_twice(tmp_path):
    (folder := tmp_path / "in").mkdir()
    for hour in range(3):
        write_pair(folder, hour)
    base = write_planned_case(tmp_path / "base.geoloc")

    def run_until(step, name):
        alarm = f"cat >> {tmp_path / name}.log"
        outputs = ["--out", tmp_path / f"{name}.geoloc", "--out", tmp_path / f"{name}.csv"]
        words = [step, "solve", base, "--watch", folder, *outputs, "--on-stranger", alarm]
        ended = subprocess.run(
            [sys.executable, "-c", KILLED, *map(str, words)], capture_output=True
        )
        assert ended.returncode in (0, -9), ended.stderr
        assert b"kept" not in ended.stderr
        return ended.returncode

    run_until(0, "calm")
    codes = [run_until(step, "killed") for step in np.random.default_rng(5).integers(2, 9, 5)]
    assert (codes.count(-9) >= 3, run_until(0, "killed")) == (True, 0)
    calm, killed = (read_case_file(tmp_path / f"{name}.geoloc")[0] for name in ("calm", "killed"))
    assert (killed.rows, killed.surveyed, len(calm.rows)) == (calm.rows, calm.surveyed, 9)
    (facts,) = map(json.loads, (tmp_path / "calm.log").read_text().splitlines())
    assert facts["fixes"][0]["emitter"] == facts["carrier"]["name"] == "Stranger 11550.02"
    assert "Stranger 11550.02" in (tmp_path / "killed.log").read_text()
