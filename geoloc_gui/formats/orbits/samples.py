"""From the states that a file prints, in its own frame and time system, to a segment."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.earth.inertial import (
    INERTIAL_FRAMES,
    in_leap_second,
    teme_from,
    utc_ns_from,
)
from geoloc_gui.core.earth.rotation import tai_minus_utc_s
from geoloc_gui.core.orbits.ephemeris import TOLERANCE_M, Segment
from geoloc_gui.core.orbits.smoothing import smoothed
from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.utc import NS_PER_DAY, NS_PER_S, format_utc
from geoloc_gui.formats.orbits.checks import CUT_SHORT, check_samples
from geoloc_gui.formats.text.decoding import located
from geoloc_gui.formats.text.numbers import read_number
from geoloc_gui.formats.text.times import read_time
from geoloc_gui.wording.grammar import quoted

_EARTH_FIXED = re.compile(
    r"ITR[FS]?[- _]?\d*|GRC|TDR|EFG|GTOD|ECEF|ECF|WGS[- ]?84|PZ-?90(\.\d+)?"
    r"|FIXED_EARTH|IG[SB]\d\d|IGSR3|SLR\d\d|GTRF|CGCS\w*"
)
# The registry of CCSDS adds the body or the realisation to a name, which changes nothing here.
_REGISTERED = re.compile(r"(MOD|TOD)_EARTH|(TEME)[_ ]?OF[_ ]?(?:DATE|EPOCH)|(ICRF|GCRF)\d")
_SIXTIETH_SECOND = re.compile(r"(\d:\d\d):60(?!\d)")
_MOST_TRIED = 12  # bridges, on loading; the others are flown when they are needed


@dataclass(frozen=True, slots=True)
class Frame:
    """One that cannot be honoured is refused. `frozen_ns` holds an of-date frame at an instant."""

    name: str
    frozen_ns: int | None = None

    def __post_init__(self) -> None:
        if registered := _REGISTERED.fullmatch(self.name):
            object.__setattr__(self, "name", "".join(registered.groups("")))
        if not self.earth_fixed:
            one_of(self.name, "frame", "ITRF", *INERTIAL_FRAMES)

    @property
    def earth_fixed(self) -> bool:
        return bool(_EARTH_FIXED.fullmatch(self.name))

    def turned(self, states: Floats, time_ns: Ints) -> Floats:
        """States (6, n), in TEME unless they are Earth-fixed."""
        if self.earth_fixed:
            return states
        return np.vstack(teme_from(self.name, states[:3], states[3:], time_ns, self.frozen_ns))


def one_of(written: str, what: str, *known: str) -> str:
    """Returns the known spelling of a keyword's value, and refuses any other value by name."""
    for each in known:
        if each.lower() == written.lower():
            return each
    raise InputError(f"The {what} {quoted(written)} cannot be used", f"Use {', '.join(known)}")


def read_clock(text: str, system: str = "UTC") -> tuple[int, bool]:
    """A clock's reading, and whether it lies in a leap second. Second 60 runs into the next."""
    earlier = _SIXTIETH_SECOND.sub(r"\1:59", text) if ":60" in text else text
    reading_ns = read_time(earlier).time_ns
    if earlier == text:
        return reading_ns, False
    middles_ns = reading_ns // NS_PER_S * NS_PER_S + np.array([0.5, 1.5]) * NS_PER_S
    leaps = system == "UTC" and bool(np.ptp(tai_minus_utc_s(middles_ns / NS_PER_DAY)))
    return reading_ns + NS_PER_S, leaps


def read_instant(text: str, system: str) -> int:
    """In UTC. A leap second has no instants of its own, so one in it is taken as its end."""
    reading_ns, leaps = read_clock(text, system)
    if leaps:
        return reading_ns // NS_PER_S * NS_PER_S
    return int(utc_ns_from(system, np.array([reading_ns]))[0])


