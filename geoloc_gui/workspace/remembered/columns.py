"""The operator's matches of unknown headers to columns, kept between runs."""

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from geoloc_gui.formats.measurements.columns import BY_NAME, Match, Matches
from geoloc_gui.formats.text.output import write_making_folder
from geoloc_gui.workspace.folders import config_folder


def remember(headers: Sequence[str], matches: Matches) -> None:
    entry = [[match.column, match.unit] if match else None for match in matches]
    write_making_folder(_path(), json.dumps(_all() | {_key(headers): entry}, indent=1).encode())


def remembered(headers: Sequence[str]) -> list[Match | None]:
    """Empty if these headers were never matched."""
    with suppress(KeyError, TypeError, ValueError):  # none, or the file was damaged
        matches = [Match(*each) if each else None for each in _all()[_key(headers)]]
        if len(matches) == len(headers) and all(
            match.column in BY_NAME and isinstance(match.unit, str) for match in matches if match
        ):
            return matches
    return []


def forget() -> None:
    write_making_folder(_path(), b"{}")


def _all() -> dict[str, Any]:
    with suppress(OSError, ValueError):
        if isinstance(stored := json.loads(_path().read_bytes()), dict):
            return stored
    return {}


def _key(headers: Sequence[str]) -> str:
    return "\t".join(" ".join(header.split()) for header in headers)


def _path() -> Path:
    return config_folder() / "columns.json"
