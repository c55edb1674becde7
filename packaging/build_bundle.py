"""Builds and checks the self-contained bundle, and packs it into dist/.

    .venv/bin/python packaging/build_bundle.py

It runs on systems like the one that built it, or newer: build on the oldest you must serve.
"""

import ast
import platform
import runpy
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

from check_install import ROOT, check_bundle, fresh_environment, package, require, run

RECIPE = ROOT / "packaging" / "bundle"
LINUX_FILES = ("install.sh", "geoloc-gui.desktop", "geoloc-gui.xml")
# Qt and GEOS refer to these, and their wheels or Debian's copyright files leave the text out.
COMMON_LICENCES = Path("/usr/share/common-licenses")


def main():
    system = runpy.run_path(str(ROOT / "geoloc_gui" / "system.py"))
    if lacking := system["missing"](system["DRAWING"] | system["X11"]):
        sys.exit(f"The bundle takes its libraries from this system. {system['remedy'](lacking)}")
    require(sys.platform != "linux" or shutil.which("objdump"), "PyInstaller needs binutils.")
    version = runpy.run_path(str(ROOT / "geoloc_gui" / "version.py"))["__version__"]
    name = f"geoloc-gui-{version}-{platform.system()}-{platform.machine()}".lower()
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        print("Building; this takes a few minutes.", flush=True)
        # From the wheel in an empty environment, so that no development tool is swept in.
        python = fresh_environment(work / "venv", package("wheel", work), "pyinstaller>=6.11")
        run(python, "-m", "PyInstaller", "--distpath=out", RECIPE / "geoloc.spec", cwd=work)
        bundle = (work / "out" / "geoloc").rename(work / "out" / name)
        add_licences(bundle, work / "build" / "geoloc" / "COLLECT-00.toc")
        if sys.platform == "linux":
            for file in LINUX_FILES:
                shutil.copy(RECIPE / file, bundle)
            shutil.copy(ROOT / "resources" / "icon.svg", bundle / "geoloc-gui.svg")
        check_bundle(bundle)
        kind = "zip" if sys.platform == "win32" else "gztar"
        print(shutil.make_archive(str(ROOT / "dist" / name), kind, bundle.parent, name))


def add_licences(bundle, contents):
    """Python packages carry theirs in `_internal/*.dist-info`; these are all the others."""
    folder = bundle / "licences"
    folder.mkdir()
    shutil.copy(ROOT / "LICENSE", bundle)
    shutil.copy(ROOT / "docs" / "credits.md", folder)
    for file in Path(sysconfig.get_path("stdlib")).glob("LICENSE.txt"):
        shutil.copy(file, folder / "python.txt")
    if not shutil.which("dpkg-query"):
        print(f"Before passing the bundle on, add to {folder.name}/ those of Qt and the system.")
        return
    shutil.copytree(COMMON_LICENCES, folder / "common-licenses")
    (entries,) = ast.literal_eval(contents.read_text())
    sources = [Path(source) for _, source, kind in entries if kind == "BINARY"]
    patterns = [f"*/{each.name}" for each in sources if each.parts[1] in ("lib", "lib64", "usr")]
    owners = subprocess.run(["dpkg-query", "--search", *patterns], capture_output=True, text=True)
    for owner in {line.partition(":")[0] for line in owners.stdout.splitlines()}:
        for file in Path("/usr/share/doc", owner).glob("copyright"):
            shutil.copy(file, folder / f"{owner}.txt")


if __name__ == "__main__":
    main()
