"""What the program remembers between runs, and where."""

from pathlib import Path

import platformdirs
from PySide6.QtCore import QSettings

_NAME = "geoloc-gui"


def settings() -> QSettings:
    path = platformdirs.user_config_path(_NAME, appauthor=False) / "window.ini"
    return QSettings(str(path), QSettings.Format.IniFormat)


def state_folder() -> Path:
    """Holds the log and the autosaves."""
    return platformdirs.user_state_path(_NAME, appauthor=False)
