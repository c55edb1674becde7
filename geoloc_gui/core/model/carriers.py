"""Carriers on a transponder: as the plan has them, and as a survey found them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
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
class Terminal:
    """One of the stations that take turns on a carrier. Its SNRs are those within a burst."""

    name: str
    centre_hz: float
    snr_db: float
    bursts: int
    snr_d_db: float | None = None


@dataclass(frozen=True, slots=True)
class Carrier:
    """A carrier as a survey describes it, with None for what was not found out.

    `centre_hz` is the downlink through S, and `beneath` names the carrier that hides this one.
    Rows take the carrier's name, or those of its `terminals` if it has any.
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
    terminals: tuple[Terminal, ...] = ()

    @property
    def emitters(self) -> tuple[str, ...]:
        """The names that its rows take."""
        return tuple(each.name for each in self.terminals) or (self.name,)


def carrier_of(carriers: Iterable[Carrier], emitter: str) -> Carrier | None:
    """Returns the carrier that an emitter sends, with a terminal's own centre and levels."""
    for carrier in carriers:
        for own in carrier.terminals:
            if own.name == emitter:
                carrier = replace(carrier, centre_hz=own.centre_hz)
                return replace(carrier, snr_db=own.snr_db, snr_d_db=own.snr_d_db)
        if carrier.name == emitter:
            return carrier
    return None
