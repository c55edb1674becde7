"""A satellite's transponders, and the ground that their beams cover."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from geoloc_gui.core.earth.region import Region
from geoloc_gui.core.model.setup import Satellite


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

    def outside_hz(self, offset_hz: float) -> float:
        """Returns how far an offset from the centre lies beyond the passband, or 0 within it."""
        return max(abs(offset_hz) - self.bandwidth_hz / 2, 0.0)

    def carries(self, uplink_hz: float) -> bool:
        return not self.outside_hz(uplink_hz - self.uplink_hz)


@dataclass(frozen=True, slots=True)
class Beam:
    """A named outline on the ground, which a transponder's `beam` may refer to."""

    name: str
    region: Region


def beam_key(name: str) -> str:
    """Returns what is compared of a beam's name: neither letter case nor spacing counts."""
    return "".join(name.casefold().split())


def completed(
    entry: Satellite, table: Sequence[Transponder], uplink_hz: float, read_hz: float | None = None
) -> Satellite:
    """Fills in the shift and the delay that the setup leaves out, from a satellite's table.

    The transponder is the one nearest to `read_hz`, a frequency received at K. Where that is not
    given, or fits several, it is the one nearest to the uplink.
    """
    if not table:
        return entry
    if read_hz:
        outside_hz = [t.outside_hz(entry.downlink_hz(read_hz) - t.downlink_hz) for t in table]
        table = [t for t, hz in zip(table, outside_hz, strict=True) if hz == min(outside_hz)]
    nearest = min(table, key=lambda each: abs(uplink_hz - each.uplink_hz) - each.bandwidth_hz / 2)
    return with_transponder(entry, nearest)


def with_transponder(entry: Satellite, transponder: Transponder) -> Satellite:
    """Takes this transponder's shift and delay, except where the setup states its own."""
    shift_hz = round(transponder.downlink_hz - entry.spectrum_sign * transponder.uplink_hz, 3)
    return replace(
        entry,
        shift_hz=entry.shift_hz if entry.shift_stated else shift_hz,
        shift_stated=True,
        delay_s=entry.delay_s or transponder.delay_s or 0.0,
    )
