"""What the parts of the window say of S and D."""

import math
from contextlib import suppress

from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.orbits.orbit import Orbit
from geoloc_gui.core.problems import InputError


def role_ids(scene: Scene) -> dict[str, str]:
    """Returns the id of each of S and D that is chosen and loaded."""
    ids = {}
    for role in "SD":
        with suppress(InputError):
            ids[role] = scene.role_id(role)
    return ids


def orbit_text(orbit: Orbit, lon_deg: float) -> str:
    """Returns a geostationary satellite's longitude, or any other's class."""
    if math.isnan(lon_deg):
        return orbit.orbit_class.value
    return f"{abs(lon_deg):.1f}°{'W' if lon_deg < 0 else 'E'}"
