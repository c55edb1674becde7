"""Solves a scene and its rows, with the sentences filled in."""

from geoloc_gui.core.estimation.solve import solve as solve_rows
from geoloc_gui.workspace.solving import worded


def solve(scene, rows, *progress, **options):
    return worded(solve_rows(scene, rows, *progress, **options))
