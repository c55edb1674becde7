from geoloc_gui.formats.kinds import read_data
from geoloc_gui.formats.source import Content

__all__ = ["Content", "read_data"]
