"""Finds the files shipped with the program."""

from pathlib import Path


def shipped(*parts: str) -> Path:
    """A path under `resources/` or `docs/`, such as `shipped("resources", "icon.svg")`.

    A wheel and a bundle keep both folders in `_data`; a checkout has them beside the package.
    """
    package = Path(__file__).parent
    packed = package / "_data"
    return (packed if packed.is_dir() else package.parent).joinpath(*parts)
