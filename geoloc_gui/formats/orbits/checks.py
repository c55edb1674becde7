"""What the readers of orbits have in common."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints, norm
from geoloc_gui.core.orbits.catalog import catalogue_number
from geoloc_gui.core.orbits.covariance import Covariance
from geoloc_gui.core.orbits.elements import ElementSet
from geoloc_gui.core.orbits.eleven import NAMES, ElevenParameters
from geoloc_gui.core.orbits.ephemeris import Ephemeris
from geoloc_gui.core.orbits.flight import Craft
from geoloc_gui.core.orbits.orbit import Orbit
from geoloc_gui.core.orbits.state_vector import StateVector
from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.utc import format_utc

_DESIGNATOR = re.compile(r"(19[5-9]\d|2[01]\d\d|\d\d)[- ]?([ \d]{2}\d)[- ]?([A-Z]{1,3})", re.ASCII)
# Far more than any geostationary satellite has, in the order of the eleven parameters' names.
_LARGEST_DEG = (360, 20, 1, 10, 1, 10, 1, 30, 1, 30, 1)
CUT_SHORT = "Check that the file is not cut short"
AGAIN = "Ask its maker for a correct file"

_AnyOrbit = TypeVar("_AnyOrbit", bound=Orbit)


def first_of(doubts: list[Problem]) -> list[Problem]:
    """One warning for a whole catalogue: the first doubt, with the count of the others."""
    more = f", and {len(doubts) - 1:,} more are in doubt" * (len(doubts) > 1)
    return [replace(first, cause=first.cause + more) for first in doubts[:1]]


def designator(text: str) -> str:
    """An international designator as 1998-067A, however it is spelt; "" if the text is none."""
    found = _DESIGNATOR.fullmatch(text.strip().upper())
    if not found or found[2] in ("000", "999"):  # which stand in before a launch
        return ""
    year, launch, piece = found.groups()
    century = "" if len(year) == 4 else "19" if year >= "57" else "20"
    return f"{century}{year}-{launch.replace(' ', '0')}{piece}"


def name_for_id(file_name: str) -> str:
    """For an orbit that has only its file's name. A date must not pass for a catalogue number."""
    stem = file_name.rpartition(".")[0] or file_name or "ephemeris"
    return f"file {stem}" if catalogue_number(stem) else stem


def checked(orbit: _AnyOrbit) -> _AnyOrbit:
    """Refuses values that describe no orbit of the Earth."""
    if isinstance(orbit, ElementSet):
        _check_elements(orbit)
        return orbit
    if isinstance(orbit, ElevenParameters):
        for name, value, largest in zip(NAMES, orbit.values, _LARGEST_DEG, strict=True):
            if not abs(value) <= largest:
                raise InputError(f"{orbit.label} has an impossible {name} of {value:g}", AGAIN)
    if isinstance(orbit, StateVector):
        check_states(np.array([orbit.epoch_ns]), *np.reshape(orbit.state, (2, 3, 1)))
        _check_craft(orbit.craft, orbit.label)
    if isinstance(orbit, StateVector | Ephemeris):
        for covariance in orbit.covariances:
            check_covariance(covariance)
    return orbit


def _check_craft(craft: Craft, label: str) -> None:
    if not (0 <= craft.sunlight_m_s2 < 1e-3 and 0 <= craft.drag_m2_kg < 500):
        raise InputError(f"{label} has an impossible mass, area or coefficient", AGAIN)
    for burn in craft.burns:
        sound = 0 <= burn.duration_s < 1e8 and 0.01 < burn.mass_ratio <= 1
        if not (sound and max(map(abs, burn.delta_v_m_s)) < 1e4):
            raise InputError(
                f"The manoeuvre of {label} at {format_utc(burn.time_ns, 0)} has an impossible "
                "size, duration or change of mass",
                AGAIN,
            )


def check_covariance(covariance: Covariance) -> None:
    """Printed digits leave a strongly correlated one a little short of positive."""
    matrix = covariance.matrix
    variances = np.diag(matrix)
    if variances.min() >= 0 and np.abs(matrix).max() < 1e16:
        sigmas = np.sqrt(variances) + 1e-12
        if np.linalg.eigvalsh(matrix / np.outer(sigmas, sigmas))[0] > -0.01:
            return
    when = format_utc(covariance.time_ns, 0)
    raise InputError(f"The covariance at {when} is not positive definite, or is absurd", AGAIN)


def _check_elements(elements: ElementSet) -> None:
    angle_deg = max(elements.node_deg, elements.perigee_deg, elements.mean_anomaly_deg, key=abs)
    for name, value, least, most in (
        ("mean motion", elements.mean_motion_rev_day, 0.01, 20),
        ("eccentricity", elements.eccentricity, 0, 1 - 1e-9),
        ("inclination", elements.inclination_deg, 0, 180),
        ("angle", angle_deg, -360, 360),
        ("drag term", elements.bstar, -1000, 1000),
    ):
        if not least <= value <= most:
            raise InputError(f"{elements.label} has an impossible {name} of {value:g}", AGAIN)


def check_samples(
    time_ns: Ints, position_m: Floats, velocity_m_s: Floats, lines: Sequence[int | None] = ()
) -> None:
    if len(time_ns) < 2:
        raise InputError("The ephemeris has fewer than two samples", CUT_SHORT)
    check_states(time_ns, position_m, velocity_m_s, lines)


def check_states(
    time_ns: Ints, position_m: Floats, velocity_m_s: Floats, lines: Sequence[int | None] = ()
) -> None:
    """Refuses states (3, n) that describe no orbit of the Earth."""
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
            raise InputError(cause, AGAIN, line=lines[at] if lines else None)


def keyword(line: str) -> tuple[str, str]:
    """The key and the value of a line of CCSDS's key = value notation."""
    key, _, value = line.partition("=")
    return key.strip().upper(), " ".join(value.split())


def for_sgp4(elements: ElementSet, ephemeris_type: str) -> tuple[ElementSet, str]:
    """The set as SGP4 takes it, and what was done to it.

    Types 3 (PPT3) and up look like any other, but SGP4 puts them kilometres off.
    """
    if ephemeris_type in ("", "0", "1"):
        return elements, ""
    if ephemeris_type == "2":
        doubt = "has ephemeris type 2, so its mean motion is taken as Brouwer's and converted"
        return checked(elements.from_brouwer()), doubt
    raise InputError(
        f"The set of {elements.id} has ephemeris type {ephemeris_type}, which is not for SGP4",
        "Use an ordinary set, of type 0",
    )
