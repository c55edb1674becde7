"""CCSDS orbit parameter messages (OPM), as KVN or XML."""

import re
from dataclasses import dataclass, field, replace
from xml.etree.ElementTree import Element

import numpy as np

from geoloc_gui.core.orbits.flight import Burn, Craft, teme_from_gcrs
from geoloc_gui.core.orbits.forces import SUNLIGHT_N_M2, TYPICAL_SUNLIGHT_M_S2
from geoloc_gui.core.orbits.state_vector import StateVector
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.utc import NS_PER_DAY, format_utc
from geoloc_gui.formats.orbits import ccsds
from geoloc_gui.formats.orbits.checks import AGAIN, CUT_SHORT, check_states, checked, keyword
from geoloc_gui.formats.orbits.samples import Frame, read_clock, read_instant
from geoloc_gui.formats.source import Content, Source
from geoloc_gui.formats.text.decoding import located, plain
from geoloc_gui.wording.grammar import counted, quoted

_TYPICAL_REFLECTIVITY, _TYPICAL_DRAG_COEFFICIENT = 1.3, 2.2
_TYPICAL_DRAG_M2_KG = 0.02
_AXIS_AGREES = 1e-3


@dataclass(slots=True)
class _Part:
    """A message or one of its manoeuvres: values by keyword, and the lines that they stand on."""

    line: int | None = None
    fields: ccsds.Fields = field(default_factory=dict)
    lines: dict[str, int] = field(default_factory=dict)
    manoeuvres: "list[_Part]" = field(default_factory=list)

    def number(self, key: str, unit: str, otherwise: float | None = None) -> float:
        if otherwise is not None and not self.fields.get(key):
            return otherwise
        with located(line=self.lines.get(key, self.line)):
            return ccsds.quantity(ccsds.needed(self.fields, key), unit)

    def instant(self, key: str, system: str) -> int:
        with located(line=self.lines.get(key, self.line)):
            text = ccsds.needed(self.fields, key)
            if key == "EPOCH" and read_clock(text, system)[1]:
                raise InputError("The state lies in a leap second", "Ask for one outside it")
            return read_instant(text, system)


def holds(source: Source) -> bool:
    if source.xml is not None:
        return source.has_element("opm")
    start = source.start.upper()
    if re.search(r"_OPM_VERS\s*=", start):
        return True
    return bool(re.search(r"(?m)^\s*X_DOT\s*=", start)) and not re.search(r"CCSDS_\w+_VERS", start)


def read(source: Source) -> Content:
    content = Content(source.file)
    for message in _kvn_messages(source.text) if source.xml is None else _xml_messages(source.xml):
        with content.skipping(message.line):
            content.orbits.append(_state_vector(message, content))
    return content


def _kvn_messages(text: str) -> list[_Part]:
    messages = [_Part()]
    for number, line in enumerate(text.split("\n"), 1):
        key, value = keyword(line)
        if "=" not in line or not re.fullmatch(r"\w+", key := plain(key).strip()):
            continue
        if key.endswith("_OPM_VERS") or (key == "OBJECT_NAME" and "X" in messages[-1].fields):
            messages.append(_Part())
        part = messages[-1]
        if key.startswith("MAN_"):
            if not part.manoeuvres or key in part.manoeuvres[-1].fields:
                part.manoeuvres.append(_Part())
            part = part.manoeuvres[-1]
        elif key in ccsds.STATE_UNITS and part.fields.get(key, value) != value:
            raise InputError(f"The message gives {key} twice", AGAIN, line=number)
        part.line = part.line or number
        part.fields[key], part.lines[key] = value, number
    return [each for each in messages if "X" in each.fields or each is messages[-1]]


def _xml_messages(root: Element) -> list[_Part]:
    return [
        _Part(
            fields=ccsds.fields_of(segment),
            manoeuvres=[
                _Part(fields=ccsds.fields_of(each)) for each in segment.iter("maneuverParameters")
            ],
        )
        for message in root.iter("opm")
        for segment in message.iter("segment")
    ]


def _state_vector(message: _Part, content: Content) -> StateVector:
    frame, system = ccsds.reference(message.fields)
    epoch_ns = message.instant("EPOCH", system)
    time_ns = np.array([epoch_ns])
    state = np.array([[message.number(*each)] for each in ccsds.STATE_UNITS.items()])
    check_states(time_ns, state[:3], state[3:])
    own_id, name, launch = ccsds.identity(message.fields)
    orbit = StateVector(
        own_id,
        name,
        epoch_ns,
        tuple(frame.turned(state, time_ns)[:, 0].tolist()),
        frame.earth_fixed,
        _craft(message, frame, system, epoch_ns),
        designator=launch,
        timed_in_ut1=system == "UT1",
    )
    _note_doubts(message, checked(orbit), frame, content)
    try:
        if not message.fields.keys().isdisjoint(ccsds.COVARIANCE_UNITS):
            lower = [message.number(*each) for each in ccsds.COVARIANCE_UNITS.items()]
            axes = message.fields.get("COV_REF_FRAME", "")
            orbit = replace(orbit, covariances=ccsds.covariances(epoch_ns, lower, axes, frame))
    except InputError as error:
        line = error.problem.line or message.lines.get("CX_X")
        content.note(error.problem.cause, "The covariance is not used", line)
    return orbit


