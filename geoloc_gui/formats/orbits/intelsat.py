"""Intelsat's "ECF Ephemeris": a table of Earth-fixed positions in metres, by UTC."""

import re

from geoloc_gui.core.orbits.ephemeris import Ephemeris
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import watched
from geoloc_gui.formats.orbits.samples import (
    Frame,
    holes,
    plain_number,
    read_clock,
    read_samples,
    segment_from,
)
from geoloc_gui.formats.source import Content, Source
from geoloc_gui.formats.text.decoding import plain
from geoloc_gui.wording.grammar import quoted

_TITLE = re.compile(r"(?i)ECF +Ephemeris +for +Intelsat +([^/\n]{0,60}[^/\s])")
_SAMPLE = re.compile(r"\s*\d{4}/\d")


def holds(source: Source) -> bool:
    return bool(_TITLE.search(plain(source.start[:20_000])))


def read(source: Source) -> Content:
    text = plain(source.text)
    name, *others = dict.fromkeys(_TITLE.findall(text))
    if others:
        raise InputError(f"The ephemeris of {quoted(others[0])} follows", "Give each its own file")
    rows = [
        (number, [" ".join(words[:2]).replace("/", "-"), *words[2:]])
        for number, line in enumerate(text.split("\n"), 1)
        if _SAMPLE.match(line) and (words := line.split())
    ]
    samples = read_samples(watched(rows, source.progress), read_clock, (3,), plain_number)
    segments = (segment_from(Frame("ITRF"), "UTC", *samples),)
    orbit = Ephemeris(name, name, segments)
    return Content(source.file, [orbit], notes=holes(segments, source.file))
