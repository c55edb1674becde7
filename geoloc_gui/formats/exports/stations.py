"""Moved to `wording`."""

from geoloc_gui.wording.known_stations import *  # noqa: F403
