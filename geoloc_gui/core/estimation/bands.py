"""Notices frequencies that imply an uplink in the wrong band: a converter, or a shift's sign."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from geoloc_gui.core.arrays import Bools, Floats, where
from geoloc_gui.core.model.rows import Unusable
from geoloc_gui.core.model.table import DOPPLER, Table
from geoloc_gui.core.model.tabulation import FREQUENCIES
from geoloc_gui.core.notices import Notice, Severity

# Where satellites listen, with room to spare: VHF and UHF, L and S, C, X, Ku, and Ka upwards.
_UPLINKS_HZ = 1e9 * np.ravel(
    [
        [(0.02, 0.5), (1.2, 1.3), (1.6, 1.85), (1.97, 2.13), (2.39, 2.7)],
        [(5.0, 8.8), (10.4, 10.5), (12.7, 14.9), (17.2, 18.5), (24, 1e4)],
    ]
)
_LOWEST_HZ, _INTERMEDIATE_HZ = 10e6, 3e9  # a block converter's output lies between these
_C_BAND_SHIFT_HZ, _KA_TOP_HZ = 2225e6, 31e9
_UNIVERSAL_LO_HZ = (9.75e9, 10.6e9)  # a Ku-band converter switches between these
_FAR = 0.2  # of the setup's uplink
_SAME = 1e-4  # of the carrier: more than any satellite's Doppler


def _in_a_band(uplink_hz: Floats) -> Bools:
    return np.searchsorted(_UPLINKS_HZ, uplink_hz) % 2 == 1


def _plausible(table: Table, uplink_hz: Floats) -> Bools:
    stated_hz = table.scene.setup.signal.uplink_hz
    return np.abs(uplink_hz / stated_hz - 1) < _FAR if stated_hz else _in_a_band(uplink_hz)


def _upwards(table: Table) -> Bools:
    """Marks shifts that put the downlink above the uplink, which only mobile services' plans do."""
    shift_hz = np.array(
        [arc.satellite.shift_hz * (not arc.satellite.inverts) for arc in table.arcs]
    )
    shift_hz = shift_hz[table.arc]
    fixed_service = (table.uplink_hz > 3e9) | (shift_hz == _C_BAND_SHIFT_HZ)
    return fixed_service & (shift_hz > 0.1e9) & (table.uplink_hz + 2 * shift_hz < _KA_TOP_HZ)


def _frequencies_hz(table: Table) -> tuple[Floats, Floats]:
    """The downlinks, and the uplinks that they would give with each shift's sign changed."""
    shift_hz = np.array([a.satellite.spectrum_sign * a.satellite.shift_hz for a in table.arcs])
    shift_hz = shift_hz[table.arc]
    return np.abs(table.uplink_hz + shift_hz), table.uplink_hz + 2 * shift_hz


def _doubts(table: Table) -> tuple[Bools, Bools]:
    """Marks (side, row) intermediate frequencies, and shifts that seem to lack their sign."""
    wrong = table.measured[DOPPLER] & ~_plausible(table, table.uplink_hz)
    odd = False if table.scene.setup.signal.uplink_hz else table.measured[DOPPLER] & _upwards(table)
    if not np.count_nonzero(wrong | odd):
        return wrong, wrong
    down_hz, flipped_hz = _frequencies_hz(table)
    stated = np.array(
        [bool(a.satellite.shift_hz) and not a.satellite.receiver_lo_hz for a in table.arcs]
    )
    low = wrong & (down_hz > _LOWEST_HZ) & (down_hz < _INTERMEDIATE_HZ) & stated[table.arc]
    # Under a gigahertz, or with a small shift, it is a real downlink as likely as not.
    low &= ~_in_a_band(table.uplink_hz) | (np.abs(flipped_hz - table.uplink_hz) > 2e9)
    unsigned = (wrong | odd) & _plausible(table, flipped_hz) & (flipped_hz > table.uplink_hz)
    return low, unsigned & ~low