def read_calendar(parts: Sequence[float], system: str = "UTC") -> tuple[int, bool]:
    """`read_clock` for numbers from the year to the second. Some write minute 60 and hour 24."""
    year, month, day, hour, minute = map(int, parts[:5])
    carried_ns = (3600 * (hour == 24) + 60 * (minute == 60)) * NS_PER_S
    year += 0 if year > 99 else 1900 if year >= 57 else 2000
    clock = f"{hour - (hour == 24):02}:{minute - (minute == 60):02}:{parts[5]:012.9f}"
    reading_ns, leaps = read_clock(f"{year:04}-{month:02}-{day:02}T{clock}", system)
    return reading_ns + carried_ns, leaps


def read_samples(
    rows: Iterable[tuple[int | None, list[str]]],
    clock: Callable[[str], tuple[int, bool]],
    counts: tuple[int, ...],
    number: Callable[[str, int], float],
) -> tuple[Ints, Floats, list[int | None]]:
    """Returns the clock's readings, the states and the lines of rows of a time and numbers.

    A row may have any of `counts` numbers. `number` reads one, given its place in the state.
    """
    readings_ns, states, lines = [], [], []
    for line, (time, *words) in rows:
        with located(line=line):
            if len(words) not in counts:
                wanted = " or ".join(map(str, counts))
                cause = f"The sample has {len(words)} numbers after its time, not {wanted}"
                raise InputError(cause, CUT_SHORT)
            reading_ns, leaps = clock(time)
            if not leaps:
                readings_ns.append(reading_ns)
                states.append(list(map(number, words, range(6))))
                lines.append(line)
    shaped = np.reshape(states, (-1, min(*counts, 6))).T.clip(-1e99, 1e99)
    return np.array(readings_ns, dtype=np.int64), shaped, lines


def plain_number(word: str, _place: int = 0) -> float:
    return read_number(word, marks=frozenset(".")).value


def segment_from(
    frame: Frame, system: str, reading_ns: Ints, states: Floats, lines: Sequence[int | None] = ()
) -> Segment:
    """`states` are (6, n) in metres and seconds, or positions alone.

    A sample inside a leap second is left to its neighbours, as it has no instant of its own.
    """
    kept = ~in_leap_second(system, reading_ns)
    time_ns, states = utc_ns_from(system, reading_ns[kept]), states[:, kept]
    lines = [line for line, keep in zip(lines, kept, strict=False) if keep]
    whole = np.vstack([states, np.zeros((6 - len(states), len(time_ns)))])
    check_samples(time_ns, whole[:3], whole[3:], lines)
    whole[: len(states)] = smoothed(time_ns, states)
    whole = frame.turned(whole, time_ns)
    segment = Segment(
        time_ns, whole[:3], whole[3:], frame.earth_fixed, int(time_ns[0]), int(time_ns[-1])
    )
    if len(states) == 3:
        segment = segment.differentiated()
        check_samples(time_ns, segment.position_m, segment.velocity_m_s, lines)
    return segment


def holes(segments: Sequence[Segment], file: str, line: int | None = None) -> list[Problem]:
    """A warning, if there are intervals that neither a polynomial nor the forces serve."""
    sparse = [(segment, interval) for segment in segments for interval in segment.sparse]
    tried = sparse[:: -(-len(sparse) // _MOST_TRIED) or 1]
    failed = [segment.time_ns[at] for segment, at in tried if not segment.serves(at)]
    if not failed:
        return []
    count = f"{'About ' * (tried != sparse)}{len(failed) * len(sparse) // len(tried):,}"
    total = sum(len(segment.time_ns) - 1 for segment in segments)
    cause = (
        f"{count} of the {total:,} intervals between samples, such as that after "
        f"{format_utc(int(failed[0]), 0)}, cannot be interpolated or bridged within "
        f"{TOLERANCE_M:g} m and are not used"
    )
    remedy = "Closer samples, or a new segment at each manoeuvre, would mend that"
    return [Problem(cause, remedy, file, line)]
