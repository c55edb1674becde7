"""Two-line element sets, with or without a name line, among any other text."""

import re
import zlib
from collections.abc import Iterator
from typing import Any

from geoloc_gui.core.orbits.catalog import catalogue_number
from geoloc_gui.core.orbits.elements import ElementSet
from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.progress import watched
from geoloc_gui.core.utc import NS_PER_DAY
from geoloc_gui.formats.orbits.checks import checked, designator, first_of, for_sgp4
from geoloc_gui.formats.source import Content, Source
from geoloc_gui.formats.text.decoding import plain
from geoloc_gui.formats.text.markup import page_text
from geoloc_gui.formats.text.printable import printable
from geoloc_gui.formats.text.times import day_number

# Fields are found by their form, not their column, so collapsed spaces do no harm. Every field
# has its full count of decimals, and the checksum, which ignores spaces, confirms the digits.
_POWERED = r"[+-]?\d{5}(?:[ +-]\d|-\d\d)"
_NUMBER = r"[A-Z]\d{4}|\d{1,9}"
_ANGLE = r" +(\d{0,3}\.\d{4})"
_LINE_1 = re.compile(
    rf"1 +({_NUMBER}) ?([A-Z]?) +(?:(\S.{{0,7}}?) +)?(\d\d) {{0,2}}(\d{{1,3}})\.(\d{{8}})"
    rf" +[+-]?0?\.\d{{8}} +(?:{_POWERED} +)?({_POWERED}) +(?:(\d) +)?\d{{1,5}}",
    re.ASCII,
)
_LINE_2 = re.compile(
    rf"2 +({_NUMBER}){_ANGLE}{_ANGLE} +(\d{{7}}){_ANGLE}{_ANGLE} +(\d\d?\.\d{{8}})"
    r" *\d{1,6}",
    re.ASCII,
)
_LOOKS_LIKE = re.compile(
    r"(?:1 +\w{1,10} .{0,14}\d\.\d{4}|2 +\w{1,9} +[\d.]{4,8} +\S+ +\d)[^,;]*|1 \w{5,9}[UCS]\b.*"
)
_ANYWHERE = re.compile(
    r"(?<![\w.+-])(?:1 +\w{1,9} ?[UCS] +(?:\S+ +){0,3}\d{1,5}\.\d{8} "
    r"|2 +\w{1,9} +\d{1,3}\.\d{4} +\d{1,3}\.\d{4} +\d{7} )"
)
# As Gpredict, YAML and scripts give a set: TLE1=..., name: ..., line2 = "..."
_KEYED = re.compile(
    r"""(?i)(?:(?:nick|object_)?name|(?:tle_?)?(?:tle|line)_?[012]) *[=:] *["']?(.*?)["']?,?"""
)
_NAME_KEYS = ("tle0", "line0", "tle_line0", "name", "object_name", "satname")
_POINTS = ((23, 34), (11, 20, 37, 46, 54))  # the columns of each line's decimal points
_FIELDS_OF_A_SET = re.compile(r" \d{5}\.\d{8} |\d\.\d{4} +\d{7} ")
_RUN_TOGETHER = re.compile(rf'(?<=\S)(?: +|"?[,;]"?)(?={_ANYWHERE.pattern})')
_WORTH = bytes(int(chr(c)) if chr(c) in "0123456789" else chr(c) == "-" for c in range(256))
_LONGEST_NAME = 50
_AGAIN = "Copy or fetch the set again"


def holds(source: Source) -> bool:
    start = _spaced(source.start.replace("\\n", " "))  # JSON may hold both lines in one string
    return source.xml is None and bool(_ANYWHERE.search(start.upper()))


def holds_keyed(source: Source) -> bool:
    return "\nTLE1=1 " in source.start.upper()


def read(source: Source) -> Content:
    """Each broken set is skipped and named by its line; the others are read."""
    content, name, first = Content(source.file), "", None
    text = source.text if source.json is None else "\n".join(_json_lines(source.json))
    tidy = _spaced(text) == text
    for number, written in watched([*_lines(text), (0, "end")], source.progress):
        number = number if source.json is None else 0  # the lines counted are not the file's
        line = (written if tidy else _spaced(written)).upper()
        kind = line[0] if line[0] in "12" and _LOOKS_LIKE.fullmatch(line[:100]) else ""
        if kind == "2" or first:
            with content.skipping(number):
                if not first:
                    raise _broken(number, line, "there is no first line")
                if kind != "2":
                    raise _broken(*first, "there is no second line")
                content.orbits.append(_element_set(name, first, (number, line), content))
            name = ""
        first = (number, line) if kind == "1" else None
        if not kind and len(line) > _LONGEST_NAME and _FIELDS_OF_A_SET.search(line):
            cause = "The line looks like part of an element set, but is not in its form"
            content.skipped.append(Problem(cause, _AGAIN, source.file, number or None))
        name = name if kind else _name(written)
    content.notes = first_of(content.notes)
    return content


def _json_lines(node: Any) -> Iterator[str]:
    """The strings that are lines of sets, each set after its name, as SatNOGS serves them."""
    values = node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
    if own := [each for each in values if isinstance(each, str) and _ANYWHERE.search(each)]:
        named = {key.lower(): each for key, each in node.items()} if isinstance(node, dict) else {}
        yield next((printable(str(named[key])) for key in _NAME_KEYS if named.get(key)), "-")
        yield from sorted(own) if named else (each for each in values if isinstance(each, str))
    for each in values:
        yield from _json_lines(each)


