"""Installs the project as users do, outside the checkout, and runs the examples with it.

    .venv/bin/python packaging/check_install.py [wheel] [sdist] [git] [--bundle FOLDER]

With no argument it tries the first three. `git` installs the last commit, not the working tree.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
WAYS = ("wheel", "sdist", "git")
FILE_STARTS = {
    "csv": b"candidate,emitter,",
    "kml": b"<?xml",
    "kmz": b"PK",
    "geojson": b'{"type":"FeatureCollection"',
    "pdf": b"%PDF",
}


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("ways", nargs="*", metavar="WAY", help=", ".join(WAYS))
    parser.add_argument("--bundle", type=Path, metavar="FOLDER", help="an unpacked bundle")
    arguments = parser.parse_args()
    if unknown := set(arguments.ways) - set(WAYS):
        parser.error(f"{unknown.pop()} is none of {', '.join(WAYS)}")
    if arguments.bundle:
        check_bundle(arguments.bundle.resolve())
    for way in arguments.ways or (() if arguments.bundle else WAYS):
        with tempfile.TemporaryDirectory() as folder:
            python = fresh_environment(Path(folder, "venv"), package(way, Path(folder)))
            where = run(python, "-I", "-c", "import geoloc_gui; print(geoloc_gui.__path__[0])")
            check_programs(way, python.parent, Path(where.strip(), "_data"))


def package(way, folder):
    """What a user would give to pip."""
    if way == "git":
        return f"git+{ROOT.as_uri()}"
    run(sys.executable, "-m", "build", f"--{way}", "--outdir", folder / "dist", ROOT)
    return next((folder / "dist").iterdir())


def fresh_environment(folder, *requirements):
    """Gives its Python."""
    venv.create(folder, with_pip=True, symlinks=os.name != "nt")
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    run(python, "-I", "-m", "pip", "install", "--no-compile", *requirements)
    return python


def check_bundle(folder):
    check_programs("bundle", folder, folder / "_internal" / "geoloc_gui" / "_data")


def check_programs(way, programs, data):
    for source in (*(ROOT / "resources").rglob("*"), *(ROOT / "docs").rglob("*")):
        name = source.relative_to(ROOT)
        require((data / name).exists(), f"The {way} lacks {name}")
    examples = sorted((data / "resources" / "examples").iterdir())
    require(examples, f"The {way} has no example")
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder)
        # No display, Python, settings or libraries of the developer's; Windows needs its root.
        bare = {"HOME": folder, "USERPROFILE": folder, "PATH": "", "QT_QPA_PLATFORM": "offscreen"}
        bare |= {name: os.environ[name] for name in ("SYSTEMROOT",) if name in os.environ}

        def start(program, *words):
            return run(programs / program, *words, cwd=home, env=bare)

        check_commands(start, data / "resources" / "examples" / "pass", home)
        for example in examples:
            check_example(start, example, home)
    print(f"{way}: ran {', '.join(example.name for example in examples)}", flush=True)


def check_commands(start, example, home):
    """Readers and their libraries are imported on first use, so each has to be used."""
    sys.path.insert(0, str(ROOT))
    from tests.support import samples

    others = home / "others"
    others.mkdir()
    samples.write_others(others)
    solved = json.loads(start("geoloc", "solve", example, others, "--json"))
    require(not solved["warnings"], f"The samples give warnings: {solved['warnings']}")
    require("Simulated dish" in str(solved["fixes"]), "The list of stations was not read")
    listed = json.loads(start("geoloc", "orbits", others, "--at=2026-03-10T01:00:00Z", "--json"))
    require(len(listed["satellites"]) == 2, f"The operators' files give {listed}")
    at = "2026-03-10T14:00:00Z"
    for out in ("--out=map.kml", "--out=map.svg"):
        start("geoloc", "map", example, "--at", at, "--lat=40:50:1", "--lon=15:25:1", out)
    start("geoloc", "plan", example, "--target=46.6,20.5", "--start", at, "--hours=2")
    recorded = example.parent / "recordings"
    start(
        "geoloc",
        "correlate",
        recorded,
        *pair_in(recorded),
        "--band=S:11549.92MHz:11549.955MHz",
        "--out=r.csv",
    )


def pair_in(example):
    return [f"--via-{path.stem}={path}" for path in example.glob("*.sigmf-meta")]


def check_example(start, example, home):
    """The report and the window each draw the base map, and fail without it."""
    name, files = example.name, list(example.iterdir())
    if pair := pair_in(example):
        start("geoloc", "survey", example, *pair, "--out=surveyed.csv")
        files.append("surveyed.csv")
    outputs = [f"--out={name}.{extension}" for extension in (*FILE_STARTS, "geoloc")]
    fixes = json.loads(start("geoloc", "solve", *files, "--json", *outputs))["fixes"]
    require(fixes and all(fix["candidates"] for fix in fixes), f"{name} gives no fix")
    reopened = json.loads(start("geoloc", "solve", f"{name}.geoloc", "--json"))["fixes"]
    require(reopened == fixes, f"The case file of {name} gives other fixes")
    start("geoloc-gui", "--example", name, "--screenshot", f"{name}.png")
    for extension, first in (FILE_STARTS | {"png": b"\x89PNG"}).items():
        content = (home / f"{name}.{extension}").read_bytes().removeprefix(b"\xef\xbb\xbf")
        require(content.startswith(first), f"{name}.{extension} is not what its name says")


def run(*command, **options):
    """Gives the output. The window survives an exception, so a traceback alone is a failure."""
    done = subprocess.run(
        command, capture_output=True, text=True, errors="replace", timeout=1800, **options
    )
    require(
        done.returncode == 0 and "Traceback" not in done.stderr,
        f"{' '.join(map(str, command))}\n{done.stdout}{done.stderr}Exit code {done.returncode}",
    )
    return done.stdout


def require(condition, complaint):
    if not condition:
        sys.exit(complaint)


if __name__ == "__main__":
    main()
