"""What recording programs write in a file's name."""

import re
from dataclasses import dataclass, replace
from typing import Any

from geoloc_gui.core.problems import InputError
from geoloc_gui.core.utc import NS_PER_S, format_utc
from geoloc_gui.formats.recordings.stored import FACTS, WRAP_HZ, Stored, Zone
from geoloc_gui.formats.text.decoding import plain
from geoloc_gui.formats.text.times import zone_offset_s
from geoloc_gui.formats.text.values import parse_time

_DATE = r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)"
_TIME = r"(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d)"
_DASHED_TIME = r"(?P<hour>\d\d)-(?P<minute>\d\d)-(?P<second>\d\d)"
_CENTRE = r"(?P<centre>\d{1,12}(?:\.\d{1,9})?)(?P<prefix>[kMG]?)Hz"

# Each pattern, and whether its time is UTC even without a Z.
_CONVENTIONS = (
    # Gqrx: gqrx_20260526_070000_1700024092_1000000_fc.raw
    (rf"gqrx_{_DATE}_{_TIME}_(?P<centre>\d{{1,12}})_(?P<rate>\d{{1,11}})_(?P<floats>fc)", True),
    # SatDump: 2026-05-26_07-00-00-534_1000000SPS_1700024092Hz.cs16; some put Unix time for 534,
    # and 999.6 ms is rounded to 1000
    (
        rf"(?P<year>\d{{4}})-(?P<month>\d\d)-(?P<day>\d\d)_{_DASHED_TIME}"
        rf"(?:-(?:\d+\.)?(?P<fraction>1000(?=_)|\d{{3}})\d*)?_(?P<rate>\d{{1,11}})SPS_{_CENTRE}",
        True,
    ),
    # SDR#, HDSDR, SDRuno, SDRconnect: HDSDR_20260526_070000Z_1700024kHz_RF.wav
    (rf"{_DATE}_{_TIME}(?P<zulu>Z)?_{_CENTRE}", False),
    # KiwiSDR: 20260526T070000Z_77500_station_iq.wav
    (rf"{_DATE}T{_TIME}Z_(?P<centre>\d{{1,12}})_", True),
    # SDRangel: name_2026-05-26T07_00_00_534.wav
    (
        r"(?P<year>\d{4})-(?P<month>\d\d)-(?P<day>\d\d)T(?P<hour>\d\d)_(?P<minute>\d\d)"
        r"_(?P<second>\d\d)_(?P<fraction>\d{3})",
        True,
    ),
    # SDR++: baseband_1700024092Hz_07-00-00_26-05-2026.wav
    (rf"_{_CENTRE}_{_DASHED_TIME}_(?P<day>\d\d)-(?P<month>\d\d)-(?P<year>\d{{4}})", False),
    # SDR Console: 26-May-2026 070000.534 1700.024MHz.wav
    (
        rf"(?P<day>\d\d)-(?P<month>[a-z]{{3}})-(?P<year>\d{{4}}) {_TIME}"
        rf"\.(?P<fraction>\d{{3}}) {_CENTRE}",
        False,
    ),
)
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}
_ZONE_NS, _FARTHEST_S = 900 * NS_PER_S, 14 * 3600  # zones differ by quarters of an hour
_OPENING_NS = 10 * NS_PER_S  # a recorder may name its file this long before the first sample


@dataclass(frozen=True, slots=True)
class Named:
    """The facts in a file's name, with the steps to which they are written."""

    centre_hz: float | None
    centre_step_hz: float
    start_ns: int
    step_ns: int
    local: bool
    rate_hz: float | None
    sample_type: str | None


def with_name(stored: Stored) -> Stored:
    """Fills in what the file does not say, or says less well, and reports what it contradicts."""
    if (named := parse_name(stored.path.name)) is None:
        return stored
    stored = _with_start(_with_centre(stored, named), named)
    if named.rate_hz and stored.rate_hz and abs(named.rate_hz - stored.rate_hz) > 1:
        stored = _disagreeing(stored, "rate_hz", _hz(stored.rate_hz), _hz(named.rate_hz))
    for fact in ("rate_hz", "sample_type"):
        if getattr(named, fact) and not getattr(stored, fact):
            stored = _taken(stored, fact, getattr(named, fact))
    return stored


