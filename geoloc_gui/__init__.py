"""Locates the source of satellite interference through two satellites.

These names are the whole Python API. The modules beneath may change in any release.
"""

from geoloc_gui.api import Result, solve
from geoloc_gui.core.estimation.fix import Candidate, Fix
from geoloc_gui.core.problems import InputError
from geoloc_gui.version import __version__

__all__ = ["Candidate", "Fix", "InputError", "Result", "__version__", "solve"]
