"""Every candidate of every fix with its ellipse; the selected fix stands out."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.estimation.fix import Candidate, Fix
from geoloc_gui.drawing.frame import Depth, Layer
from geoloc_gui.drawing.framing import points
from geoloc_gui.drawing.marks import (
    DASHED,
    DOTTED,
    Fill,
    Glyph,
    Ink,
    Label,
    Look,
    Mark,
    Note,
    Rank,
    Stroke,
    Symbol,
)
from geoloc_gui.drawing.paths import area_paths, arrows, line_paths
from geoloc_gui.drawing.situation import Situation
from geoloc_gui.wording.fixes import SIMULATED_NOTICE, is_simulated
from geoloc_gui.wording.rounding import ellipse_text

if TYPE_CHECKING:
    from shapely import MultiLineString, MultiPolygon

_SMALLEST_ELLIPSE_PX = 4.0  # a smaller one hides behind its symbol
_CROWD = 40  # candidates in view, beyond which only the selected fix is named


@lru_cache(maxsize=2048)
def _ellipse(candidate: Candidate) -> tuple["MultiPolygon", "MultiLineString"]:
    from geoloc_gui.core.earth import shapes

    area = shapes.ellipse(candidate)
    return area, shapes.edge(area)


def _showing(situation: Situation, candidates: Sequence[Candidate]) -> list[Candidate]:
    """Returns the candidates whose ellipses are large and near enough to be seen."""
    view = situation.view
    xy_px = view.pixels([c.lat_deg for c in candidates], [c.lon_deg for c in candidates])
    reach_px = np.array([c.semi_major_m for c in candidates]) / view.m_per_px
    # Far from the centre the map's scale grows, so a large ellipse is never ruled out.
    near = view.shows(xy_px, 3 * reach_px) | (reach_px * view.deg_per_px > 10)
    return list(compress(candidates, near & (reach_px > _SMALLEST_ELLIPSE_PX)))


def _name(fix: Fix, index: int) -> str:
    name, count = fix.emitter, len(fix.candidates)
    return f"{name}? {index + 1} of {count}" if count > 1 else name


def _symbol(
    situation: Situation, fix: Fix, index: int, at: tuple[float, float], radius_px: float
) -> Symbol:
    candidate, ambiguous = fix.candidates[index], len(fix.candidates) > 1
    letter = "?" if ambiguous and radius_px > 4 else ""
    glyph = Glyph.DIAMOND if ambiguous else Glyph.DISC
    return Symbol(
        at,
        Look(glyph, situation.colours.fix, radius_px * (1.7 if letter else 1.0), letter),
        "Ambiguous candidate" if ambiguous else "Fix",
        Site(candidate.lat_deg, candidate.lon_deg, candidate.height_m),
        f"{_name(fix, index)}\n95% ellipse {ellipse_text(candidate)}",
        (fix.emitter, index),
    )


def _others(situation: Situation, fixes: Sequence[Fix]) -> Iterator[Mark]:
    view, colour = situation.view, situation.colours.fix
    owners = [(fix, index) for fix in fixes for index, _ in points(fix)]
    candidates = [fix.candidates[index] for fix, index in owners]
    xy_px = view.pixels([c.lat_deg for c in candidates], [c.lon_deg for c in candidates])
    seen = np.flatnonzero(view.shows(xy_px))
    crowded = len(seen) > _CROWD
    if edges := [_ellipse(each)[1] for each in _showing(situation, candidates)]:
        ink = Ink(colour, 0.4) if len(edges) > _CROWD else Ink(colour, 0.5, 1.0)
        yield Stroke(line_paths(view, edges), ink, "95% ellipse")
    for number in seen:
        (fix, index), at = owners[number], (xy_px[number, 0], xy_px[number, 1])
        yield _symbol(situation, fix, index, at, 2.5 if crowded else 4.1)
        if not crowded:
            yield Label((at,), _name(fix, index), colour, Rank.SITE, 8)


def _selected(situation: Situation, fix: Fix) -> Iterator[Mark]:
    from geoloc_gui.core.earth import shapes

    view, colours, ambiguous = situation.view, situation.colours, len(fix.candidates) > 1
    places = dict(points(fix))
    for candidate in _showing(situation, list(places.values())):
        area, edge = _ellipse(candidate)
        if not candidate.curved:
            yield Fill(area_paths(view, area), Ink(colours.fix, 0.16))
        # A needle of an ellipse must stand out from the lines of position that it lies along.
        needle = candidate.semi_minor_m < view.m_per_px
        ink = Ink(colours.fix, 1.0, 3.5 if needle else 2.0, (3.0, 2.0) if ambiguous else ())
        outline = line_paths(view, edge)
        if situation.imagery or needle:
            yield Stroke(outline, Ink(colours.base, 0.8, ink.width_px + 2.5))
        yield Stroke(outline, ink, "95% ellipse")
    for index, each in enumerate(situation.detail.candidates if situation.detail else ()):
        if each.track and index in places:
            track = line_paths(view, shapes.line(*each.track.points_deg.T))
            yield Stroke(track, Ink(colours.base, 0.8, 4.5))
            yield Stroke(track, Ink(colours.station, 1.0, 2.0), "Emitter's track")
            yield Fill(arrows(track), Ink(colours.station), smooth=True)
        if each.outline_deg is not None:
            area = shapes.area(*each.outline_deg.T)
            ink = Ink(colours.fix, 0.45 if index in places else 0.18)
            yield Fill(area_paths(view, area), ink, "95% area", smooth=True)
            if index in places:
                yield Stroke(line_paths(view, shapes.edge(area)), Ink(colours.fix, 1.0, 1.0))
    for index, candidate in places.items():
        if at := situation.pixel(candidate.lat_deg, candidate.lon_deg):
            if index == situation.candidate_index:
                yield Symbol(at, Look(Glyph.RING, colours.fix, 12.0 if ambiguous else 9.0))
            yield _symbol(situation, fix, index, at, 5.0)
            yield _label(situation, fix, index, at)


def _label(situation: Situation, fix: Fix, index: int, at: tuple[float, float]) -> Label:
    """It stands across the ellipse's long axis, so as not to cover it."""
    candidate, colours = fix.candidates[index], situation.colours
    gap_px = float(np.clip(candidate.semi_minor_m / situation.view.m_per_px + 4, 13, 45))
    level = 45 < candidate.azimuth_deg % 180 < 135
    text = _name(fix, index) + " · in doubt" * fix.in_doubt
    return Label((at,), text, colours.fix, Rank.SELECTED, gap_px, bold=True, above=level)


