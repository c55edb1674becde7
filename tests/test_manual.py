"""The manual's `geoloc` commands and Python run as printed, and its links lead somewhere."""

import re
import shlex
import shutil
from itertools import pairwise
from pathlib import Path

import pytest

from geoloc_gui.cli.main import main
from geoloc_gui.workspace.load import load_text
from tests.support.samples import record

ROOT = Path(__file__).parents[1]
PAGES = {page.name: page for page in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))}


def blocks(name, language):
    text = PAGES[name].read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, flags=re.DOTALL | re.MULTILINE)


def commands(name):
    lines = "".join(blocks(name, "sh")).replace("\\\n", " ").splitlines()
    words = (shlex.split(line, comments=True) for line in lines)
    return [each[1:] for each in words if each and Path(each[0]).name == "geoloc"]


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "resources" / "examples", tmp_path / "resources" / "examples")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("name", [name for name in PAGES if commands(name)])
def test_commands(name, checkout, qapp):
    for words in commands(name):
        if words[0] == "correlate":
            record(checkout)
        assert main(words) == 0, words
        for option, value in pairwise(words):
            assert option != "--out" or (checkout / value).stat().st_size > 0


def test_the_setup_shown_loads_without_a_remark():
    (text,) = blocks("measurements.md", "toml")
    loaded = load_text(text)
    assert (loaded.refusals, loaded.warnings) == ((), [])
    assert loaded.case.setup.sites[0].name == "Teleport"


def test_python_example(checkout, capsys):
    (code,) = blocks("commands.md", "python")
    exec(code, {})
    assert "Two solutions ambiguous" in capsys.readouterr().out
    assert (checkout / "fixes.geojson").is_file()


@pytest.mark.parametrize("name", PAGES)
def test_links(name):
    page = PAGES[name]
    for file, heading in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / (file or name)
        assert target.exists(), file
        if heading:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), flags=re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]
