"""Unexpected exceptions are logged and shown, and the program carries on."""

import sys
import traceback
from collections.abc import Callable
from datetime import UTC, datetime
from types import TracebackType

from geoloc_gui.core.problems import Problem
from geoloc_gui.ui.state.settings import state_folder
from geoloc_gui.version import __version__

_LOG_LIMIT_BYTES = 1_000_000


def catch_faults(show: Callable[[Problem], object]) -> None:
    """A fault that repeats, as one in drawing does on every frame, is logged once."""
    last_trace = ""

    def hook(kind: type[BaseException], error: BaseException, at: TracebackType | None) -> None:
        nonlocal last_trace
        trace = "".join(traceback.format_exception(kind, error, at))
        where = ""
        if trace != last_trace:
            last_trace, where = trace, _log(trace)
        show(
            Problem(
                f"The program met a fault of its own ({kind.__name__}: {error})",
                f"Your work is intact. {where}".strip(),
            )
        )

    sys.excepthook = hook


def _log(trace: str) -> str:
    path = state_folder() / "faults.log"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists() and path.stat().st_size > _LOG_LIMIT_BYTES:
            path.replace(path.with_suffix(".old.log"))
        with path.open("a", encoding="utf-8", errors="backslashreplace") as log:
            log.write(f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ} version {__version__}\n{trace}\n")
    except OSError:
        print(trace, file=sys.stderr)
        return "The details went to standard error"
    return f"The details are in {path}"
