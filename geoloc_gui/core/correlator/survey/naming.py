"""Names the carriers, so that the rows of one emitter from many recordings make one fix.

A stranger that the case knows keeps its name. A new one is named by its downlink, so that
surveys which know nothing of each other agree too.
"""

import math
from collections.abc import Sequence
from itertools import chain, count

import numpy as np

from geoloc_gui.core.correlator.survey.heard import Heard
from geoloc_gui.core.correlator.survey.matching import Matching, paired
from geoloc_gui.core.model.carriers import Carrier, CarrierKind, CarrierStatus, Terminal

_STEP_HZ, _WIDE_STEP_HZ = 10e3, 100e3  # to which a name rounds the frequency
_WIDE_HZ = 2.7e6  # from here on, the centre of a carrier without symbols scatters by kilohertz
_ROUNDS_UP_FROM = 0.56  # of a step: no usual raster (5, 6.25, 7.5 kHz) has a carrier there
_SAME_CENTRE, _LEAST_SAME_HZ = 0.15, 5e3  # of the width; and what oscillators drift in days
_SAME_RATE, _SAME_WIDTH = 0.01, 0.3
_SAME_TERMINAL_HZ, _MOST_COMMON_HZ = 150.0, 5e3  # a terminal's own drift, and that of the path


def carrier_names(
    heard: Sequence[Heard],
    matching: Matching,
    known: Sequence[Carrier],
    reserved: set[str],
    doppler_hz: float,
) -> dict[Heard, str]:
    """Returns each carrier's name. No new stranger takes one that is `reserved`."""
    names = {each: slot.planned.name for each, slot in matching.slots.items()}
    strangers = sorted((each for each in heard if each not in names), key=lambda h: -h.width_hz)
    earlier = [each for each in known if each.status is CarrierStatus.STRANGER]
    shape = len(strangers), len(earlier)
    above_hz = np.reshape([h.centre_hz - c.centre_hz for h in strangers for c in earlier], shape)
    alike = np.reshape([_is_like(h, c) for h in strangers for c in earlier], shape).astype(bool)
    within_hz = np.array(
        [max(_SAME_CENTRE * (c.bandwidth_hz or 0), _LEAST_SAME_HZ) for c in earlier]
    )
    for row, column in paired(above_hz, alike, within_hz, 0.0)[0]:
        names[strangers[row]] = earlier[column].name
    taken = reserved | {each.name for each in known} | set(names.values())
    for each in strangers:
        if each not in names:
            centre_hz = each.centre_hz - doppler_hz - matching.offset_hz
            names[each] = _unused(f"Stranger {_label_mhz(centre_hz, each.width_hz)}", taken)
    return names


def terminal_names(
    heard: Heard, carrier: str, known: Sequence[Terminal], doppler_hz: float
) -> list[str]:
    """Returns a name for each sender. A new one ends in the kilohertz of its frequency."""
    above_hz = np.subtract.outer([s.centre_hz for s in heard.senders], [t.centre_hz for t in known])
    anywhere = np.ones(above_hz.shape, bool)
    pairs = dict(paired(above_hz, anywhere, _SAME_TERMINAL_HZ, _MOST_COMMON_HZ)[0])
    taken = {each.name for each in known}
    return [
        known[pairs[index]].name
        if index in pairs
        else _unused(f"{carrier} terminal {(each.centre_hz - doppler_hz) / 1e3 % 100:.1f}", taken)
        for index, each in enumerate(heard.senders)
    ]


def _is_like(heard: Heard, carrier: Carrier) -> bool:
    tones = [each.kind is CarrierKind.UNMODULATED for each in (heard, carrier)]
    if any(tones):
        return all(tones)
    if heard.symbol_rate_bd and carrier.symbol_rate_bd:
        return abs(heard.symbol_rate_bd / carrier.symbol_rate_bd - 1) < _SAME_RATE
    return abs((carrier.bandwidth_hz or 0.0) / heard.bandwidth_hz - 1) < _SAME_WIDTH


def _label_mhz(centre_hz: float, width_hz: float) -> str:
    step_hz, decimals = (_WIDE_STEP_HZ, 1) if width_hz > _WIDE_HZ else (_STEP_HZ, 2)
    return f"{math.floor(centre_hz / step_hz + 1 - _ROUNDS_UP_FROM) * step_hz / 1e6:.{decimals}f}"


def _unused(name: str, taken: set[str]) -> str:
    """Returns the name, with a number after it if need be, and adds it to those taken."""
    choices = chain([name], (f"{name} ({number})" for number in count(2)))
    chosen = next(each for each in choices if each not in taken)
    taken.add(chosen)
    return chosen
