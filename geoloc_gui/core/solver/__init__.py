"""Finds emitters. `solve` gives the fixes; `explain` gives what lies behind one of them."""

from geoloc_gui.core.solver.checks import check_rows
from geoloc_gui.core.solver.explain import explain
from geoloc_gui.core.solver.solve import solve

__all__ = ["check_rows", "explain", "solve"]
