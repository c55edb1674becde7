"""The station's name and the sender's address, remembered from one report to the next."""

import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from geoloc_gui.case import Case
from geoloc_gui.formats.text.output import write_making_folder
from geoloc_gui.workspace.folders import config_folder

FIELDS = ("monitoring_station", "sender")  # of `Particulars`
_PLACE_DECIMALS = 1  # of a degree, so that a better survey of K leaves it the same station


def remember(case: Case, field: str, text: str) -> None:
    """Keeps one of `FIELDS` for later cases; an empty text forgets it."""
    write_making_folder(
        _path(), json.dumps(_stored() | {_key(case, field): text}, indent=1).encode()
    )


def with_own_details(case: Case) -> Case:
    """Fills in those of `FIELDS` that the case leaves empty."""
    stored = _stored()
    texts = {
        name: getattr(case.particulars, name) or stored.get(_key(case, name), "") for name in FIELDS
    }
    return replace(case, particulars=replace(case.particulars, **texts))


def _key(case: Case, field: str) -> str:
    """The station's name goes with its place, so that it never heads another station's case."""
    if field == "sender" or not (k := case.setup.station):
        return field
    return f"{field} at {k.lat_deg:z.{_PLACE_DECIMALS}f},{k.lon_deg:z.{_PLACE_DECIMALS}f}"


def _stored() -> dict[str, str]:
    with suppress(OSError, ValueError, AttributeError):  # none yet, or the file was damaged
        stored = json.loads(_path().read_bytes())
        return {key: text for key, text in stored.items() if isinstance(text, str)}
    return {}


def _path() -> Path:
    return config_folder() / "own-details.json"
