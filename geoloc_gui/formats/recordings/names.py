"""What recording programs write in a file's name."""

import re
from dataclasses import dataclass, replace
from datetime import datetime

from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.utc import NS_PER_S, ns_from_datetime
from geoloc_gui.formats.recordings.stored import FACTS, Stored

_DATE = r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)"
_TIME = r"(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d)"
_DASHED_TIME = r"(?P<hour>\d\d)-(?P<minute>\d\d)-(?P<second>\d\d)"
_CENTRE = r"(?P<centre>\d{1,12}(?:\.\d{1,9})?)(?P<prefix>[kMG]?)Hz"

# Each pattern, and whether its time is UTC even without a Z.
_CONVENTIONS = (
    # Gqrx: gqrx_20260526_070000_1700024092_1000000_fc.raw
    (rf"gqrx_{_DATE}_{_TIME}_(?P<centre>\d{{1,12}})_(?P<rate>\d{{1,11}})_(?P<floats>fc)", True),
    # SatDump: 2026-05-26_07-00-00-534_1000000SPS_1700024092Hz.cs16; some put Unix time for 534
    (
        rf"(?P<year>\d{{4}})-(?P<month>\d\d)-(?P<day>\d\d)_{_DASHED_TIME}"
        rf"(?:-(?:\d+\.)?(?P<fraction>\d{{3}})\d*)?_(?P<rate>\d{{1,11}})SPS_{_CENTRE}",
        True,
    ),
    # SDR#, HDSDR, SDRuno, SDRconnect: HDSDR_20260526_070000Z_1700024kHz_RF.wav
    (rf"{_DATE}_{_TIME}(?P<zulu>Z)?_{_CENTRE}", False),
    # SDR++: baseband_1700024092Hz_07-00-00_26-05-2026.wav
    (rf"_{_CENTRE}_{_DASHED_TIME}_(?P<day>\d\d)-(?P<month>\d\d)-(?P<year>\d{{4}})", False),
    # SDR Console: 26-May-2026 070000.534 1700.024MHz.wav
    (
        rf"(?P<day>\d\d)-(?P<month>[a-z]{{3}})-(?P<year>\d{{4}}) {_TIME}"
        rf"\.(?P<fraction>\d{{3}}) {_CENTRE}",
        False,
    ),
)
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}
_ZONE_NS, _FARTHEST_S = 900 * NS_PER_S, 14 * 3600  # zones differ by quarters of an hour


@dataclass(frozen=True, slots=True)
class _Named:
    centre_hz: float
    centre_step_hz: float
    start_ns: int
    step_ns: int
    local: bool
    rate_hz: float | None
    sample_type: str | None


def with_name(stored: Stored, zone_stated: bool = True) -> Stored:
    """Fills in what the file itself does not say, or says less well.

    Unless `zone_stated`, the file's own time is UTC only as long as its name does not disagree.
    """
    if (named := _parsed(stored.path.name)) is None:
        return stored
    piece, taken, local = stored.pieces[0], set(), False
    warnings = stored.warnings
    if not piece.centre_hz or piece.centre_hz == named.centre_hz % 2**32 != named.centre_hz:
        piece = replace(piece, centre_hz=named.centre_hz)  # a WAV's 32 bits end at 4.3 GHz
        taken.add("centre_hz")
        if named.centre_step_hz > 1:
            cause = f"Its name gives the centre only to {named.centre_step_hz:,.0f} Hz"
            remedy = "Give it exactly if it was not tuned to a round figure, or use a reference"
            warnings += (Problem(cause, remedy, str(stored.path)),)
    if piece.start_ns is None:
        piece, local = replace(piece, start_ns=named.start_ns, step_ns=named.step_ns), named.local
        taken.add("start_ns")
    else:
        zone_ns = round((named.start_ns - piece.start_ns) / _ZONE_NS) * _ZONE_NS
        if abs(named.start_ns - zone_ns - piece.start_ns) < 2 * NS_PER_S:
            if named.step_ns < piece.step_ns:
                piece = replace(piece, start_ns=named.start_ns - zone_ns, step_ns=named.step_ns)
            if not zone_stated and not named.local and abs(zone_ns) <= _FARTHEST_S * NS_PER_S:
                piece = replace(piece, start_ns=(piece.start_ns or 0) + zone_ns)
            local = not zone_stated and named.local and not zone_ns
    taken |= {n for n in ("rate_hz", "sample_type") if getattr(named, n) and not getattr(stored, n)}
    return replace(
        stored,
        pieces=(piece, *stored.pieces[1:]),
        sample_type=stored.sample_type or named.sample_type,
        rate_hz=stored.rate_hz or named.rate_hz,
        centre_hz=piece.centre_hz,
        start_ns=None if local else piece.start_ns,
        local_time=local,
        from_name=tuple(name for name in FACTS if name in taken),
        warnings=warnings,
    )


def parse_utc_offset(text: str) -> int:
    """Seconds that a clock is ahead of UTC, from `+02:00`, `-5`, `UTC+0530` or `Z`."""
    plain = re.sub(r"\s|^(utc|gmt|z)", "", text.strip().lower().replace("−", "-"))
    match = re.fullmatch(r"([+-]?)(\d\d?)(?::?([0-5]\d))?h?", plain or "0", re.ASCII)
    if match and text.strip():
        offset_s = 3600 * int(match[2]) + 60 * int(match[3] or 0)
        if offset_s <= _FARTHEST_S:
            return -offset_s if match[1] == "-" else offset_s
    raise InputError("This is not an offset from UTC", "Write it like +02:00 or -5")


def _parsed(name: str) -> _Named | None:
    for pattern, is_utc in _CONVENTIONS:
        if not (match := re.search(pattern, name, re.IGNORECASE | re.ASCII)):
            continue
        said = {key: value for key, value in match.groupdict().items() if value}
        try:
            month = said["month"].lower()
            moment = datetime(
                int(said["year"]),
                int(month) if month.isdigit() else _MONTHS.split().index(month) + 1,
                int(said["day"]),
                int(said["hour"]),
                int(said["minute"]),
                int(said["second"]),
                1000 * int(said.get("fraction", 0)),
            )
        except ValueError:
            continue
        unit_hz = _PREFIXES[said.get("prefix", "").lower()]
        return _Named(
            round(float(said["centre"]) * unit_hz, 3),
            unit_hz / 10 ** len(said["centre"].partition(".")[2]),
            ns_from_datetime(moment),
            NS_PER_S // 1000 if "fraction" in said else NS_PER_S,
            not is_utc and "zulu" not in said,
            float(said["rate"]) if "rate" in said else None,
            "cf32_le" if "floats" in said else None,
        )
    return None