def _spaced(text: str) -> str:
    return plain(text).replace("\t", " ").replace("&nbsp;", " ")


def _lines(text: str) -> list[tuple[int, str]]:
    """The lines that are not blank, by number, free of what mail and web pages add."""
    if re.search(r"<(pre|br|html)\b", text[:200_000], re.IGNORECASE):
        text = page_text(text)
    lines = []
    for number, written in enumerate(text.split("\n"), 1):
        line = written.lstrip("> ").strip()
        if line[:1] == '"' == line[-1:]:
            line = line[1:-1].strip()
        elif keyed := _KEYED.fullmatch(line):
            line = keyed[1]
        if len(line) > 70:
            lines += [(number, part) for part in _parts(_spaced(line)) if part]
        elif line:
            lines.append((number, line))
    return lines


def _parts(line: str) -> list[str]:
    """Takes apart lines that a web page ran together, and what follows the checksum."""
    parts = []
    for part in (each.strip('"') for each in _RUN_TOGETHER.split(line)):
        whole = _LINE_2.match(part)
        if whole and part[whole.end() :].startswith(" "):
            parts += [whole[0], part[whole.end() :].strip()]
        else:
            parts.append(part)
    return parts


def _name(line: str) -> str:
    name = " ".join(line.split()).removeprefix("0 ")
    is_prose = len(name) > _LONGEST_NAME or name.startswith("#") or name.endswith(":")
    return "" if is_prose or not any(map(str.isalnum, name)) else name


def _number(line: str) -> str:
    written = line.split()[1].rstrip("UCS")
    return catalogue_number(written) or written


def _broken(number: int, line: str, fault: str) -> InputError:
    cause = f"In the element set of {_number(line)}, {fault}"
    return InputError(cause, _AGAIN, line=number)


def _excess(line: str) -> int:
    """What the digits give beyond the checksum. Adler-32's low half is 1 + the sum, and quick."""
    total = (zlib.adler32(line[:-1].encode().translate(_WORTH)) & 0xFFFF) - 1
    return (total - int(line[-1])) % 10


def _is_renumbered(written_id: str, first: tuple[int, str], second: tuple[int, str]) -> bool:
    """False if the checksums hold, and an error if they fail in any way but one.

    Alpha-5 sets are met whose number was changed and whose checksums were not. The number is
    all that the two lines share, so both are then off by the same amount.
    """
    excesses = _excess(first[1]), _excess(second[1])
    if excesses == (0, 0):
        return False
    if written_id[0].isalpha() and excesses[0] == excesses[1]:
        return True
    (number, line), excess = (first, excesses[0]) if excesses[0] else (second, excesses[1])
    total = (int(line[-1]) + excess) % 10
    raise _broken(number, line, f"this line has checksum {line[-1]}, but sums to {total}")


def _element_set(
    name: str, first: tuple[int, str], second: tuple[int, str], content: Content
) -> ElementSet:
    if not ((one := _LINE_1.fullmatch(first[1])) and (two := _LINE_2.fullmatch(second[1]))):
        raise _broken(
            *(second if one else first), "this line is cut short or has a malformed field"
        )
    written_id, grade, launch, year, day, fraction, drag, theory = one.groups("")
    other_id, inclination, node, eccentricity, perigee, anomaly, motion = two.groups()
    unchecked = all(
        len(line) == 68 and all(line[at] == "." for at in columns)
        for (_, line), columns in zip((first, second), _POINTS, strict=True)
    ) and any(_excess(line) for _, line in (first, second))
    renumbered = not unchecked and _is_renumbered(written_id, first, second)
    satellite_id = catalogue_number(written_id)
    if not satellite_id:
        raise InputError(f"{written_id} is not a catalogue number", _AGAIN, "", first[0])
    if written_id != other_id and satellite_id != catalogue_number(other_id):
        raise _broken(
            *second, f"the lines are of different satellites: the first is {satellite_id}"
        )
    if int(day) > 366:
        raise _broken(*first, f"the epoch is on day {day}")
    epoch_day = day_number(int(year)) + int(day) - 1
    elements = checked(
        ElementSet(
            satellite_id,
            name,
            epoch_day * NS_PER_DAY + int(fraction) * (NS_PER_DAY // 10**8),
            float(motion),
            float(f".{eccentricity}"),
            float(inclination),
            float(node),
            float(perigee),
            float(anomaly),
            float(re.sub(r"(\d{5}) ?", r".\1e", drag)),
            designator(launch),
            supplemental=grade == "C",  # CelesTrak's mark
        )
    )
    elements, converted = for_sgp4(elements, theory)
    if converted:
        content.note(f"{elements.label} {converted}", "If it is Kozai's, write type 0", first[0])
    if unchecked:
        cause = f"The lines of {elements.label} have no checksums, so a wrong digit would not show"
        content.note(cause, "Compare them with their source", first[0])
    if renumbered:
        cause = f"Both checksums of {elements.label} are off alike, as if its number was changed"
        content.note(cause, "It is read; check that number", first[0])
    return elements
