"""Sets this checkout up, then opens the workstation or runs the tests.

    python3 packaging/launch.py [ARGUMENT...]        arguments go to geoloc-gui
    python3 packaging/launch.py test [ARGUMENT...]   arguments go to pytest

It needs only Python. The project goes into `.venv`; system packages are installed with apt if
that takes no password, and otherwise named in a line to paste.
"""

import argparse
import hashlib
import importlib.util
import os
import runpy
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PROGRAMS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = PROGRAMS / ("python.exe" if os.name == "nt" else "python")

FONT_FOLDERS = ("/usr/share/fonts", "/usr/local/share/fonts", "~/.local/share/fonts", "~/.fonts")
TEST_PROGRAMS = {
    "Xvfb": "xvfb",
    "ogr2ogr": "gdal-bin",
    "openbox": "openbox",
    "pdftoppm": "poppler-utils",
    "xauth": "xauth",
    "xdotool": "xdotool",
}


def main(arguments):
    if sys.version_info < (3, 11):  # noqa: UP036 - nothing has checked the version yet
        sys.exit(f"geoloc-gui needs Python 3.11 or newer; this is {sys.version.split()[0]}.")
    testing = arguments[:1] == ["test"]
    if sys.platform == "linux":
        provide_system(testing)
    provide_venv(testing)
    if not testing:
        become(PROGRAMS / "geoloc-gui", *with_example(arguments))
    os.chdir(ROOT)
    os.environ["PATH"] = f"{PROGRAMS}{os.pathsep}{os.environ.get('PATH', '')}"
    os.environ.setdefault("OMP_NUM_THREADS", "1")  # the workers already fill the cores
    become(PYTHON, "-m", "pytest", "--numprocesses=auto", "--maxprocesses=4", *arguments[1:])


def with_example(arguments):
    """The example is for those who bring no files of their own."""
    parser = argparse.ArgumentParser(prog="geoloc-gui", add_help=False)
    parser.add_argument("--screenshot")
    others = parser.parse_known_args(arguments)[1]
    return arguments if others else ["--example", "pass", *arguments]


def provide_system(testing):
    system = runpy.run_path(str(ROOT / "geoloc_gui" / "system.py"))
    lacking = system["missing"](system["DRAWING"] | system["X11"])
    if not any(any(Path(folder).expanduser().rglob("*.[ot]t[fc]")) for folder in FONT_FOLDERS):
        lacking |= system["FONT"]
    if not has_pip() and not importlib.util.find_spec("ensurepip"):
        lacking["Python's ensurepip"] = f"python3.{sys.version_info.minor}-venv"
    if testing:
        lacking |= {name: apt for name, apt in TEST_PROGRAMS.items() if not shutil.which(name)}
    if lacking and not installed_with_apt(sorted(lacking.values())):
        sys.exit(f"Some system packages are missing. {system['remedy'](lacking)}")


def installed_with_apt(packages):
    sudo = [] if os.geteuid() == 0 else ["sudo", "--non-interactive"]
    if not shutil.which("apt-get") or not succeeds(*sudo, "true"):
        return False
    print("Installing", *packages, flush=True)
    apt = [*sudo, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
    subprocess.call([*apt, "update"])  # one dead source fails this, yet the others may serve
    return subprocess.call([*apt, "install", "--no-install-recommends", *packages]) == 0


def provide_venv(testing):
    """Installs again only if `pyproject.toml` has changed or the checkout has moved."""
    project = hashlib.sha256(os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    stamp = VENV / "geoloc-installed.txt"
    enough = [f"{project} dev"] if testing else [f"{project} dev", project]
    usable = has_pip()
    if usable and stamp.is_file() and stamp.read_text() in enough:
        return
    print(f"Installing into {VENV}; the first time takes a few minutes.", flush=True)
    try:
        if not usable:
            venv.create(VENV, with_pip=True, clear=not PYTHON.exists(), symlinks=os.name != "nt")
        target = ".[dev]" if testing else "."
        subprocess.run([PYTHON, "-m", "pip", "install", "-q", "-e", target], cwd=ROOT, check=True)
        stamp.write_text(enough[-1])
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"{error}\nCheck the network and that {ROOT} is writable, then try again.")


def has_pip():
    return succeeds(PYTHON, "-c", "import pip")


def succeeds(*command):
    try:
        return subprocess.run(command, capture_output=True).returncode == 0
    except OSError:
        return False


def become(*command):
    if os.name == "nt":  # there, exec would return to the prompt while the program still runs
        sys.exit(subprocess.call(command))
    os.execv(command[0], command)


if __name__ == "__main__":
    main(sys.argv[1:])
