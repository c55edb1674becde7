"""Puts the window's labels in place of a file's keys and columns."""

import re

from geoloc_gui.formats.measurements.columns import COLUMNS
from geoloc_gui.wording.setup import LABELS

_TITLES = LABELS | {column.name: column.title for column in COLUMNS}
_KEY = re.compile(rf'(?<!["\w])(?:{"|".join(key for key in _TITLES if "_" in key)})(?!["\w])')


def in_labels(text: str) -> str:
    """With the form's and the table's labels in place of a file's keys."""
    return _KEY.sub(lambda key: f"“{_TITLES[key[0]]}”", text)
