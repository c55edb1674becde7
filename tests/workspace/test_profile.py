from dataclasses import replace

import pytest

from geoloc_gui.case import Case
from geoloc_gui.core.earth.ellipsoid import Datum, Site
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.setup import KnownSite, Manoeuvre, Satellite, Setup
from geoloc_gui.core.problems import InputError
from geoloc_gui.workspace.folders import config_folder
from geoloc_gui.workspace.load import load_text
from geoloc_gui.workspace.remembered import profile
from tests.support.inputs import SETUP
from tests.support.sky import GEO, LOW, Sky

LASTING = Satellite(GEO.id, -2.3e9, shift_sigma_hz=800.0, receiver_lo_hz=9.75e9)
KEPT = Setup(
    station=Site(1.0, 2.0, 30.0, Datum.SEA),
    satellites=(LASTING,),
    sites=(KnownSite("Смоленск", 3.0, 4.0, 0.0, Datum.GROUND, 1e-6),),
)


def test_a_new_case_starts_from_what_outlasts_the_last():
    assert profile.new_case().setup == Setup()
    satellites = (
        replace(LASTING, id=GEO.name, position_sigma_m=0.0, manoeuvres=(Manoeuvre(0),), orbit="x"),
        Satellite(LOW.id, shift_stated=False, manoeuvres=(Manoeuvre(0),)),
        Satellite("fixed", 1e9, position_m=(7e6, 0, 0)),
    )
    setup = replace(KEPT, s=GEO.id, d=LOW.id, forces=False, satellites=satellites)
    profile.remember(profile.joined(Setup(), Case(setup, Sky().scene().catalog)))
    assert profile.new_case().setup == KEPT


def test_a_case_with_other_satellites_adds_to_the_profile():
    other = Setup(satellites=(Satellite("7", 1e9),), sites=(KnownSite("B", 5.0, 6.0),))
    assert profile.joined(KEPT, Case(other)) == replace(
        KEPT, satellites=KEPT.satellites + other.satellites, sites=KEPT.sites + other.sites
    )


def test_references_that_only_measurements_place_are_remembered_too():
    rows = (
        Row("Teleport", ref_lat_deg=7.0, ref_lon_deg=8.0, ref_height_msl_m=90.0),
        Row("Under another name", ref_lat_deg=3.0, ref_lon_deg=4.0),
        Row("SIM-REF-1", ref_lat_deg=9.0, ref_lon_deg=9.0, simulated=True),
        Row("Unknown"),
    )
    teleport = KnownSite("Teleport", 7.0, 8.0, 90.0, Datum.SEA)
    assert profile.joined(KEPT, Case(rows=rows)).sites == (*KEPT.sites, teleport)


def test_dropped_by_a_colleague_it_leaves_the_rest_of_their_case():
    case = load_text(f"air = false\n{SETUP}").case
    setup = load_text(profile.profile_bytes(KEPT).decode(), case).case.setup
    satellites = (LASTING, case.setup.satellites[1])
    assert setup == replace(
        case.setup, station=KEPT.station, satellites=satellites, sites=KEPT.sites
    )
    assert setup == profile.with_profile(case.setup, KEPT)


def test_a_damaged_profile_is_named_and_does_not_stop_a_new_case():
    profile.remember(KEPT)
    (config_folder() / "profile.toml").write_text("[station]\nlat_deg = 100\n")
    assert profile.new_case().setup == Setup()
    with pytest.raises(InputError, match=r"profile\.toml, line 2"):
        profile.remembered_profile()
