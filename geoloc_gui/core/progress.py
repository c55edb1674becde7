"""Sharing one progress bar among the steps of a piece of work."""

from geoloc_gui.core.problems import Progress


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """The `Progress` of a step that takes the whole from `start` to `end`."""
    return lambda fraction: progress(start + (end - start) * fraction)