def _draw(situation: Situation) -> Iterator[Mark]:
    solution, fix, colours = situation.solution, situation.fix, situation.colours
    if not solution:
        return
    yield from _others(situation, [each for each in solution.fixes if each is not fix])
    if not fix:
        return
    yield from _selected(situation, fix)
    # A close view of one candidate must not pass for the answer.
    count = len(fix.candidates)
    hidden = count - sum(bool(situation.pixel(c.lat_deg, c.lon_deg)) for _, c in points(fix))
    if hidden and count > 1 and not fix.line_only:
        text = f"{fix.emitter} is ambiguous: {count} places fit, {hidden} of them out of view."
        yield Note(text, colours.warning)


def _simulated(situation: Situation) -> Iterator[Mark]:
    if situation.solution and is_simulated(situation.solution):
        yield Note(SIMULATED_NOTICE, situation.colours.simulated)


def _before_references(situation: Situation) -> Iterator[Mark]:
    from geoloc_gui.core.earth import shapes

    detail, view, colour = situation.detail, situation.view, situation.colours.muted
    if not detail or not detail.without_references or detail.fix.line_only:
        return
    candidates = [each for _, each in points(detail.without_references)]
    if edges := [_ellipse(each)[1] for each in _showing(situation, candidates)]:
        yield Stroke(
            line_paths(view, edges), Ink(colour, 1.0, 1.4, DASHED), "Ellipse without references"
        )
    for before in candidates:
        for after in detail.fix.candidates[:1]:
            way = shapes.line([before.lat_deg, after.lat_deg], [before.lon_deg, after.lon_deg])
            yield Stroke(
                line_paths(view, way), Ink(colour, 1.0, 1.4, DOTTED), "Moved by the references"
            )
        if at := situation.pixel(before.lat_deg, before.lon_deg):
            site = Site(before.lat_deg, before.lon_deg, before.height_m)
            tip = f"{detail.fix.emitter} without references\n95% ellipse {ellipse_text(before)}"
            yield Symbol(at, Look(Glyph.RING, colour, 4.0), "Fix without references", site, tip)


LAYER = Layer(
    "fixes",
    "&Fixes",
    Depth.PINNED,
    _draw,
    ("solution", "fix", "candidate_index", "detail", "imagery"),
)
SIMULATED = Layer("simulated", "", Depth.PINNED, _simulated, ("solution",))
BEFORE_REFERENCES = Layer(
    "before",
    "Fix with&out references",
    Depth.PINNED,
    _before_references,
    ("solution", "detail"),
)
