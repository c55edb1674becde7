"""Moved to `drawing`."""

from geoloc_gui.drawing.marks import *  # noqa: F403