def _with_centre(stored: Stored, named: Named) -> Stored:
    own_hz, named_hz = stored.centre_hz, named.centre_hz
    if named_hz is None:
        return stored
    if own_hz and abs(own_hz - named_hz) <= named.centre_step_hz:
        return replace(stored, centre_wraps=False)
    if own_hz and stored.centre_wraps:
        unwrapped_hz = own_hz + round((named_hz - own_hz) / WRAP_HZ) * WRAP_HZ
        if abs(unwrapped_hz - named_hz) <= named.centre_step_hz:
            return stored.retuned(unwrapped_hz)
    if own_hz:
        return _disagreeing(stored, "centre_hz", _hz(own_hz), _hz(named_hz))
    stored = _taken(stored.retuned(named_hz), "centre_hz", named_hz)
    if named.centre_step_hz > 1:
        return stored.warned(
            f"Its name gives the centre only to {_hz(named.centre_step_hz)}",
            "Give it exactly if it was not tuned to a round figure, or use a reference",
        )
    return stored


def _with_start(stored: Stored, named: Named) -> Stored:
    own_ns, own_step_ns = stored.start_ns, stored.pieces[0].step_ns
    if own_ns is None:
        zone = Zone.LOCAL if named.local else Zone.UTC
        stored = stored.retimed(named.start_ns, named.step_ns, zone)
        return _taken(stored, "start_ns", stored.start_ns)
    zone_ns = round((named.start_ns - own_ns) / _ZONE_NS) * _ZONE_NS
    off_ns = abs(named.start_ns - zone_ns - own_ns)
    if off_ns >= _OPENING_NS or abs(zone_ns) > _FARTHEST_S * NS_PER_S:
        return _disagreeing(stored, "start_ns", _clock(own_ns), _clock(named.start_ns))
    start_ns, step_ns, zone = own_ns, own_step_ns, stored.zone
    name_is_utc = not named.local and zone is Zone.UNSTATED
    if off_ns < 2 * NS_PER_S and named.step_ns < own_step_ns + name_is_utc:
        start_ns, step_ns = named.start_ns - zone_ns, named.step_ns
    if name_is_utc:
        start_ns, zone = start_ns + zone_ns, Zone.UTC
    elif zone is Zone.UNSTATED and not zone_ns:
        zone = Zone.LOCAL
    if zone_ns and not named.local:
        times = _clock(own_ns), _clock(named.start_ns)
        stored = _disagreeing(stored, "start_ns", *times, name_wins=name_is_utc)
    return stored.retimed(start_ns, step_ns, zone)


def _taken(stored: Stored, fact: str, value: Any) -> Stored:
    from_name = tuple(each for each in FACTS if each in (*stored.from_name, fact))
    return replace(stored, from_name=from_name, **{fact: value})


def _disagreeing(
    stored: Stored, fact: str, own: str, named: str, name_wins: bool = False
) -> Stored:
    cause = f"Its header gives the {FACTS[fact]} as {own}, and its name as {named}"
    if name_wins:
        return stored.warned(cause, "The name's is used, which is UTC; the header's is local time")
    return stored.warned(cause, "The header's is used. Give the other if that is wrong")


def _hz(frequency_hz: float) -> str:
    return f"{frequency_hz:,.0f} Hz"


def _clock(time_ns: int) -> str:
    return format_utc(time_ns, 0)[:-1].replace("T", " ")


def parse_utc_offset(text: str) -> int:
    """Returns the seconds that a clock is ahead of UTC, from `+02:00`, `-5`, `UTC+0530` or `Z`."""
    written = re.sub(r"^(?=\d)", "+", "".join(plain(text).split())).removesuffix("h")
    if not written or (offset_s := zone_offset_s(written)) is None:
        raise InputError("This is not an offset from UTC", "Write it like +02:00 or -5")
    return offset_s


def parse_name(name: str) -> Named | None:
    for pattern, is_utc in _CONVENTIONS:
        if not (match := re.search(pattern, name, re.IGNORECASE | re.ASCII)):
            continue
        said = {key: value for key, value in match.groupdict().items() if value}
        try:
            second_ns = parse_time("{year}-{month}-{day} {hour}:{minute}:{second}".format(**said))
        except InputError:
            continue
        unit_hz = _PREFIXES[said.get("prefix", "").lower()]
        return Named(
            round(float(said["centre"]) * unit_hz, 3) if "centre" in said else None,
            unit_hz / 10 ** len(said.get("centre", "").partition(".")[2]),
            second_ns + int(said.get("fraction", 0)) * NS_PER_S // 1000,
            NS_PER_S // 1000 if "fraction" in said else NS_PER_S,
            not is_utc and "zulu" not in said,
            float(said["rate"]) if "rate" in said else None,
            "cf32_le" if "floats" in said else None,
        )
    return None
