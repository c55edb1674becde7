"""Which satellites to try as D, and what the tables of transponders say of each."""

from contextlib import suppress
from dataclasses import dataclass, replace

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.earth.region import region_margin_m
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.setup import Satellite
from geoloc_gui.core.model.transponders import Transponder, beam_key, with_transponder
from geoloc_gui.core.orbits.orbit import OrbitClass
from geoloc_gui.core.prediction.link_budget import Link
from geoloc_gui.core.problems import InputError

NEIGHBOURS_DEG = 10.0  # a dish's sidelobe is 45 dB down by then
_OPPOSITE = dict(zip("HVLRXY", "VHRLYX", strict=True))  # polarisations, by their first letter
_UNCERTAINTIES = ("shift_sigma_hz", "shift_drift_hz", "shift_wander_hz", "delay_sigma_s")


@dataclass(frozen=True, slots=True)
class PartnerFilter:
    """Which satellites to try as D.

    `name` is a part of the name, or a whole catalogue number. `lon_deg` runs from west to east,
    across 180° if need be, and is where the partner must be at a window's best instant.
    `within_deg` is how far from S in longitude it may be then. `ids`, if given, are the only
    satellites to consider.
    """

    name: str = ""
    orbit_class: OrbitClass | None = None
    lon_deg: tuple[float, float] | None = None
    within_deg: float = 180.0
    ids: frozenset[str] | None = None

    def partners(self, scene: Scene) -> list[str]:
        """Lists every loaded satellite but S that has the name and class."""
        id_s, wanted = scene.role_id("S"), self.name.strip().casefold()
        orbits = {key: [fixed] for key, fixed in scene.fixed_states.items()}
        return [
            key
            for key, own in (scene.catalog.by_id | orbits).items()
            if key != id_s
            and (self.ids is None or key in self.ids)
            and (wanted == key.casefold() or any(wanted in each.name.casefold() for each in own))
            and (self.orbit_class is None or own[-1].orbit_class is self.orbit_class)
        ]

    def allows(self, lon_deg: float, separation_deg: float = 0.0) -> bool:
        west_deg, east_deg = self.lon_deg or (-180, 180)
        width_deg = east_deg - west_deg + (360 if east_deg < west_deg else 0)
        return (lon_deg - west_deg) % 360 <= width_deg and separation_deg <= self.within_deg


@dataclass(frozen=True, slots=True)
class Coverage:
    """Whether a satellite relays the signal from the target; None where nothing loaded says.

    `tune_hz` is the downlink as K's receiver meets it, behind its block converter if it has one.
    """

    carries: bool | None = None
    covers: bool | None = None
    cross_polarised: bool = False
    transponder: Transponder | None = None
    downlink_hz: float | None = None
    tune_hz: float | None = None

    def doubt(self, link: Link | None) -> tuple[int, int]:
        """Returns a key that sorts the satellites likeliest to relay the signal first."""
        against = (self.covers is False) + bool(link and not link.heard)
        return (True, None, False).index(self.carries), against

    def may_relay(self, link: Link | None = None) -> bool:
        return False not in (self.carries, self.covers, link and link.heard)


def coverage_of(scene: Scene, partner: str, up: Floats) -> Coverage:
    """Finds the partner's best transponder for the signal's uplink from any of these places."""
    table, entry = scene.transponder_tables.get(partner), scene.setup_entries.get(partner)
    if not table:
        return _tuned(Coverage(), scene, entry) if entry and entry.shift_stated else Coverage()
    uplink_hz, entry = scene.signal.uplink_hz, entry or Satellite(partner, shift_stated=False)
    primary = scene.transponder_tables.get(scene.role_id("S"), ())
    heard_on = {each.polarisation[:1].upper() for each in primary if each.carries(uplink_hz)}
    regions = {beam_key(each.name): each.region for each in scene.beams}
    options = []
    for each in (each for each in table if each.carries(uplink_hz)):
        region = regions.get(beam_key(each.beam))
        covers = bool(region_margin_m(scene.ellipsoid, region, up).max() >= 0) if region else None
        crossed = heard_on == {_OPPOSITE.get(each.polarisation[:1].upper())}
        found = Coverage(True, covers, crossed, each)
        options.append(_tuned(found, scene, with_transponder(entry, each)))
    return min(
        options,
        key=lambda each: (each.covers is False, each.cross_polarised, each.covers is None),
        default=Coverage(False),
    )


def _tuned(coverage: Coverage, scene: Scene, entry: Satellite) -> Coverage:
    downlink_hz = entry.shift_hz + entry.spectrum_sign * scene.signal.uplink_hz
    tune_hz = abs(downlink_hz - (entry.receiver_lo_hz or 0.0))
    return replace(coverage, downlink_hz=downlink_hz, tune_hz=tune_hz)


def with_partner(scene: Scene, partner: str) -> Scene:
    """Makes the partner D. One that the setup omits is as uncertain as its D, or else as S."""
    entries, setup, like = scene.setup_entries, replace(scene.setup, d=partner), None
    for role in "SD":
        with suppress(InputError):  # it is not chosen
            if (key := scene.role_id(role)) == partner:
                return replace(scene, setup=setup)
            like = entries.get(key, like)
    if like and partner not in entries:
        entry = Satellite(partner, like.shift_hz, **{n: getattr(like, n) for n in _UNCERTAINTIES})
        entry = replace(entry, shift_stated=partner not in scene.transponder_tables)
        setup = replace(setup, satellites=(*setup.satellites, entry))
    return replace(scene, setup=setup)
