"""The selected fix, and all that lies behind it."""

from geoloc_gui.ui.panels.fix.panel import FixPanel

__all__ = ["FixPanel"]
