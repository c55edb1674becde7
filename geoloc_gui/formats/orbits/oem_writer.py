"""Orbits written as a CCSDS ephemeris message (OEM 2.0, KVN), Earth-fixed and in UTC."""

import unicodedata
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.earth.rotation import Ut1Table
from geoloc_gui.core.orbits.catalog import catalogue_number
from geoloc_gui.core.orbits.orbit import Orbit, OrbitClass
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.utc import NS_PER_S, format_utc

_STEP_S = {OrbitClass.GEOSYNCHRONOUS: 300, OrbitClass.MEDIUM: 120}
_OTHER_STEP_S = 60
_FEWEST_STEPS = 10
_COVARIANCE_NS = 3600 * NS_PER_S
_MOST_COVARIANCES = 48  # in a segment
_MICROSECOND_NS = 1000


class Stretch(NamedTuple):
    """An orbit over a span, and what to say of it in a comment."""

    orbit: Orbit
    start_ns: int
    end_ns: int
    remark: str = ""


def write_oem(stretches: Sequence[Stretch], ut1: Ut1Table, created_ns: int) -> str:
    """A new segment starts at each manoeuvre, and after each gap in an orbit."""
    lines = [
        "CCSDS_OEM_VERS = 2.0",
        f"CREATION_DATE = {format_utc(created_ns, 0)[:-1]}",
        "ORIGINATOR = geoloc-gui",
    ]
    for stretch in stretches:
        segments = list(_samples(stretch, ut1))
        if not segments:
            raise InputError(stretch.orbit.why_unknown(stretch.start_ns), "Choose another time")
        for time_ns, states in segments:
            lines += _segment(stretch, time_ns, states)
            lines += _covariances(stretch.orbit, time_ns, ut1)
    return "\n".join([*lines, ""])


def _samples(stretch: Stretch, ut1: Ut1Table) -> Iterator[tuple[Ints, Floats]]:
    orbit, start_ns, end_ns, _ = stretch
    step_ns = _STEP_S.get(orbit.orbit_class, _OTHER_STEP_S) * NS_PER_S
    edges_ns = sorted({start_ns, end_ns, *(ns for ns in orbit.breaks_ns if start_ns < ns < end_ns)})
    for first_ns, last_ns in pairwise(edges_ns):
        steps = max(-(-(last_ns - first_ns) // step_ns), _FEWEST_STEPS)
        since_ns = np.linspace(0, (last_ns - first_ns) / _MICROSECOND_NS, steps + 1)
        time_ns = np.unique(first_ns + since_ns.astype(np.int64) * _MICROSECOND_NS)
        time_ns[-1] = last_ns
        states = orbit.states(time_ns, ut1).stacked
        if last_ns in orbit.breaks_ns:  # where the state is already that after the burn
            before = orbit.states(time_ns[-1:] - _MICROSECOND_NS, ut1).stacked[:, 0]
            states[:, -1] = before + np.r_[before[3:] * _MICROSECOND_NS / NS_PER_S, 0, 0, 0]
        known = np.flatnonzero(np.isfinite(states[0]))
        for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):
            if len(run) > 1:
                yield time_ns[run], states[:, run]


def _segment(stretch: Stretch, time_ns: Ints, states: Floats) -> Iterator[str]:
    orbit = stretch.orbit
    number = catalogue_number(orbit.id)
    yield from ("", "META_START")
    yield f"COMMENT {_ascii(stretch.remark or f'From the {orbit.title}')}"
    if number and orbit.designator:
        yield f"COMMENT NORAD_CAT_ID = {number}"
    yield f"OBJECT_NAME = {_ascii(orbit.name or orbit.id)}"
    yield f"OBJECT_ID = {_ascii(orbit.designator or orbit.id)}"
    yield from ("CENTER_NAME = EARTH", "REF_FRAME = ITRF2000", "TIME_SYSTEM = UTC")
    yield f"START_TIME = {_stamp(time_ns[0])}"
    yield f"STOP_TIME = {_stamp(time_ns[-1])}"
    yield "INTERPOLATION = LAGRANGE"
    yield f"INTERPOLATION_DEGREE = {min(len(time_ns) - 1, 9)}"
    yield from ("META_STOP", "")
    for at_ns, state_km in zip(time_ns, states.T / 1000, strict=True):
        numbers = (f"{value:.{9 if axis < 3 else 12}f}" for axis, value in enumerate(state_km))
        yield f"{_stamp(at_ns)} {' '.join(numbers)}"


def _covariances(orbit: Orbit, time_ns: Ints, ut1: Ut1Table) -> list[str]:
    count = min(int(time_ns[-1] - time_ns[0]) // _COVARIANCE_NS + 2, _MOST_COVARIANCES)
    lines = []
    for at_ns in time_ns[np.unique(np.linspace(0, len(time_ns) - 1, count).round().astype(int))]:
        if (matrix := orbit.covariance(int(at_ns), ut1)) is not None:
            lines.append(f"EPOCH = {_stamp(at_ns)}")
            lines += [" ".join(f"{v / 1e6:.15e}" for v in matrix[at, : at + 1]) for at in range(6)]
    return ["", "COVARIANCE_START", *lines, "COVARIANCE_STOP"] if lines else []


def _stamp(time_ns: int) -> str:
    return format_utc(int(time_ns), 9 if time_ns % _MICROSECOND_NS else 6)[:-1]


def _ascii(text: str) -> str:
    """The standard allows printable ASCII alone, in lines of 254 characters."""
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return "".join(c if " " <= c <= "~" else "?" for c in " ".join("".join(letters).split()))[:230]
