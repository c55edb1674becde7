"""The user's own folders, where the program keeps things between runs."""

from pathlib import Path

_NAME = "geoloc-gui"


def config_folder() -> Path:
    import platformdirs

    return platformdirs.user_config_path(_NAME, appauthor=False)


def cache_folder() -> Path:
    import platformdirs

    return platformdirs.user_cache_path(_NAME, appauthor=False)
