"""What the readers of TLE, OMM and OEM have in common."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints, norm
from geoloc_gui.core.orbits.elements import ElementSet
from geoloc_gui.core.orbits.orbit import Orbit
from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.utc import format_utc

_DESIGNATOR = re.compile(r"(19[5-9]\d|2[01]\d\d|\d\d)[- ]?([ \d]{2}\d)[- ]?([A-Z]{1,3})", re.ASCII)


@dataclass(frozen=True, slots=True)
class OrbitsRead:
    """The good orbits, why each other one was `skipped`, and `doubts` about those kept."""

    orbits: tuple[Orbit, ...]
    skipped: tuple[Problem, ...] = ()
    doubts: tuple[Problem, ...] = ()


def designator(text: str) -> str:
    """An international designator as 1998-067A, however it is spelt; "" if the text is none."""
    found = _DESIGNATOR.fullmatch(text.strip().upper())
    if not found:
        return ""
    year, launch, piece = found.groups()
    century = "" if len(year) == 4 else "19" if year >= "57" else "20"
    return f"{century}{year}-{launch.replace(' ', '0')}{piece}"


def checked(elements: ElementSet) -> ElementSet:
    """Refuses elements that describe no orbit of the Earth."""
    if not 0.01 <= elements.mean_motion_rev_day <= 20:
        fault = f"mean motion of {elements.mean_motion_rev_day:g} revolutions a day"
    elif not 0 <= elements.eccentricity < 1:
        fault = f"eccentricity of {elements.eccentricity:g}"
    elif not 0 <= elements.inclination_deg <= 180:
        fault = f"inclination of {elements.inclination_deg:g}°"
    elif (
        max(abs(elements.node_deg), abs(elements.perigee_deg), abs(elements.mean_anomaly_deg)) > 360
    ):
        fault = "angle beyond 360°"
    elif abs(elements.bstar) > 1000:
        fault = f"drag term of {elements.bstar:g}"
    else:
        return elements
    raise InputError(f"{elements.label} has an impossible {fault}", "Fetch the set again")


def check_samples(
    time_ns: Ints, position_m: Floats, velocity_m_s: Floats, lines: Sequence[int | None] = ()
) -> None:
    """Refuses samples (3, n) that describe no orbit of the Earth."""
    if len(time_ns) < 2:
        raise InputError("The ephemeris has fewer than two samples", "Check that it is whole")
    radius_m = np.abs(position_m).max(axis=0)
    radius_m = np.where(radius_m < 1e12, norm(position_m.clip(-1e12, 1e12)), np.inf)
    faults = {
        "is not later than the one before it": np.diff(time_ns, prepend=time_ns[0] - 1) <= 0,
        "lies inside the Earth": radius_m < 6.35e6,
        "lies beyond the Moon; its unit should be km": radius_m > 2e9,
        "moves too fast; its unit should be km/s": np.abs(velocity_m_s).max(axis=0) > 2e5,
    }
    for fault, where in faults.items():
        if where.any():
            at = int(where.argmax())
            cause = f"The sample at {format_utc(int(time_ns[at]))} {fault}"
            raise InputError(
                cause, "Ask its maker for a correct file", line=lines[at] if lines else None
            )


def keyword(line: str) -> tuple[str, str]:
    """The key and the value of a line of CCSDS's key = value notation."""
    key, _, value = line.partition("=")
    return key.strip().upper(), " ".join(value.split())


def check_theory(ephemeris_type: str, satellite: str) -> None:
    """Type 4 sets look like any other, but SGP4 puts them kilometres off."""
    if ephemeris_type not in ("", "0", "1", "2", "3"):
        raise InputError(
            f"The set of {satellite} has ephemeris type {ephemeris_type}, which is not for SGP4",
            "Use an ordinary set, of type 0",
        )
