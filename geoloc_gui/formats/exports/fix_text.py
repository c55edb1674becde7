"""Moved to `wording`."""

from geoloc_gui.wording.fixes import *  # noqa: F403
