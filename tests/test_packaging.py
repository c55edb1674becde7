"""What can be tried without installing anything; `packaging/check_install.py` does the rest."""

import importlib.util
import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from geoloc_gui import system

ROOT = Path(__file__).resolve().parents[1]
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="for Linux systems")


@pytest.fixture
def launch():
    spec = importlib.util.spec_from_file_location("launch", ROOT / "packaging/launch.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.mark.parametrize(
    ("words", "added"),
    [
        ("", True),
        ("--screenshot a.png", True),
        ("--screenshot=a.png case.geoloc", False),
        ("--example paper", False),
    ],
)
def test_the_example_opens_only_when_nothing_else_is_asked_for(launch, words, added):
    assert launch.with_example(words.split()) == ["--example", "pass"] * added + words.split()


def test_the_launcher_installs_again_only_when_it_must(launch, tmp_path, monkeypatch):
    installed = []
    monkeypatch.setattr(launch, "ROOT", tmp_path)
    monkeypatch.setattr(launch, "VENV", tmp_path)
    monkeypatch.setattr(launch, "has_pip", lambda: True)
    monkeypatch.setattr(subprocess, "run", lambda command, **_: installed.append(command[-1]))
    (tmp_path / "pyproject.toml").write_text("one")
    for testing in (False, False, True, False, True):
        launch.provide_venv(testing)
    (tmp_path / "pyproject.toml").write_text("two")
    launch.provide_venv(True)
    assert installed == [".", ".[dev]", ".[dev]"]


@linux_only
def test_what_is_really_missing_is_named_in_a_line_to_paste(monkeypatch):
    lacking = system.missing({"libm.so.6": "libc6", "libabsent.so.1": "libabsent1"})
    monkeypatch.setattr(shutil, "which", lambda name: name)
    assert system.remedy(lacking).splitlines()[-1].endswith("sudo apt-get install libabsent1")
    monkeypatch.setattr(shutil, "which", lambda _: None)
    assert system.remedy(lacking).endswith("provide: libabsent.so.1")


def test_every_dependency_is_credited():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    names = [re.match(r"[\w-]+", each)[0].lower() for each in project["dependencies"]]
    credits = (ROOT / "docs/credits.md").read_text("utf-8").lower()
    assert [name for name in names if name.removesuffix("-essentials") not in credits] == []


@linux_only
def test_the_bundle_joins_the_desktop_and_leaves_it_again(tmp_path):
    bundle, home = tmp_path / "Радио & tools", tmp_path / "home"
    shutil.copytree(ROOT / "packaging/bundle", bundle)
    shutil.copy(ROOT / "resources/icon.svg", bundle / "geoloc-gui.svg")
    (home / ".local/bin").mkdir(parents=True)
    (home / ".local/bin/geoloc").write_text("pip's")

    def install(*words):
        environment = {"HOME": str(home), "PATH": os.environ["PATH"]}
        subprocess.run(["sh", bundle / "install.sh", *words], env=environment, check=True)
        return {each.name: each for each in home.rglob("geoloc*")}

    files = install()
    entry = dict(re.findall(r"(\w+)=(.*)", files["geoloc-gui.desktop"].read_text("utf-8")))
    assert shlex.split(entry["Exec"]) == [str(bundle / "geoloc-gui"), "%F"]
    assert f"{entry['Icon']}.svg" in files
    assert f'type="{entry["MimeType"].rstrip(";")}"' in files["geoloc-gui.xml"].read_text()
    assert files["geoloc-gui"].readlink() == bundle / "geoloc-gui"
    assert [each.read_text() for each in install("--remove").values()] == ["pip's"]
