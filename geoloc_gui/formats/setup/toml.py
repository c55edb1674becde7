"""Setups: TOML as people type it, checked key by key."""

import difflib
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import tomli_w

from geoloc_gui.core.model.setup import Setup
from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.formats.setup.keys import (
    HEIGHTS,
    LISTS,
    REQUIRED,
    SECTIONS,
    checked_value,
    setup_from,
    spelling,
    stated_in,
)
from geoloc_gui.formats.setup.transponder import with_shift
from geoloc_gui.formats.source import Content, Source
from geoloc_gui.formats.text.decoding import plain
from geoloc_gui.wording.grammar import quoted

MAX_ENTRIES = 5_000

_LONGEST = 5_000_000
_ASSIGNMENT = re.compile(r"""\s*["']?([\w. -]+?)["']?\s*=\s*(.*)""")
_HEADING = re.compile(r"\s*(\[\[?)\s*([\w ]+?)\s*\]\]?\s*(?:#.*)?")
_TELLTALE = re.compile(
    r"""^\W{0,40}(?:\[\s*(?:station|region|signal|satellites?|sites?|manoeuvres?)\s*\]|"""
    rf"""(?:station|{"|".join(SECTIONS[""])})["']?\s*[=.])""",
    re.IGNORECASE | re.MULTILINE,
)
_COMMON_WORDS = ("name", "id", "satellite", "orbit", "time_utc")  # elsewhere they are remarks
_QUOTES = str.maketrans("“”„«»‘’", '"""""\'\'')


@dataclass(frozen=True, slots=True)
class SetupRead:
    """`stated` has only what the file says, checked, in the layout of the file."""

    stated: dict[str, Any]
    notes: list[Problem]


def read(source: Source) -> Content:
    setup = read_setup(source.text, source.file)
    return Content(source.file, setup=setup.stated, notes=setup.notes)


def holds(source: Source) -> bool:
    """A table may have a remark that looks like a setup's line, but a setup has little else."""
    start = plain(source.start[:20_000])
    lines = [line for line in map(str.strip, start.split("\n")) if line and line[0] != "#"]
    in_form = sum(bool(re.match(r"[\w.\"' -]{1,40}=|[\[\]]|[-+\d._e]+,?$", line)) for line in lines)
    return bool(_TELLTALE.search(start)) and 2 * in_form > len(lines)


def read_setup(text: str, file: str = "") -> SetupRead:
    if len(text) > _LONGEST:
        raise InputError("The setup is longer than the limit of 5 MB", "Check that it is one")
    checker = _Checker(file, _lines_of_keys(text))
    return SetupRead(checker.table("", _parse(text), ""), checker.notes)


def setup_bytes(setup: Setup | dict[str, Any]) -> bytes:
    stated = stated_in(setup) if isinstance(setup, Setup) else dict(setup)
    lists = [(name, entry) for name in LISTS for entry in stated.pop(name, [])]
    parts = [tomli_w.dumps(stated), *(f"[[{name}]]\n{tomli_w.dumps(e)}" for name, e in lists)]
    return "\n".join(parts).encode()


def applied(stated: dict[str, Any], setup: Setup) -> Setup:
    """A whole setup, with station and satellite, replaces this one; a part is laid over it."""
    if "station" in stated and ("s" in stated or "d" in stated):
        setup = replace(Setup(), sites=setup.sites)
    return setup_from(laid_over(stated_in(setup), stated))


