"""What `geoloc orbits` has to print and write."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from geoloc_gui.core.orbits.orbit import DatedOrbit, Orbit, State
from geoloc_gui.core.utc import format_utc
from geoloc_gui.formats.orbits.oem_writer import Stretch


class Listing(NamedTuple):
    """`satellites` are the JSON's records; `tables`, a header and rows, are only for people."""

    satellites: list[dict[str, Any]]
    warnings: list[str]
    stretches: list[Stretch]
    tables: Sequence[tuple[Sequence[str], Sequence[Sequence[object]]]] = ()


def described(orbit: Orbit, state: State | None = None) -> dict[str, Any]:
    record: dict[str, Any] = {
        "id": orbit.id,
        "name": orbit.name,
        "epoch_utc": format_utc(orbit.epoch_ns) if isinstance(orbit, DatedOrbit) else "",
        "kind": orbit.kind,
        "orbit_class": orbit.orbit_class.value,
        "key": orbit.key,
    }
    if state:
        record["position_m"] = state.position_ecef_m[:, 0].tolist()
        record["velocity_m_s"] = state.velocity_ecef_m_s[:, 0].tolist()
    return record
