"""From two recordings to rows in the case."""

from geoloc_gui.ui.panels.correlator.panel import CorrelatorPanel

__all__ = ["CorrelatorPanel"]
