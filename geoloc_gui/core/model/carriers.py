"""Carriers on a transponder: as the plan has them, and as a survey found them."""

from dataclasses import dataclass
from enum import StrEnum

from geoloc_gui.core.earth.ellipsoid import Site


class CarrierStatus(StrEnum):
    PLANNED = "planned"
    STRANGER = "stranger"
    MISSING = "missing"


class CarrierKind(StrEnum):
    CONTINUOUS = "continuous"
    BURSTS = "bursts"
    UNMODULATED = "unmodulated"
    SWEEP = "sweep"


@dataclass(frozen=True, slots=True)
class PlannedCarrier:
    """A line of the carrier plan. A `place`, or the name of a known `site`, makes a reference."""

    name: str
    satellite: str = ""
    uplink_hz: float | None = None
    downlink_hz: float | None = None
    bandwidth_hz: float | None = None
    symbol_rate_bd: float | None = None
    place: Site | None = None
    site: str = ""
    polarisation: str = ""
    modulation: str = ""


@dataclass(frozen=True, slots=True)
class Carrier:
    """A carrier as a survey describes it, with None for what was not found out.

    `centre_hz` is the downlink through S, and `beneath` names the carrier that hides this one.
    """

    name: str
    status: CarrierStatus
    centre_hz: float
    bandwidth_hz: float | None = None
    snr_db: float | None = None
    kind: CarrierKind | None = None
    modulation: str | None = None
    symbol_rate_bd: float | None = None
    beneath: str | None = None
    snr_d_db: float | None = None
    satellite: str = ""
