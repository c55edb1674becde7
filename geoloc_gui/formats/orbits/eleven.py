"""Eleven-parameter ephemerides, as Intelsat and SES send them (IESS-412)."""

import re

import numpy as np

from geoloc_gui.core.earth.ellipsoid import wrapped_deg
from geoloc_gui.core.orbits.eleven import NAMES, ElevenParameters
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.orbits.checks import AGAIN, CUT_SHORT, checked, name_for_id
from geoloc_gui.formats.orbits.samples import plain_number, read_calendar
from geoloc_gui.formats.source import Content, Source
from geoloc_gui.formats.text.decoding import located, plain
from geoloc_gui.formats.text.times import read_time
from geoloc_gui.wording.grammar import quoted

_NUMBER = r"[+-]?(?:\d{1,9}(?:[.,]\d*)?|\.\d+)(?:E[+-]?\d{1,2})?"
_NAME = re.compile(rf"\b({'|'.join(NAMES)})\b(?: *(?:[(\[][^)\]]*[)\]])? *[=:] *(\S+))?")
_SUBJECT = re.compile(r"(?i)(?:ELEVEN|11)[- ]+PARAMETERS? +EPHEMERIS +FOR +([^/\n]{1,60})")
_EPOCH_HEADS = re.compile(r"YEAR +MONTH +DAY +HOUR")
_EPOCH = re.compile(rf"{_EPOCH_HEADS.pattern}|^EPOCH ?[=:]")
_CHECK = re.compile(
    rf"AT ({_NUMBER}) HOURS AFTER (?:THE )?EPOCH (?:ARE|IS):? ({_NUMBER}) ?DEG\w*\.? ?([EW])\w*,? "
    rf"AND ({_NUMBER}) ?DEG\w*\.? ?([NS])"
)
# The operator may predict from more digits than it prints: half a last digit in each of three
# daily rates, over a week, is worth this much.
_AGREES_DEG = 0.0012


def holds(source: Source) -> bool:
    return source.xml is None and len({name for name, _ in _NAME.findall(source.start.upper())}) > 3


def read(source: Source) -> Content:
    """A message may hold several satellites, or several weeks."""
    written = [" ".join(plain(line).split()) for line in source.text.split("\n")]
    epochs = [at for at, line in enumerate(written) if _EPOCH.search(line.upper())]
    content = Content(source.file)
    name, previous = name_for_id(source.name), 0
    for start, end in zip(epochs or [0], [*epochs[1:], len(written)], strict=True):
        if subjects := _SUBJECT.findall("\n".join(written[previous : start + 1])):
            name = subjects[-1].strip()
        elif not previous and (subject := _SUBJECT.search(source.text)):
            name = subject[1].strip()
        previous = start + 1
        lines = [(at + 1, written[at].upper()) for at in range(start, end) if written[at]]
        with content.skipping(start + 1):
            orbit = checked(ElevenParameters(name, name, _epoch_ns(lines), _values(lines)))
            if not _confirmed(orbit, lines):
                cause = f"The eleven parameters of {name} have no prediction to check them by"
                content.note(cause, CUT_SHORT, start + 1)
            content.orbits.append(orbit)
    return content


def _epoch_ns(lines: list[tuple[int, str]]) -> int:
    if not lines or not _EPOCH.search(lines[0][1]):
        raise InputError("The eleven parameters have no epoch above them", AGAIN)
    if not _EPOCH_HEADS.search(lines[0][1]):
        return read_time(lines[0][1][5:].lstrip(" =:")).time_ns
    number, line = next((each for each in lines[1:3] if each[1][0].isdigit()), lines[0])
    with located(line=number):
        if not re.fullmatch(r"(\d{4}|\d\d)( \d\d?){5}(\.\d{0,9})?", line):
            raise InputError(f"{quoted(line)} is not year, month, day, hour, minute, second", AGAIN)
        return read_calendar(list(map(float, line.split())))[0]


def _values(lines: list[tuple[int, str]]) -> tuple[float, ...]:
    """Names stand in a row, with units and then values under them; or each before its value."""
    values: dict[str, float] = {}
    waiting: list[str] = []
    for number, line in lines:
        named = _NAME.findall(line)
        with located(line=number):
            if named:
                waiting = [name for name, value in named if not value]
                words = {name: value for name, value in named if value}
            elif waiting and re.match(_NUMBER, line):
                if len(line.split()) != len(waiting):
                    cause = f"{quoted(line)} is not one number for each of {', '.join(waiting)}"
                    raise InputError(cause, AGAIN)
                words, waiting = dict(zip(waiting, line.split(), strict=True)), []
            else:
                if waiting and re.search(r"\bRAD|DEG\w*\.? ?[WS]\b|/H", line):
                    cause = f"The units {quoted(line)} cannot be used"
                    raise InputError(cause, "Use degrees east and north, and days")
                continue
            for name, word in words.items():
                if name in values:
                    raise InputError(f"{name} is given twice for one epoch", AGAIN)
                values[name] = plain_number(word.replace(",", "."))
    if missing := [name for name in NAMES if name not in values]:
        raise InputError(f"The eleven parameters lack {', '.join(missing)}", CUT_SHORT)
    return tuple(values[name] for name in NAMES)


def _confirmed(orbit: ElevenParameters, lines: list[tuple[int, str]]) -> bool:
    """False if the message has no prediction of its own, and an error if that disagrees."""
    found = _CHECK.search(" ".join(line for _, line in lines))
    if not found:
        return False
    hours, lon_deg, lat_deg = (float(found[at].replace(",", ".")) for at in (1, 2, 4))
    lon_deg, lat_deg = lon_deg * (-1) ** (found[3] == "W"), lat_deg * (-1) ** (found[5] == "S")
    our_lon_deg, our_lat_deg, _ = map(float, orbit.place(np.array(hours / 24)))
    if max(abs(wrapped_deg(our_lon_deg - lon_deg)), abs(our_lat_deg - lat_deg)) > _AGREES_DEG:
        raise InputError(
            f"The eleven parameters of {orbit.name} give {our_lon_deg % 360:.4f}°E, "
            f"{our_lat_deg:.4f}°N after {hours:g} hours, but the message says "
            f"{lon_deg % 360:.4f}°E, {lat_deg:.4f}°N: a digit or a sign is wrong",
            AGAIN,
            line=next((number for number, line in lines if "HOURS" in line), None),
        )
    return True