def laid_over(under: dict[str, Any], over: dict[str, Any], agree: bool = False) -> dict[str, Any]:
    """With `agree`, it is an error for the two to give different values."""
    both = dict(under)
    if "lat_deg" in over and not agree and not _only_repeats_place(under, over):
        both = {key: value for key, value in under.items() if key not in HEIGHTS}
    elif len(HEIGHTS.keys() & {*under, *over}) > 1:
        raise InputError(
            "Of the setups given together, one has height_m and another height_msl_m",
            "Give only one of them",
        )
    for key, value in over.items():
        if key in LISTS and isinstance(value, list):
            entries = {_name(key, entry): entry for entry in under.get(key, [])}
            for entry in value:
                name = _name(key, entry)
                entries[name] = laid_over(entries.get(name, {}), entry, agree)
            both[key] = list(entries.values())
        elif agree and isinstance(value, dict):
            both[key] = laid_over(under.get(key, {}), value, agree)
        elif agree and under.get(key, value) != value:
            raise InputError(
                f"Another setup given with this one has {key} = {under[key]}, and this has {value}",
                "Give only one of them",
            )
        else:
            both[key] = under.get(key, {}) | value if key == "signal" else value
    return both


def _only_repeats_place(under: dict[str, Any], over: dict[str, Any]) -> bool:
    """Then a site keeps its height."""
    same = all(under.get(key) == over[key] for key in ("lat_deg", "lon_deg"))
    return same and not HEIGHTS.keys() & over.keys()


def _name(section: str, entry: dict[str, Any]) -> str:
    return " at ".join(entry[key] for key in LISTS[section])


def _parse(text: str) -> dict[str, Any]:
    try:
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            return tomllib.loads("\n".join(map(_mended, text.split("\n"))))
    except tomllib.TOMLDecodeError as error:
        fault, _, place = str(error).partition(" (at ")
        lines = text.rstrip().split("\n")
        number = int(found[1]) if (found := re.match(r"line (\d+)", place)) else len(lines)
        repeated = "overwrite" in fault or "twice" in fault
        raise InputError(
            f"{quoted(lines[min(number, len(lines)) - 1])} "
            + ("is given twice" if repeated else f"is not valid TOML: {fault.lower()}"),
            "Keep one" if repeated else 'Write each line like lat_deg = 54.8 or s = "40277"',
            line=number,
        ) from error
    except (RecursionError, ValueError) as error:
        raise InputError(
            "The setup is nested too deeply, or has an absurdly long number", "Check that it is one"
        ) from error


def _mended(line: str) -> str:
    """Undoes what a word processor does, and quotes a bare value such as `54,8` or `8.5 GHz`."""
    if _parses(line) and not _HEADING.fullmatch(line):
        return line
    line = plain(line).translate(_QUOTES)
    if heading := _HEADING.fullmatch(line):
        name = _section(heading[2])
        return f"[[{name}]]" if name in LISTS else line
    assignment = _ASSIGNMENT.fullmatch(line)
    if _parses(line) or not assignment:
        return line
    value = assignment[2].partition("#")[0].strip()
    if not value or value[0] in "[{\"'":
        return line
    escaped = value.replace("\\", "\\\\").replace('"', '\\"')
    return f'{assignment[1]} = "{escaped}"'


def _parses(line: str) -> bool:
    try:
        tomllib.loads(line)
    except tomllib.TOMLDecodeError:
        return False
    return True


def _section(written: str) -> str:
    name = written.strip().lower().replace("maneuver", "manoeuvre")
    return name[:-1] if name[:-1] in LISTS else name


def _lines_of_keys(text: str) -> dict[str, int]:
    """Where each key stands, by paths such as `satellite.1.shift_hz`; tomllib does not say."""
    lines: dict[str, int] = {}
    counts: dict[str, int] = {}
    path = ""
    for number, line in enumerate(text.split("\n"), 1):
        if heading := _HEADING.fullmatch(line[:200]):
            name = _section(heading[2])
            lines.setdefault(name, number)
            counts[name] = counts.get(name, -1) + 1
            path = f"{name}.{counts[name]}." if name in LISTS else f"{name}."
            lines[path[:-1]] = number
        elif assignment := _ASSIGNMENT.match(line[:200]):
            lines.setdefault(path + assignment[1].lower(), number)
    return lines


def _is_remark(section: str, key: str, value: object) -> bool:
    """Words where the key that it resembles takes none, as in `receiver = "roof dish"`."""
    if key not in SECTIONS[section]:
        return False
    try:
        checked_value(section, key, value)
    except InputError:
        return isinstance(value, str) and value[:1].isalpha()
    return False


