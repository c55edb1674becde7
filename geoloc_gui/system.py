"""What Qt needs of a Linux system, which pip cannot install.

Only the standard library is used, as the launcher runs this file before anything is installed.
"""

import ctypes
import shutil
import sys
from collections.abc import Mapping

# Each library with its Debian package.
DRAWING = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libxkbcommon.so.0": "libxkbcommon0",
}
# Whichever of these is missing, Qt blames libxcb-cursor0.
X11 = {
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}
FONT = {"a font": "fonts-dejavu-core"}


def missing(libraries: Mapping[str, str]) -> dict[str, str]:
    """Those that do not load. Windows and macOS bring all that Qt needs."""
    needed = libraries if sys.platform == "linux" else {}
    return {name: package for name, package in needed.items() if not _loads(name)}


def remedy(lacking: Mapping[str, str], one_line: bool = False) -> str:
    """What to do about missing things, each given with its Debian package."""
    if not shutil.which("apt-get"):
        return f"Install the packages that provide: {', '.join(lacking)}"
    sudo, how = ("sudo ", "") if shutil.which("sudo") else ("", " as root")
    command = f"{sudo}apt-get update && {sudo}apt-get install {' '.join(sorted(lacking.values()))}"
    if one_line:
        return f'Run "{command}"{how}, then try again'
    return f"Run this{how}, then try again:\n{command}"


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True
