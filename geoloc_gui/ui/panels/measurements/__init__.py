"""The table of measurements, to type and paste into."""

from geoloc_gui.ui.panels.measurements.panel import MeasurementsPanel

__all__ = ["MeasurementsPanel"]