def _craft(message: _Part, frame: Frame, system: str, epoch_ns: int) -> Craft:
    """Without a mass or an area, a typical satellite's stand in. A coefficient of 0 means none."""
    mass_kg = message.number("MASS", "kg", 0.0)
    lit_m2, dragged_m2 = (message.number(f"{k}_AREA", "m**2", 0.0) for k in ("SOLAR_RAD", "DRAG"))
    reflectivity = message.number("SOLAR_RAD_COEFF", "", _TYPICAL_REFLECTIVITY)
    drag = message.number("DRAG_COEFF", "", _TYPICAL_DRAG_COEFFICIENT)
    sunlight_m_s2 = TYPICAL_SUNLIGHT_M_S2 * bool(reflectivity)
    drag_m2_kg = _TYPICAL_DRAG_M2_KG * bool(drag)
    if mass_kg and lit_m2:
        sunlight_m_s2 = SUNLIGHT_N_M2 * reflectivity * lit_m2 / mass_kg
    if mass_kg and dragged_m2:
        drag_m2_kg = drag * dragged_m2 / mass_kg

    planned = sorted(
        (
            (_burn(each, frame, system), -abs(each.number("MAN_DELTA_MASS", "kg", 0.0)))
            for each in message.manoeuvres
        ),
        key=lambda each: each[0].time_ns,
    )
    before_kg = mass_kg - sum(change_kg for burn, change_kg in planned if burn.time_ns < epoch_ns)
    burns = []
    for burn, change_kg in planned:
        known = mass_kg and before_kg > 0
        burns.append(replace(burn, mass_ratio=1 + change_kg / before_kg) if known else burn)
        before_kg += change_kg
    return Craft(sunlight_m_s2, drag_m2_kg, tuple(burns))


def _burn(part: _Part, usual: Frame, system: str) -> Burn:
    with located(line=part.line):
        if "MAN_DV_3" not in part.fields:
            raise InputError("The manoeuvre lacks MAN_DV_3", CUT_SHORT)
        time_ns = part.instant("MAN_EPOCH_IGNITION", system)
        duration_s = part.number("MAN_DURATION", "s", 0.0)
        x, y, z = (part.number(f"MAN_DV_{axis}", "km/s") for axis in "123")
        name = ccsds.needed(part.fields, "MAN_REF_FRAME").upper()
        if axes := ccsds.LOCAL_AXES.get(name):
            return Burn(time_ns, (x, y, z), axes, duration_s)
        frame = usual if name == usual.name else Frame(name)
        if frame.earth_fixed:
            raise InputError(
                f"A manoeuvre in the frame {quoted(name)} cannot be flown",
                "Use RTN, TNW or an inertial frame",
            )
        to_teme = frame.turned(np.eye(6), np.full(6, time_ns))[:3, :3]
        to_gcrs = teme_from_gcrs(time_ns)[:3, :3].T @ to_teme
        x, y, z = (to_gcrs @ np.clip([x, y, z], -1e9, 1e9)).tolist()
        return Burn(time_ns, (x, y, z), "GCRS", duration_s)


def _note_doubts(message: _Part, orbit: StateVector, frame: Frame, content: Content) -> None:
    if frame.frozen_ns is not None and abs(frame.frozen_ns - orbit.epoch_ns) > NS_PER_DAY:
        cause = f"The frame {frame.name} is taken as it stood at {format_utc(frame.frozen_ns, 0)}"
        remedy = "If that of the state's own date is meant, remove REF_FRAME_EPOCH"
        content.note(cause, remedy, message.lines.get("REF_FRAME_EPOCH"))
    if far := sum(not orbit.reaches(np.array(burn.time_ns)) for burn in orbit.craft.burns):
        cause = (
            f"No account is taken of {counted(far, 'manoeuvre')} over {orbit.reach_days:.0f} "
            "days from the state's epoch"
        )
        content.note(cause, "Check the dates", message.manoeuvres[0].line)
    axis_m = message.number("SEMI_MAJOR_AXIS", "km", 0.0)
    if axis_m > 0 and abs(orbit.shape[0] / axis_m - 1) > _AXIS_AGREES:
        cause = (
            f"The state vector, which is used, gives a semi-major axis of "
            f"{orbit.shape[0] / 1000:,.0f} km, and the Keplerian elements {axis_m / 1000:,.0f} km"
        )
        content.note(cause, AGAIN, message.lines.get("SEMI_MAJOR_AXIS"))
