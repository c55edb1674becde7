"""The first-order error of one measurement or of a campaign, and a trial reference's effect."""

from collections.abc import Iterator
from functools import lru_cache

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.earth.ellipsoid import up_from_degrees
from geoloc_gui.core.prediction.forecast import Forecast
from geoloc_gui.core.problems import Problem
from geoloc_gui.core.units import quantity
from geoloc_gui.drawing.frame import Depth, Layer
from geoloc_gui.drawing.framing import points
from geoloc_gui.drawing.layers.isolines import ErrorField, in_joint_zone, scale_of
from geoloc_gui.drawing.marks import Clip, Glyph, Label, Look, Mark, Note, Rank, Symbol
from geoloc_gui.drawing.situation import Grid, Situation
from geoloc_gui.drawing.viewport import Viewport
from geoloc_gui.wording.accuracy import assumptions


@lru_cache(maxsize=1)
def _kept(
    forecast: Forecast, view: Viewport, carrying: bool, paper: bool
) -> list[tuple[Grid, Floats]]:
    """Holds the values of a forecast, which serve for several frames while time plays."""
    return []


def _field(forecast: Forecast, situation: Situation, grid: Grid) -> ErrorField:
    if not (kept := _kept(forecast, situation.view, situation.carrying, situation.colours.paper)):
        kept.append((grid, forecast.precision_per_m(grid.up)))
    return ErrorField(*kept[0])


def _draw(situation: Situation) -> Iterator[Mark]:
    instant, setup = situation.instant, situation.scene.setup
    if not instant and (setup.s or setup.d):
        yield Note(f"{situation.why_no_errors}.", situation.colours.warning)
    elif (
        instant
        and situation.campaign
        and isinstance(situation.forecast, Problem)
        and not situation.close
    ):
        yield Note(str(situation.forecast), situation.colours.warning)
    if not instant or not (forecast := situation.shading) or not (grid := situation.grid):
        return
    assumed = f"From {assumptions(forecast.schedule, forecast.instant.scene)}"
    field, scale = _field(forecast, situation, grid), scale_of(situation, "RMS error", assumed)
    yield from (Clip(zone.area) for zone in situation.zones)
    if not situation.current_study:  # else the isolines alone lie over it, to compare
        yield from field.bands(situation, scale)
    yield from field.isolines(situation, scale, lambda up: in_joint_zone(instant, up))


def _trial(situation: Situation) -> Iterator[Mark]:
    """The site being tried as a reference, and what it would do for the selected fix."""
    site, colours, fix = situation.trial, situation.colours, situation.fix
    if not site:
        return
    if at := situation.pixel(site.lat_deg, site.lon_deg):
        yield Symbol(at, Look(Glyph.RING, colours.reference, 11.0))
        yield Symbol(at, Look(Glyph.SQUARE, colours.reference, 4.5), "", site, "Drag it")
        yield Label((at,), "Trial reference", colours.reference, Rank.SELECTED, 14, bold=True)
    before, after, instant = situation.forecast, situation.shading, situation.instant
    if not (instant and after and before) or isinstance(before, Problem):
        return
    if not in_joint_zone(instant, up_from_degrees([site.lat_deg], [site.lon_deg]))[0]:
        yield Note(
            "The trial reference does not see both satellites at this time.", colours.warning
        )
    elif fix and (candidate := dict(points(fix)).get(situation.candidate_index or 0)):
        up = up_from_degrees([candidate.lat_deg], [candidate.lon_deg])
        if in_joint_zone(instant, up)[0]:
            old, new = (quantity(float(each.rms_m(up)[0]), "m", 2) for each in (before, after))
            yield Note(f"At {fix.emitter}: {new} with this reference, {old} without.", colours.text)


_SHADING = ("scene", "time_ns", "campaign", "forecast", "trial")
LAYER = Layer(
    "errors", "&Error to expect", Depth.LIVE, _draw, (*_SHADING, "carrying", "study", "levels_m")
)
TRIAL = Layer("trial", "", Depth.LIVE, _trial, (*_SHADING, "fix", "candidate_index"))
