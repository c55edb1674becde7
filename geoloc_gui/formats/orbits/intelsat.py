"""Intelsat's "ECF Ephemeris": a table of Earth-fixed positions in metres, by UTC."""

import re

import numpy as np

from geoloc_gui.core.orbits.ephemeris import Ephemeris
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import watched
from geoloc_gui.formats.orbits.checks import OrbitsRead
from geoloc_gui.formats.orbits.samples import CUT_SHORT, Frame, holes, read_clock, segment_from
from geoloc_gui.formats.source import Source
from geoloc_gui.formats.text.decoding import located, plain
from geoloc_gui.formats.text.numbers import read_number
from geoloc_gui.wording.grammar import quoted

_TITLE = re.compile(r"(?i)ECF +Ephemeris +for +Intelsat +([^/\n]{0,60}[^/\s])")
_SAMPLE = re.compile(r"\s*\d{4}/\d")


def holds(source: Source) -> bool:
    return bool(_TITLE.search(plain(source.start[:20_000])))


def read(source: Source) -> OrbitsRead:
    text = plain(source.text)
    name, *others = dict.fromkeys(_TITLE.findall(text))
    if others:
        raise InputError(f"The ephemeris of {quoted(others[0])} follows", "Give each its own file")
    lines, times_ns, positions_m = [], [], []
    for number, line in enumerate(watched(text.split("\n"), source.progress), 1):
        if _SAMPLE.match(line):
            with located(source.file, number):
                words = line.split()
                if len(words) != 5:
                    raise InputError(f"{quoted(line)} is not a date, a time, X, Y and Z", CUT_SHORT)
                reading_ns, leaps = read_clock(f"{words[0].replace('/', '-')} {words[1]}")
                if not leaps:
                    lines.append(number)
                    times_ns.append(reading_ns)
                    positions_m += [read_number(w, marks=frozenset(".")).value for w in words[2:]]
    states = np.reshape(positions_m, (-1, 3)).T.clip(-1e99, 1e99)
    with located(source.file):
        segment = segment_from(Frame("ITRF"), "UTC", np.array(times_ns, np.int64), states, lines)
    return OrbitsRead(
        (Ephemeris(name, name, (segment,)),), (), tuple(holes([segment], source.file))
    )
