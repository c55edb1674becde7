"""Moved to `wording`."""

from geoloc_gui.wording.rounding import *  # noqa: F403
