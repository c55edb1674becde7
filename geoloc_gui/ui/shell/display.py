"""Finds a way for Qt to draw before Qt can abort for the lack of one. Nothing here imports Qt."""

import ctypes
import os
import sys

from geoloc_gui import system

_DISPLAY_VARIABLES = {"xcb": "DISPLAY", "wayland": "WAYLAND_DISPLAY"}
_WITHOUT_DISPLAY = (
    "Start it from a desktop or through ssh -X. "
    "geoloc-gui --screenshot and the geoloc command need no display."
)


def choose_platform(needs_display: bool) -> str | None:
    """Points Qt at a platform that will start, or says what stands in the way."""
    if sys.platform != "linux":
        return None
    if asked := os.environ.get("QT_QPA_PLATFORM"):
        platforms = [name.partition(":")[0] for name in asked.split(";")]
    else:
        platforms = ["xcb", "wayland"] if os.environ.get("WAYLAND_DISPLAY") else ["xcb"]
    if not needs_display:
        platforms.append("offscreen")
    obstacles: list[str] = []
    for platform in platforms:
        obstacle = _obstacle(platform)
        if obstacle is None:
            if obstacles:
                os.environ["QT_QPA_PLATFORM"] = platform
            return None
        obstacles.append(obstacle)
    return obstacles[0 if needs_display else -1]


def _obstacle(platform: str) -> str | None:
    if lacking := system.missing(system.DRAWING | (system.X11 if platform == "xcb" else {})):
        return f"These system libraries are missing: {', '.join(lacking)}. {system.remedy(lacking)}"
    variable = _DISPLAY_VARIABLES.get(platform)
    if variable and not os.environ.get(variable):
        return f"There is no display, as {variable} is not set. {_WITHOUT_DISPLAY}"
    if platform == "xcb" and not _x_server_answers():
        return f'The display "{os.environ["DISPLAY"]}" cannot be opened. {_WITHOUT_DISPLAY}'
    return None


def _x_server_answers() -> bool:
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    # The connection stays open: a server resets when its last client leaves, and Qt comes next.
    return not xcb.xcb_connection_has_error(ctypes.c_void_p(xcb.xcb_connect(None, None)))
