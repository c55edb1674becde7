import json
from types import SimpleNamespace

import pytest

from geoloc_gui.cli import watch
from geoloc_gui.cli.main import main
from geoloc_gui.resources import shipped
from geoloc_gui.workspace.load import load_files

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
