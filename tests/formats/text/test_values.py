from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from geoloc_gui.core.problems import InputError
from geoloc_gui.core.utc import format_utc
from geoloc_gui.formats.text.times import FIRST_NS, LAST_NS
from geoloc_gui.formats.text.values import (
    parse_latitude,
    parse_longitude,
    parse_quantity,
    parse_time,
)

MOMENT_NS = int(datetime(2026, 5, 26, 19, 5, 30, tzinfo=UTC).timestamp()) * 10**9 + 250_000_000


@pytest.mark.parametrize(
    "text",
    [
        "2026-05-26T19:05:30.25Z",
        "2026-05-26 19:05:30,25",
        "2026-05-26T22:05:30.25+03:00",
        "2026-05-27 00:35:30.25 +0530",
        "2026-05-26 14:05:30.250000000 UTC-5",
        "2026-05-26 21:05:30.25 CEST",
        "2026-05-26 22:05:30.25 MSK",
        "2026-05-26T21:05:30.25+02:00[Europe/Paris]",
        "2026-05-26T15:05:30.25[America/New_York]",
        "26.05.2026 19:05:30.25",
        "26/05/2026 19:05:30.25",
        "5/26/26 7:05:30.25 PM",
        "26 May 2026 19:05:30.25 UTC",
        "May 26, 2026, 19:05:30.25",
        "2026-146T19:05:30.25",
        "20260526T190530.25Z",
    ],
)
def test_spellings_of_one_instant(text):
    assert parse_time(text) == MOMENT_NS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("03/04/2026 10:00", "3 April or 4 March"),
        ("2026-02-30T00:00:00Z", "no such date"),
        ("2026-05-26T24:10:00Z", "no such time"),
        ("2016-12-31T23:59:60Z", "leap second"),
        ("05:30.2", "has no date"),
        ("9999-01-01T00:00:00Z", "between 1957"),
        ("2026-05-26 10:00 IST", "offset in its place"),
        ("2026-07-26 10:00 CET", "offset in its place"),
        ("2026-10-25 02:30 Europe/Prague", "not certain"),
    ],
)
def test_times_that_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_time(text)


@given(st.integers(FIRST_NS, LAST_NS - 1))
def test_every_nanosecond_survives(time_ns):
    text = format_utc(time_ns)
    assert parse_time(text) == parse_time(text.replace("Z", "+00:00")) == time_ns


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("8.5 GHz", "Hz", 8.5e9),
        ("−650 MHz", "Hz", -650e6),
        ("5 mHz", "Hz", 0.005),
        ("7,850,123,456.78", "Hz", 7850123456.78),
        ("7.850.123.456,78", "Hz", 7850123456.78),
        ("7\u202f850\u202f123\u202f456,78", "Hz", 7850123456.78),
        ("7'850'123'456.78", "Hz", 7850123456.78),
        ("244,2 ms", "s", 0.2442),
        ("1.2µs", "s", 1.2e-6),
        ("(0.5)", "s", -0.5),
        ("０．５", "s", 0.5),
    ],
)
def test_quantities(text, unit, value):
    assert parse_quantity(text, unit) == value


@pytest.mark.parametrize("text", ["1,234", "nan", "inf", "1e999", "5 km", "1.2.3", "12 34", ""])
def test_what_is_not_one_finite_frequency_is_refused(text):
    with pytest.raises(InputError):
        parse_quantity(text, "Hz")


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_every_float_survives(value):
    assert parse_quantity(repr(value), "s") == value


def test_angles():
    assert parse_latitude("54°48'N") == parse_latitude("54,8") == 54.8
    assert parse_latitude("-0 30") == parse_latitude("S 0°30′") == -0.5
    assert parse_longitude("47°06'W") == parse_longitude("312.9") == -47.1
    for text in ("91", "54°61'N", "54 E", "-47 S"):
        with pytest.raises(InputError):
            parse_latitude(text)


@given(st.text("0123456789.,-+:/ eETZ°'N²٣", max_size=24))
def test_any_text_is_a_value_or_a_message(text):
    for parse in (parse_time, parse_latitude, lambda written: parse_quantity(written, "s")):
        try:
            assert abs(parse(text)) < float("inf")
        except InputError as error:
            assert error.problem.remedy  # noqa: PT017
