"""What a program could rely on in any release is still there, and of the same type.

`released.txt` is what `python tests/test_promises.py` printed with the last release installed.
"""

import contextlib
import csv
import dataclasses
import importlib
import inspect
import io
import json
import re
import tempfile
from pathlib import Path

import geoloc_gui

HERE = Path(__file__).parent
CASE = str(HERE / "formats/cases/version-1.geoloc")
AT = "2026-03-10T00:14:00Z"
GRID = ("--at", AT, "--lat=44:48:2", "--lon=38:42:2")
PLAN = ("--target=46,41", "--start", "2026-03-10T00:00:00Z", "--hours", "1")


def printed(*words, program="cli.main"):
    out = io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.suppress(SystemExit):
        assert importlib.import_module(f"geoloc_gui.{program}").main([*map(str, words)]) == 0
    return out.getvalue()


def leaves(name, value):
    if isinstance(value, dict):
        for key, each in value.items():
            yield from leaves(f"{name}.{key}", each)
    elif isinstance(value, list):
        yield f"{name}: list"
        for each in value:
            yield from leaves(f"{name}[]", each)
    elif value is not None:
        yield f"{name}: {'number' if type(value) in (int, float) else type(value).__name__}"


def options():
    helps = {c: printed(c, "--help") for c in ("solve", "orbits", "map", "plan", "correlate")}
    for command, text in (helps | {"window": printed("--help", program="ui.app")}).items():
        usage = text.partition("\n\n")[0]
        yield from (f"{command} {each}" for each in re.findall(r"--[\w-]+", usage))
        for choices in re.findall(r"\{(.*?)\}", usage):
            yield from (f"{command} choice {each}" for each in choices.split(","))


def outputs(folder):
    for command, more in {"solve": (), "orbits": ("--at", AT), "plan": PLAN}.items():
        yield from leaves(command, json.loads(printed(command, CASE, "--json", *more)))
    for command, more in {"solve": (), "map": GRID, "plan": PLAN}.items():
        printed(command, CASE, *more, "--out", folder / "out.csv")
        header = next(csv.reader((folder / "out.csv").read_text("utf-8-sig").splitlines()))
        yield from (f"{command} CSV column {at}: {name}" for at, name in enumerate(header))
    printed("solve", CASE, "--out", folder / "out.geojson")
    for feature in json.loads((folder / "out.geojson").read_bytes())["features"]:
        yield from leaves(f"GeoJSON {feature['properties'].get('kind')}", feature["properties"])


def names():
    yield from (f"name {name}" for name in geoloc_gui.__all__ if hasattr(geoloc_gui, name))
    for each in (geoloc_gui.solve, geoloc_gui.Result.export, geoloc_gui.InputError.__init__):
        for at, name in enumerate(inspect.signature(each).parameters):
            yield f"{each.__qualname__} argument {at}: {name}"
    result = geoloc_gui.solve(CASE)
    for value in (result, result.fixes[0], result.fixes[0].candidates[0]):
        for at, field in enumerate(dataclasses.fields(value)):
            if not field.name.startswith("_"):
                kind = type(getattr(value, field.name)).__name__
                yield f"{type(value).__name__} field {at}: {field.name}, {kind}"
    yield f"status {result.fixes[0].status}"


def promised(folder):
    return {*options(), *outputs(folder), *names()}


def test_all_that_was_released_is_still_there(tmp_path):
    released = set((HERE / "released.txt").read_text("utf-8").splitlines())
    assert len(released) > 150
    assert not released - promised(tmp_path)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        print(*sorted(promised(Path(name))), sep="\n")
