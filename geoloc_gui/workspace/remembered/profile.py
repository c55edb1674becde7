"""The station's profile, which new cases start from. It is kept as a setup file."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from geoloc_gui.case import Case
from geoloc_gui.core.model.setup import KnownSite, Satellite, Setup
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.setup.keys import setup_from, stated_in
from geoloc_gui.formats.setup.toml import laid_over, read_setup, setup_bytes
from geoloc_gui.formats.text.decoding import decode, located
from geoloc_gui.formats.text.output import write_making_folder
from geoloc_gui.workspace.folders import config_folder
from geoloc_gui.workspace.shipped.terrain import shipped_ground


def new_case() -> Case:
    """A profile that cannot be read counts as none here; the setup form says what is wrong."""
    with suppress(InputError):
        return Case(remembered_profile(), ground=shipped_ground())
    return Case(ground=shipped_ground())


def remembered_profile() -> Setup:
    try:
        with located(str(_path())):
            data = _path().read_bytes()
            return setup_from(read_setup(decode(data)[0]).stated) if data else Setup()
    except FileNotFoundError:
        return Setup()
    except OSError as error:
        cause = f"The profile cannot be read: {error.strerror}"
        raise InputError(cause, "Check its permissions", str(_path())) from error


def joined(profile: Setup, case: Case) -> Setup:
    """The profile with what outlasts this case: station, converters, transponders and sites."""
    setup, scene = case.setup, case.scene
    transponders = {entry.id: entry for entry in profile.satellites}
    for entry in setup.satellites:
        key = entry.id
        with suppress(InputError):  # a number outlasts a name
            key = scene.resolve(key)
        lasting = replace(
            entry, id=key, position_sigma_m=None, velocity_sigma_m_s=None, manoeuvres=(), orbit=""
        )
        if entry.position_m is None and lasting != Satellite(key, shift_stated=False):
            if key != entry.id:
                transponders.pop(entry.id, None)
            transponders[key] = lasting
    return Setup(
        ellipsoid=setup.ellipsoid,
        station=setup.station or profile.station,
        satellites=tuple(transponders.values()),
        sites=_with_references({site.name: site for site in profile.sites + setup.sites}, case),
    )


def _with_references(sites: dict[str, KnownSite], case: Case) -> tuple[KnownSite, ...]:
    """A real reference that only its measurements place becomes a known site."""
    placed = {r.emitter: r for r in case.rows if r.ref_lat_deg is not None and not r.simulated}
    taken = {(each.lat_deg, each.lon_deg) for each in sites.values()}
    for name, row in placed.items():
        if name and (at := row.reference) and (at.lat_deg, at.lon_deg) not in taken:
            sites.setdefault(name, KnownSite(name, at.lat_deg, at.lon_deg, at.height_m, at.datum))
    return tuple(sites.values())


def with_profile(setup: Setup, profile: Setup) -> Setup:
    """As if the profile's file were dropped on the case."""
    return setup_from(laid_over(stated_in(setup), _stated(profile)))


def profile_bytes(profile: Setup) -> bytes:
    return setup_bytes(_stated(profile))


def remember(profile: Setup) -> None:
    write_making_folder(_path(), profile_bytes(profile))


def _stated(profile: Setup) -> dict[str, object]:
    """Without the pair and the search, so that it is laid over a case and never replaces it."""
    parts = ("ellipsoid", "station", "satellite", "site")
    return {key: value for key, value in stated_in(profile).items() if key in parts}


def _path() -> Path:
    return config_folder() / "profile.toml"
