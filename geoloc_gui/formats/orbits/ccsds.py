"""What CCSDS's ephemeris and parameter messages share: metadata, units and covariances."""

import re
from collections.abc import Sequence
from xml.etree.ElementTree import Element

import numpy as np

from geoloc_gui.core.earth.inertial import OF_DATE_FRAMES, TIME_SYSTEMS
from geoloc_gui.core.orbits.catalog import catalogue_number
from geoloc_gui.core.orbits.covariance import LOWER, Covariance
from geoloc_gui.core.orbits.flight import Axes
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.orbits.checks import AGAIN, check_covariance, designator
from geoloc_gui.formats.orbits.samples import Frame, one_of, read_instant
from geoloc_gui.formats.text.decoding import plain
from geoloc_gui.formats.text.numbers import read_number
from geoloc_gui.wording.grammar import quoted

Fields = dict[str, str]

STATE_UNITS = {
    **dict.fromkeys(("X", "Y", "Z"), "km"),
    **dict.fromkeys(("X_DOT", "Y_DOT", "Z_DOT"), "km/s"),
}
COVARIANCE_UNITS = {
    f"C{list(STATE_UNITS)[row]}_{list(STATE_UNITS)[column]}": (
        "km**2" + ("", "/s", "/s**2")[row // 3 + column // 3]
    )
    for row, column in zip(*LOWER, strict=True)
}
LOCAL_AXES: dict[str, Axes] = {
    **dict.fromkeys(("RTN", "RSW", "RIC", "QSW", "UVW", "RSW_INERTIAL"), "RTN"),
    **dict.fromkeys(("TNW", "TNW_INERTIAL"), "TNW"),
}

_SPELLINGS = {r"\*\*|\^|\s": "", "²": "2", r"[×.*·]s(⁻¹|-1)": "/s", r"[×.*·]s(⁻2|-2)": "/s2"}


def written(element: Element) -> str:
    """An XML value as KVN has it, with its unit in brackets."""
    text, unit = " ".join((element.text or "").split()), element.get("units")
    return f"{text} [{unit}]" if unit else text


def fields_of(*elements: Element) -> Fields:
    return {each.tag.upper(): written(each) for element in elements for each in element.iter()}


def needed(fields: Fields, key: str) -> str:
    if not fields.get(key):
        raise InputError(f"The message lacks {key}", AGAIN)
    return fields[key]


def quantity(text: str, unit: str) -> float:
    """In metres, seconds and kilograms. `unit` is the standard's; metres may stand for its km."""
    number, _, given = plain(text).partition("[")
    standard, given = _spelt(unit), _spelt(given.rstrip("] ") or unit)
    if given not in (standard, standard.replace("km", "m"), standard or "n/a"):
        raise InputError(f"The unit of {quoted(text)} cannot be used", f"Use {unit or 'none'}")
    exponent = 6 if given.startswith("km2") else 3 if given.startswith("km") else 0
    return read_number(number.strip(), exponent=exponent, marks=frozenset(".")).value


def _spelt(unit: str) -> str:
    unit = unit.lower()
    for pattern, usual in _SPELLINGS.items():
        unit = re.sub(pattern, usual, unit)
    return unit


def identity(fields: Fields) -> tuple[str, str, str]:
    """The id, the name and the international designator."""
    name, object_id = (
        "" if fields.get(key, "").upper() in ("UNKNOWN", "N/A") else fields.get(key, "")
        for key in ("OBJECT_NAME", "OBJECT_ID")
    )
    launch = designator(object_id)
    number = catalogue_number(fields.get("NORAD_CAT_ID", "")) or catalogue_number(object_id)
    return number or launch or object_id or name or "ephemeris", name, launch


def reference(fields: Fields) -> tuple[Frame, str]:
    """The frame and the time system."""
    centre, name, system = (
        needed(fields, key).upper() for key in ("CENTER_NAME", "REF_FRAME", "TIME_SYSTEM")
    )
    one_of(centre, "central body", "EARTH", "399")
    one_of(system, "time system", *TIME_SYSTEMS)
    frozen = fields.get("REF_FRAME_EPOCH") if Frame(name).name in OF_DATE_FRAMES else None
    frozen = needed(fields, "REF_FRAME_EPOCH") if name.endswith("EPOCH") else frozen
    return Frame(name, read_instant(frozen, system) if frozen else None), system


def covariances(
    time_ns: int, lower: Sequence[float], axes: str, usual: Frame
) -> tuple[Covariance, ...]:
    """`axes` names its own frame, if it has one. Makers fill in zeros for what they do not know."""
    if not any(lower):
        return ()
    axes = axes.upper()
    local = LOCAL_AXES.get(axes)
    stated = Covariance(time_ns, "TNW" if local == "TNW" else "RTN", tuple(lower))
    check_covariance(stated)
    if local:
        return (stated,)
    frame = usual if axes in ("", usual.name) else Frame(axes)
    turn = frame.turned(np.eye(6), np.full(6, time_ns))
    lower = (turn @ stated.matrix @ turn.T)[LOWER].tolist()
    return (Covariance(time_ns, "Earth-fixed" if frame.earth_fixed else "TEME", tuple(lower)),)
