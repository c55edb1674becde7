"""K, reference emitters, ranging and known sites, and the planner's target."""

from collections.abc import Iterator

from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.formats.exports.fix_text import marked, site_text
from geoloc_gui.ui.map.marks import Depth, Glyph, Label, Layer, Look, Mark, Rank, Symbol
from geoloc_gui.ui.map.situation import Situation


def _pin(situation: Situation, site: Site, name: str, look: Look, legend: str) -> Iterator[Mark]:
    if at := situation.pixel(site.lat_deg, site.lon_deg):
        tip = f"{name}\n{site_text(site)}"
        yield Symbol(at, look, legend, site, tip)
        yield Label((at,), name, look.colour, Rank.SITE, look.radius_px + 3, bold=name == "K")


def _draw(situation: Situation) -> Iterator[Mark]:
    setup, colours = situation.scene.setup, situation.colours
    placed = [(row, (row.emitter, site)) for row in situation.rows if (site := row.reference)]
    references = {key: False for _, key in placed}
    references |= {key: True for row, key in placed if row.simulated}
    heard = {key for row, key in placed if row.round_trip_s is None}
    measured = {(site.lat_deg, site.lon_deg) for _, site in references}

    if k := setup.station:
        look = Look(Glyph.TRIANGLE, colours.station, 7.5)
        yield from _pin(situation, k, "K", look, "Station K")
    for known in setup.sites:
        if (known.lat_deg, known.lon_deg) not in measured:
            look = Look(Glyph.BOX, colours.reference, 4.0)
            yield from _pin(situation, known.site, known.name, look, "Known site")
    for (name, site), simulated in references.items():
        # The test signal from K must not hide K.
        at_k = bool(k and (site.lat_deg, site.lon_deg) == (k.lat_deg, k.lon_deg))
        look = Look(Glyph.SQUARE, colours.reference, 2.0 if at_k else 4.5)
        legend = "Reference emitter"
        if (name, site) not in heard:
            look, legend = Look(Glyph.RING, colours.reference, 4.0), "Ranging site"
        yield from _pin(situation, site, marked(name, simulated), look, "" if at_k else legend)
    if situation.target:
        look = Look(Glyph.SIGHT, colours.accent, 9.0)
        yield from _pin(situation, situation.target, "Target", look, "Planner's target")


LAYER = Layer("sites", "&K and sites", Depth.PINNED, _draw, ("scene", "rows", "target"))
