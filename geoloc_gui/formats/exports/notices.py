"""The former home of the notices' words, until its importers have moved."""

from geoloc_gui.formats.labels import _KEY, in_labels
from geoloc_gui.wording.notices import explanation, grouped, headline, sentences

__all__ = ["explanation", "grouped", "headline", "in_labels", "keys_in", "sentences"]


def keys_in(text: str) -> list[str]:
    """The setup keys and the columns that it names."""
    return list(dict.fromkeys(_KEY.findall(text)))
