"""Version 2 of the case file: what it adds to version 1, and how that is brought up to it.

Like version 1 it imports nothing of the program, and once released it must never change.
"""

from typing import Any, Literal

from pydantic import Field

from geoloc_gui.formats.cases import version_1 as v1
from geoloc_gui.formats.cases.version_1 import Delay, Height, Number, Part, Positive, Sigma, Text


class Site(v1.Site):
    datum: Literal["ellipsoid", "sea level", "ground"] = "ellipsoid"


class KnownSite(Site):
    name: Text
    delay_s: Delay = 0.0
    delay_sigma_s: Sigma = 0.0


class Signal(Part):
    uplink_hz: Positive | None = None
    tdoa_sigma_s: Positive | None = None
    fdoa_sigma_hz: Positive | None = None


class Manoeuvre(Part):
    time_utc: str
    radial_m_s: Number | None = None
    along_track_m_s: Number | None = None
    cross_track_m_s: Number | None = None


class Satellite(v1.Satellite):
    shift_stated: bool = True
    receiver_lo_hz: Sigma | None = None
    receiver_inverts: bool = False
    manoeuvres: list[Manoeuvre] = Field(default_factory=list)
    orbit: Text = ""


class Setup(v1.Search):
    emitter_height_m: Height | None = None
    forces: bool
    air: bool
    station: Site | None = None
    region: v1.Region | None = None
    signal: Signal
    satellites: list[Satellite]
    sites: list[KnownSite]


class Row(v1.Row):
    round_trip_s: Number | None = None
    round_trip_sigma_s: Positive | None = None
    ref_height_msl_m: Number | None = None


class Document(v1.Outline):
    version: Literal[2]
    setup: Setup
    ut1: list[v1.Ut1]


ORBITS: dict[str, type[Part]] = {**v1.ORBITS}


def upgraded(old: v1.Document) -> dict[str, Any]:
    """The document of version 2 that means the same."""
    setup = old.setup.model_dump()
    setup["satellites"], setup["sites"] = setup.pop("satellite"), setup.pop("site")
    # Version 1 stored the paper's values wherever the operator had stated none.
    setup["signal"] = old.setup.signal.model_dump(exclude_defaults=True)
    # Its simulator had no forces and no air; measured signals always met both.
    simulated = bool(old.rows) and all(row.get("simulated") for row in old.rows)
    setup["forces"] = setup["air"] = not simulated
    # A reference with no height stood on the ellipsoid, and would now stand on the ground.
    rows = [{"ref_height_m": 0.0} | row if "ref_lat_deg" in row else row for row in old.rows]
    ut1 = [day.model_dump() for day in old.ut1]
    return dict(old) | {"version": 2, "setup": setup, "rows": rows, "ut1": ut1}
