"""The entry point of `geoloc-gui`. Qt is imported only once it is known to be able to start."""

import argparse
import gc
import sys
from collections.abc import Sequence
from pathlib import Path

from geoloc_gui.ui.shell.display import choose_platform
from geoloc_gui.version import __version__

_CANNOT_START = 2


def main(argv: Sequence[str] | None = None) -> int:
    gc.disable()  # imports leave no garbage; `garbage.Collector` takes over afterwards
    from geoloc_gui.workspace.examples import BY_KEY

    parser = argparse.ArgumentParser(
        prog="geoloc-gui",
        description="The workstation that locates the source of satellite interference.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "files",
        nargs="*",
        type=Path,
        metavar="FILE",
        help="orbits, a setup, measurements, recordings or a case, in any order",
    )
    parser.add_argument(
        "--example",
        choices=list(BY_KEY),
        help="start on an example; any files are added to it",
    )
    parser.add_argument(
        "--screenshot",
        type=Path,
        metavar="PNG",
        help="load, wait for background work, save the window's picture and exit",
    )
    parser.add_argument("--version", action="version", version=f"geoloc-gui {__version__}")
    arguments = parser.parse_intermixed_args(argv)

    if obstacle := choose_platform(needs_display=arguments.screenshot is None):
        print(f"geoloc-gui: {obstacle}", file=sys.stderr)
        return _CANNOT_START

    from geoloc_gui.ui.shell.run import run

    return run(arguments.files, arguments.example, arguments.screenshot)
