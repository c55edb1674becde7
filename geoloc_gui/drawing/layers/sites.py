"""K, reference emitters, ranging and known sites, and the planner's target."""

from collections.abc import Iterator

from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.prediction.schedule import place_key
from geoloc_gui.drawing.frame import Depth, Layer
from geoloc_gui.drawing.marks import Glyph, Label, Look, Mark, Rank, Symbol
from geoloc_gui.drawing.situation import Situation
from geoloc_gui.wording.fixes import site_text


def _pin(situation: Situation, site: Site, name: str, look: Look, legend: str) -> Iterator[Mark]:
    if at := situation.pixel(site.lat_deg, site.lon_deg):
        tip = f"{name}\n{site_text(site)}"
        yield Symbol(at, look, legend, site, tip)
        yield Label((at,), name, look.colour, Rank.SITE, look.radius_px + 3, bold=name == "K")


def _reference_pin(
    situation: Situation, site: Site, name: str, heard: bool = True
) -> Iterator[Mark]:
    """One that is not `heard` through both satellites only ranges."""
    k, colour = situation.scene.setup.station, situation.colours.reference
    # The test signal from K must not hide K.
    at_k = bool(k and (site.lat_deg, site.lon_deg) == (k.lat_deg, k.lon_deg))
    look, legend = Look(Glyph.SQUARE, colour, 2.0 if at_k else 4.5), "Reference emitter"
    if not heard:
        look, legend = Look(Glyph.RING, colour, 4.0), "Ranging site"
    return _pin(situation, site, name, look, "" if at_k else legend)


def _draw(situation: Situation) -> Iterator[Mark]:
    setup, colours = situation.scene.setup, situation.colours
    placed = [(row, (row.emitter, site)) for row in situation.rows if (site := row.reference)]
    references = dict.fromkeys(key for _, key in placed)
    heard = {key for row, key in placed if row.round_trip_s is None}
    if colours.paper and (study := situation.current_study):  # a figure shows what it assumes
        places = {place_key(site) for _, site in references}
        assumed = [
            (r.name, r.site) for r in study.schedule.references if place_key(r.site) not in places
        ]
        references |= dict.fromkeys(assumed)
        heard.update(assumed)
    measured = {(site.lat_deg, site.lon_deg) for _, site in references}

    if k := setup.station:
        look = Look(Glyph.TRIANGLE, colours.station, 7.5)
        yield from _pin(situation, k, "K", look, "Station K")
    for known in setup.sites:
        if (known.lat_deg, known.lon_deg) not in measured:
            look = Look(Glyph.BOX, colours.reference, 4.0)
            yield from _pin(situation, known.site, known.name, look, "Known site")
    for name, site in references:
        yield from _reference_pin(situation, site, name, (name, site) in heard)
    if situation.target:
        look = Look(Glyph.SIGHT, colours.accent, 9.0)
        yield from _pin(situation, situation.target, "Target", look, "Planner's target")


LAYER = Layer("sites", "&K and sites", Depth.PINNED, _draw, ("scene", "rows", "target"))
