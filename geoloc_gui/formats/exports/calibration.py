"""Moved to `wording`."""

from geoloc_gui.wording.calibration import *  # noqa: F403
