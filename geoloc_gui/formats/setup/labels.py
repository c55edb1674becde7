"""The labels have moved to `wording.setup`."""

from geoloc_gui.wording.setup import LABELS

__all__ = ["LABELS"]
