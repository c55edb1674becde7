"""Moved to `drawing`."""

from geoloc_gui.drawing.palette import *  # noqa: F403
