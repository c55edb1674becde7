"""What the readers of TLE, OMM and OEM have in common."""

import re
from dataclasses import dataclass

from geoloc_gui.core.elements import ElementSet
from geoloc_gui.core.orbits import Orbit
from geoloc_gui.core.problems import InputError, Problem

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


def check_theory(ephemeris_type: str, satellite: str) -> None:
    """Type 4 sets look like any other, but SGP4 puts them kilometres off."""
    if ephemeris_type not in ("", "0", "1", "2", "3"):
        raise InputError(
            f"The set of {satellite} has ephemeris type {ephemeris_type}, which is not for SGP4",
            "Use an ordinary set, of type 0",
        )
