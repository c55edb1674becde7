"""Instants. Every `time_ns` is whole nanoseconds of UTC since 1970, leap seconds not counted.

A float would not do: a microsecond of delay is 300 m.
"""

from datetime import UTC, datetime, timedelta

NS_PER_S = 1_000_000_000
S_PER_DAY = 86_400
NS_PER_DAY = S_PER_DAY * NS_PER_S
JULIAN_DATE_1970 = 2_440_587.5

_START = datetime(1970, 1, 1, tzinfo=UTC)
_BARE_START = _START.replace(tzinfo=None)


def ns_from_datetime(moment: datetime) -> int:
    """A datetime without a zone is taken as UTC."""
    aware = moment if moment.tzinfo else moment.replace(tzinfo=UTC)
    return (aware - _START) // timedelta(microseconds=1) * 1000


def datetime_from_ns(time_ns: int) -> datetime:
    return _START + timedelta(microseconds=int(time_ns) // 1000)


def format_utc(time_ns: int, digits: int | None = None) -> str:
    """ISO 8601 with `Z`, cut to `digits` decimals; by default as many as lose nothing."""
    fraction = f"{int(time_ns) % NS_PER_S:09d}"
    if digits is None:
        digits = -(-len(fraction.rstrip("0")) // 3) * 3
    whole = (_BARE_START + timedelta(0, int(time_ns) // NS_PER_S)).isoformat()
    return f"{whole}.{fraction[:digits]}Z" if digits else f"{whole}Z"


def minute_text(time_ns: int) -> str:
    return format_utc(time_ns, 0)[:16].replace("T", " ")