def _of_side(table: Table, side: int, index: int) -> dict[str, Any]:
    arc = table.arcs[table.arc[side, index]]
    return {"label": arc.orbit.label, "shift_hz": arc.satellite.shift_hz}


def _wrong_band(table: Table, side: int, index: int, guess: str, **more: float) -> Unusable:
    stated_hz, uplink_hz = table.scene.setup.signal.uplink_hz, table.uplink_hz[side, index]
    code = "below_downlink" if _in_a_band(uplink_hz) else "outside_bands"
    return Unusable(
        "not_as_stated" if stated_hz else code,
        FREQUENCIES,
        {**_of_side(table, side, index), "uplink_hz": uplink_hz, "stated_hz": stated_hz, **more},
        guess,
        "shift_hz" if guess == "unsigned_shift" else "receiver_lo_hz",
        table.arcs[table.arc[side, index]].orbit.id,
    )


def band_faults(table: Table) -> dict[int, Unusable]:
    """Returns the rows that would surely give a wrong fix, by the caller's index."""
    if not np.count_nonzero(low := _doubts(table)[0]):
        return {}
    low = low & ~_in_a_band(table.uplink_hz)
    return {
        int(table.row[i]): _wrong_band(table, side, i, "converter")
        for side, i in np.argwhere(low)[::-1]
    }


def band_notices(table: Table) -> list[list[Notice]]:
    """Returns each arc's notices. Its rows are still used, as uplink_hz may be wrong."""
    doubts = _doubts(table)
    return [
        [
            Notice("band", Severity.GRAVE, {"why": why}, satellite=why.satellite, key=why.key)
            for why in _doubts_of_arc(table, arc, doubts)
        ]
        for arc in range(len(table.arcs))
    ]


def _doubts_of_arc(table: Table, arc: int, doubts: tuple[Bools, Bools]) -> Iterator[Unusable]:
    for doubted, guess in zip(doubts, ("converter", "unsigned_shift"), strict=True):
        own = where(doubted & (table.arc == arc)) if np.count_nonzero(doubted) else ()
        for side, index in islice(own, 1):
            yield _wrong_band(table, side, index, guess)
    lo_hz, stated_hz = table.arcs[arc].satellite.receiver_lo_hz, table.scene.setup.signal.uplink_hz
    if stated_hz and lo_hz and lo_hz in _UNIVERSAL_LO_HZ:
        other_hz = sum(_UNIVERSAL_LO_HZ) - lo_hz
        fits = np.abs(table.uplink_hz + other_hz - lo_hz - stated_hz) < 0.25e9
        for side, index in np.argwhere(fits & table.measured[DOPPLER] & (table.arc == arc))[:1]:
            yield _wrong_band(table, side, index, "other_oscillator", oscillator_hz=other_hz)


def lacks_signs(table: Table, index: int) -> bool:
    """Two shifts without their minus signs give the very FDOA of S and D swapped."""
    return bool(_doubts(table.take([index]))[1].any())


def with_shift_guessed(why: Unusable, table: Table, index: int) -> Unusable:
    """Guesses why a row's two frequencies give different carriers."""
    one = table.take([index])
    down_hz, flipped_hz = (each[:, 0] for each in _frequencies_hz(one))
    for flips in ((True, False), (False, True), (True, True)):
        first_hz, second_hz = np.where(flips, flipped_hz, one.uplink_hz[:, 0])
        if abs(first_hz - second_hz) < _SAME * first_hz:
            side, guess = flips.index(True), "unsigned_shifts" if all(flips) else "unsigned_shift"
            satellite = one.arcs[one.arc[side, 0]].orbit.id
            return Unusable(
                why.code, why.columns, _of_side(one, side, 0), guess, "shift_hz", satellite
            )
    low = _LOWEST_HZ < down_hz.min() < _INTERMEDIATE_HZ < one.uplink_hz.max()
    converter = low or _doubts(one)[0].any()
    return replace(why, guess="converter", key="receiver_lo_hz") if converter else why
