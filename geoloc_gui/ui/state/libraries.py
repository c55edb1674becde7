"""The slow libraries, which the rest of the program imports on first use, in any worker.

Two must be entered before any worker starts. Python lets a thread into scipy.special while another
is still in scipy's own `__init__`. PySide probes each module that any thread imports, and pydantic
answers a probe by importing these two of its modules.
"""

import pydantic.errors
import pydantic.warnings  # noqa: F401
import scipy  # noqa: F401

from geoloc_gui.core.progress import Progress


def warm_up(progress: Progress) -> None:
    """Work for a job: imports them while the operator is still looking at an empty window."""
    import shapely  # noqa: F401

    progress(0.2)
    import pyproj  # noqa: F401

    progress(0.4)
    import scipy.sparse.linalg

    progress(0.7)
    import scipy.special  # noqa: F401
