"""The planner: when to measure, through which partner, and what would settle a fix."""

from geoloc_gui.ui.panels.planner.panel import PlannerPanel

__all__ = ["PlannerPanel"]
