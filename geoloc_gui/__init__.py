"""Locates the source of satellite interference through two satellites.

These names are the whole Python API. The modules beneath may change in any release.
"""

from typing import TYPE_CHECKING

from geoloc_gui.core.problems import InputError
from geoloc_gui.version import __version__

if TYPE_CHECKING:
    from geoloc_gui.api import Result, solve
    from geoloc_gui.core.estimation.fix import Candidate, Fix

__all__ = ["Candidate", "Fix", "InputError", "Result", "__version__", "solve"]


def __getattr__(name: str) -> object:
    """Every part of the program passes through here, and few need the solver."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from geoloc_gui import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
