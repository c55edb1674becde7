"""The form for everything that a setup file holds."""

from geoloc_gui.ui.panels.setup.panel import SetupPanel

__all__ = ["SetupPanel"]
