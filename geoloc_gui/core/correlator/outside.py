"""Looks beyond the area for a stronger signal, of which a peak may be only a sidelobe.

A wrong shift in the setup, or too small a region, would otherwise give a confident wrong row.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from geoloc_gui.core.correlator.cells import Lead
from geoloc_gui.core.correlator.follow import Follower
from geoloc_gui.core.correlator.search import CUT, Plan, Search, distinct
from geoloc_gui.core.correlator.track import Track

Suspect = tuple[Track, float]  # and within how many hertz of it the peak lies

_DELAY_CELLS, _NEAR_BINS = 20.0, 200.0
_SCALLOP = 0.25  # of its power: the least that a peak shows between the coarse points
_FAR_SIDELOBE = 0.1  # of its parent's power, at most
_SHORTEST_SHARE = 1 / 32


def possible_parents(
    follower: Follower, plan: Plan, lead: Lead, track: Track, snr: float, least: float
) -> Iterator[Suspect]:
    """Nearby, a parent may be hardly higher. Far off it is much higher, so a short sum shows it."""
    copies, window = replace(follower.copies, watch=follower.copies.watch.held()), plan.window
    delay_s = _DELAY_CELLS / window.width_hz
    near_hz = min(_NEAR_BINS / window.duration_s, window.width_hz)
    near = replace(plan, patches=plan.around(track, delay_s, near_hz))
    yield from _rivals(Search(copies, near, lead), near, track, CUT * least)
    if near_hz < window.width_hz:
        share = np.clip(_FAR_SIDELOBE * least / (_SCALLOP * snr), _SHORTEST_SHARE, 1.0)
        duration_s = float(share * window.duration_s)
        then = track.at(plan.origin_s + window.loudest_s(lead.samples(), duration_s))
        patches = plan.around(then, delay_s, window.width_hz)
        far = Plan.of(plan.area, patches, then.origin_s, then.lead_hz, duration_s, window.width_hz)
        search = Search(copies, far, follower.lead(then.origin_s, then.lead_hz, far.window))
        for rival, reach_hz in _rivals(search, far, then, least):
            yield rival.at(plan.origin_s), reach_hz


def _rivals(search: Search, plan: Plan, own: Track, cut: float) -> Iterator[Suspect]:
    """The hits that may be the highest, apart from the peak itself."""
    search.run(cut)
    window = plan.window
    hits = distinct(search.hits, window.duration_s, 2)
    for hit in hits:
        track = hit.track
        delay_s, frequency_hz = track.apart(own)
        itself = delay_s * window.width_hz < 1 and frequency_hz * window.duration_s < 1
        if not itself and hit.power > _SCALLOP * hits[0].power:
            yield track, 1 / window.duration_s
