"""A satellite's transponders, and the ground that their beams cover."""

from dataclasses import dataclass

from geoloc_gui.core.earth.region import Region


@dataclass(frozen=True, slots=True)
class Transponder:
    """A line of a table of transponders. The two centres give the shift."""

    name: str
    satellite: str
    uplink_hz: float
    downlink_hz: float
    bandwidth_hz: float
    polarisation: str = ""
    beam: str = ""
    delay_s: float | None = None


@dataclass(frozen=True, slots=True)
class Beam:
    """A named outline on the ground, which a transponder's `beam` may refer to."""

    name: str
    region: Region