@dataclass(frozen=True, slots=True)
class _Checker:
    file: str
    lines: Mapping[str, int]
    notes: list[Problem] = field(default_factory=list)

    def table(self, section: str, data: object, path: str) -> dict[str, Any]:
        title = f"[[{section}]]" if section in LISTS else f"[{section}]"
        if not isinstance(data, dict):
            raise self._error(f"{section} is not a table", f"Put its keys under {title}", path)
        stated: dict[str, Any] = {}
        for written, value in data.items():
            place = f"{path}.{written.lower()}".lstrip(".")
            if not section and (name := _section(written)) and name in SECTIONS:
                key, checked = name, self._section(name, value)
            elif found := spelling(written, section):
                key = found[0]
                try:
                    checked = checked_value(section, key, value, found[1])
                except InputError as error:
                    raise self._error(error.problem.cause, error.problem.remedy, place) from error
            else:
                self._stranger(written, value, section, place)
                continue
            if key in stated:
                raise self._error(f"{key} is given twice", "Keep one", place)
            stated[key] = checked
        if region := stated.get("polygons"):  # which settle the circle round them too
            return {key: getattr(region, key) for key in SECTIONS[section]}
        required = REQUIRED.get(section, ())
        if "position_m" in stated or "velocity_m_s" in stated:
            required += ("position_m", "velocity_m_s")
        if missing := [key for key in required if key not in stated]:
            raise self._error(f"{title} lacks {' and '.join(missing)}", "Add it", path)
        if HEIGHTS.keys() <= stated.keys():
            raise self._error(f"{title} has both height_m and height_msl_m", "Keep one", path)
        try:
            return with_shift(stated) if section == "satellite" else stated
        except InputError as error:
            raise self._error(error.problem.cause, error.problem.remedy, path) from error

    def _section(self, name: str, value: object) -> object:
        if name not in LISTS:
            return self.table(name, value, name)
        listed = value if isinstance(value, list) else [value]
        if len(listed) > MAX_ENTRIES:
            raise self._error(
                f"There are more than the limit of {MAX_ENTRIES:,} {name}s",
                "Keep those you need",
                name,
            )
        entries: dict[str, dict[str, Any]] = {}
        for index, each in enumerate(listed):
            entry = self.table(name, each, f"{name}.{index}")
            if entries.setdefault(_name(name, entry), entry) != entry:
                cause = f"There are two entries for {name} {quoted(_name(name, entry))}"
                raise self._error(cause, "Keep one", f"{name}.{index}")
        return list(entries.values())

    def _stranger(self, written: str, value: object, section: str, place: str) -> None:
        """A slip must not pass for a default; a key that is like none of ours may be a remark."""
        known = [*SECTIONS[section], *(() if section else SECTIONS)]
        homes = [name for name in SECTIONS if spelling(written, name)]
        close = difflib.get_close_matches(written.lower(), known, n=1, cutoff=0.7)
        stem = written.lower().partition("_")[0] + "_"
        close = close or [key for key in known if key.startswith(stem)]
        if homes and written.lower() not in _COMMON_WORDS:
            home = f"under [{homes[0]}]" if homes[0] else "above the first [heading]"
            raise self._error(f"{written} is in the wrong place", f"Move it {home}", place)
        if close and not _is_remark(section, close[0], value):
            raise self._error(
                f"{quoted(written)} is not a key of the setup",
                f"Write {close[0]}, if that is meant",
                place,
            )
        cause = f"{quoted(written)} is not a key of the setup, and is not used"
        self.notes.append(Problem(cause, "", self.file, self._line(place)))

    def _line(self, path: str) -> int | None:
        while path and path not in self.lines:
            path = path.rpartition(".")[0]
        return self.lines.get(path)

    def _error(self, cause: str, remedy: str, path: str) -> InputError:
        return InputError(cause, remedy, self.file, self._line(path))
