"""What the program remembers between runs, and where."""

from pathlib import Path

import platformdirs
from PySide6.QtCore import QSettings

from geoloc_gui.workspace.folders import config_folder


def settings() -> QSettings:
    path = config_folder() / "window.ini"
    return QSettings(str(path), QSettings.Format.IniFormat)


def state_folder() -> Path:
    """Holds the log and the autosaves."""
    return platformdirs.user_state_path("geoloc-gui", appauthor=False)
