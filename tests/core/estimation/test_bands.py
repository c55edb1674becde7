"""Frequencies behind a converter, and shifts without their signs. The uplink is 8.503 GHz."""

from dataclasses import replace

import pytest

from tests.support.sky import EMITTER, SIGNAL, Sky
from tests.support.solving import solve
from tests.support.truth import miss

SKY = Sky()


def said(scene, rows):
    solution = solve(scene, rows)
    return " ".join(map(str, [*solution.warnings, *solution.fixes[0].warnings]))


def told(sky, uplink_hz, shifts_hz):
    return replace(sky, shifts_hz=shifts_hz).scene(signal=replace(SIGNAL, uplink_hz=uplink_hz))


def converted(rows, lo_hz, sign=1):
    return [
        replace(r, freq_s_hz=sign * (r.freq_s_hz - lo_hz), freq_d_hz=sign * (r.freq_d_hz - lo_hz))
        for r in rows
    ]


@pytest.mark.parametrize(("lo_hz", "inverts"), [(6.3e9, False), (8.9e9, True)])
def test_a_converter_is_undone_where_it_is_stated_and_named_where_it_is_not(lo_hz, inverts):
    rows = converted(SKY.rows(), lo_hz, -1 if inverts else 1)
    scene = SKY.scene({"receiver_lo_hz": lo_hz, "receiver_inverts": inverts})
    assert miss(solve(scene, rows).fixes[0].candidates[0], *EMITTER[:2])[0] < 5
    assert "receiver_lo_hz" in said(SKY.scene(), rows)


def test_the_wrong_one_of_a_universal_converters_oscillators_is_named():
    sky = Sky(shifts_hz=(3.2e9, 3.4e9))
    rows = converted(sky.rows(), 10.6e9)
    assert "were 10.6 GHz" in said(sky.scene({"receiver_lo_hz": 9.75e9}), rows)
    assert "receiver_lo_hz" not in said(sky.scene({"receiver_lo_hz": 10.6e9}), rows)


@pytest.mark.parametrize("uplink_hz", [8.5e9, None])
@pytest.mark.parametrize(
    ("true_hz", "typed_hz"),
    [
        ((-650e6, -1150e6), (650e6, -1150e6)),
        ((-650e6, -1150e6), (650e6, 1150e6)),
        ((-1150e6, -1150e6), (1150e6, 1150e6)),
    ],
    ids=["one", "both", "both, alike"],
)
def test_a_shift_without_its_minus_sign_is_named(true_hz, typed_hz, uplink_hz):
    sky = Sky(shifts_hz=true_hz)
    assert "had the other sign" in said(told(sky, uplink_hz, typed_hz), sky.rows())
    assert "other sign" not in said(told(sky, uplink_hz, true_hz), sky.rows())


def test_swapped_frequencies_are_not_put_down_to_the_shifts():
    rows = [replace(r, freq_s_hz=r.freq_d_hz, freq_d_hz=r.freq_s_hz) for r in SKY.rows()]
    assert "S and D may be swapped" in said(SKY.scene(), rows)
