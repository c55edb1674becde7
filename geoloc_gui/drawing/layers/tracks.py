"""The points beneath S and D, and their ground tracks with the direction of travel."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.earth.ellipsoid import Ellipsoid, Site, degrees_from_up
from geoloc_gui.core.earth.rotation import Ut1Table
from geoloc_gui.core.orbits.orbit import FixedState, Orbit
from geoloc_gui.core.utc import NS_PER_S, S_PER_DAY
from geoloc_gui.drawing.frame import Depth, Layer
from geoloc_gui.drawing.marks import (
    DOTTED,
    Fill,
    Glyph,
    Ink,
    Label,
    Look,
    Mark,
    Rank,
    Stroke,
    Symbol,
)
from geoloc_gui.drawing.paths import arrows, curve_paths
from geoloc_gui.drawing.situation import Satellite, Situation

_STEPS_PER_LAP, _STEPS_BEHIND, _STEPS_AHEAD = 240, 60, 180
_STEPS_PER_BLOCK = 60  # propagated at a time, and kept while time plays through them
_FIXED_AHEAD_S = np.linspace(0, 120, 5)


@lru_cache(maxsize=32)
def _block(orbit: Orbit, ut1: Ut1Table, ellipsoid: Ellipsoid, step_ns: int, number: int) -> Floats:
    steps: Ints = np.arange(_STEPS_PER_BLOCK) + number * _STEPS_PER_BLOCK
    return ellipsoid.up_below(orbit.states(steps * step_ns, ut1).position_ecef_m)


def _behind_and_ahead(situation: Situation, satellite: Satellite) -> tuple[Floats, Floats]:
    """Up vectors in the order of time. A fixed state has only its velocity to show."""
    scene, state, orbit = situation.scene, satellite.state, satellite.orbit
    now = scene.ellipsoid.up_below(state.position_ecef_m)
    if isinstance(orbit, FixedState):
        ahead_m = state.position_ecef_m + state.velocity_ecef_m_s * _FIXED_AHEAD_S
        return now, scene.ellipsoid.up_below(ahead_m)
    step_ns = round(min(orbit.period_s, S_PER_DAY) / _STEPS_PER_LAP * NS_PER_S)
    block, first = divmod(situation.time_ns // step_ns + 1 - _STEPS_BEHIND, _STEPS_PER_BLOCK)
    count = (_STEPS_BEHIND + _STEPS_AHEAD) // _STEPS_PER_BLOCK + 1
    up = np.hstack(
        [_block(orbit, scene.ut1, scene.ellipsoid, step_ns, block + n) for n in range(count)]
    )[:, first:]
    behind, ahead = up[:, :_STEPS_BEHIND], up[:, _STEPS_BEHIND:][:, :_STEPS_AHEAD]
    return np.hstack([behind, now]), np.hstack([now, ahead])


def _draw(situation: Situation) -> Iterator[Mark]:
    for each in situation.satellites:
        ups = _behind_and_ahead(situation, each)
        behind, ahead = (curve_paths(situation.view, up) for up in ups)
        yield Stroke(behind, Ink(each.colour, 1.0, 1.0, DOTTED))
        yield Stroke(ahead, Ink(each.colour, 1.0, 1.3))
        yield Fill(arrows(ahead), Ink(each.colour), smooth=True)
        lat_deg, lon_deg = degrees_from_up(ups[1][:, 0])
        site = Site(float(lat_deg), float(lon_deg))
        if at := situation.pixel(site.lat_deg, site.lon_deg):
            look = Look(Glyph.DISC, each.colour, 8.0, each.role)
            yield Symbol(
                at, look, f"{each.role} and its track", site, f"Beneath {each.orbit.label}"
            )
            if (name := each.orbit.name or each.orbit.id) != each.role:
                yield Label((at,), name, each.colour, Rank.SATELLITE, 11, bold=True)


LAYER = Layer("tracks", "Satellites an&d tracks", Depth.LIVE, _draw, ("scene", "time_ns"))
