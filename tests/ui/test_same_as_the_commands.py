"""Each example gives the same result in the window as on the command line."""

import json

import pytest

from geoloc_gui.cli.main import main
from geoloc_gui.resources import shipped
from geoloc_gui.workspace.export import for_programs


def commanded(capsys, *arguments):
    capsys.readouterr()
    assert main([*map(str, arguments)]) == 0
    return capsys.readouterr().out


@pytest.mark.parametrize("key", ["pass", "paper", "references", "day"])
def test_an_example_gives_the_same_fixes_and_files(window, settle, capsys, tmp_path, key):
    window.loader.open_example(key)
    settle(window.session)
    window.exporter.export_fixes(tmp_path / "window.csv")
    settle(window.session)
    folder = shipped("resources", "examples", key)
    printed = commanded(capsys, "solve", folder, "--json", "--out", tmp_path / "command.csv")
    shown = json.loads(json.dumps(for_programs(window.session.solution)))
    assert shown["fixes"][0]["candidates"]
    assert json.loads(printed.replace(f"{folder}/", ""))["fixes"] == shown["fixes"]
    assert (tmp_path / "window.csv").read_text() == (tmp_path / "command.csv").read_text()
