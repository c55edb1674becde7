"""Shows a place in the operator's browser, where a dish may be looked for."""

import math

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices

from geoloc_gui.core.earth.ellipsoid import M_PER_DEG
from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.state.settings import settings
from geoloc_gui.workspace.network.imagery import web_host

SETTING = "map/web_address"
USUAL_ADDRESS = "https://www.openstreetmap.org/?mlat={lat}&mlon={lon}#map={z}/{lat}/{lon}"
_REMEDY = "Write it as https://HOST/?at={lat},{lon}&zoom={z}"
_RADIUS_PX, _DEEPEST = 350, 18


def check_address(address: str) -> str:
    web_host(address, _REMEDY)
    if "{lat}" not in address or "{lon}" not in address:
        raise InputError("The address needs {lat} and {lon}", _REMEDY)
    return address


def open_in_web_map(session: Session, lat_deg: float, lon_deg: float, radius_m: float) -> None:
    """At a zoom that shows about `radius_m` round the place."""
    lap_m = 360 * M_PER_DEG * max(math.cos(math.radians(lat_deg)), 0.01)
    zoom = math.floor(math.log2(lap_m / max(radius_m, 1.0) * _RADIUS_PX / 256))
    address = str(settings().value(SETTING) or USUAL_ADDRESS)
    address = address.replace("{lat}", f"{lat_deg:z.6f}").replace("{lon}", f"{lon_deg:z.6f}")
    address = address.replace("{z}", str(min(max(zoom, 2), _DEEPEST)))
    if QDesktopServices.openUrl(QUrl(address)):
        session.report(f"Opened {address}")
    else:
        session.report(Problem("No browser could be started", f"Open this yourself: {address}"))
