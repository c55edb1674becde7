from dataclasses import replace

import numpy as np

from geoloc_gui.core.earth.rotation import Ut1Table
from geoloc_gui.core.orbits.ties import proposed
from geoloc_gui.workspace.load import load_files, load_text
from geoloc_gui.workspace.merging.ties import proposals, tied, tied_as_stated, with_choice
from tests.support.inputs import SETUP, TLE
from tests.support.orbit_files import at_ns, eleven, opm, opm_fields, sp3
from tests.support.sky import GEO, LOW

OWN = opm(opm_fields())
PASS_NS = at_ns([600, 1200]).tolist()


def case_of(*texts):
    case = None
    for text in texts:
        case = (load_text(text, case) if case else load_text(text)).case
    return case


def test_a_satellite_is_proposed_by_position_and_nothing_is_tied_unasked():
    case = case_of(TLE, OWN, eleven("FAR-1", lon_deg=200.0))
    assert set(case.catalog.by_id) == {"90001", "90002", "2020-999A", "FAR-1"}
    (note,) = proposals(case, case.catalog.orbits, "own.opm")
    assert "may be SIM-90001 (90001)," in note.cause
    assert 'orbit = "OWN-1"' in note.remedy


def test_each_real_satellite_is_the_first_proposed_for_its_own_ephemeris(shared):
    catalog = load_files([shared / "data/catalog/geo_2026-04-27.tle"]).case.catalog
    times_s = 48 * 86400 + np.arange(24) * 3600.0
    for orbit in (o for o in catalog.orbits if o.name.startswith("ASTRA 1")):  # they share a slot
        text = sp3(times_s, {"L01": orbit.states(at_ns(times_s), Ut1Table()).stacked})
        matches = proposed(catalog, *case_of(text).catalog.orbits, Ut1Table())
        assert matches[0].orbit.id == orbit.id


def test_a_tie_carries_the_setup_along_and_later_files_follow():
    case = case_of(TLE, OWN, SETUP.replace('"90001"', '"2020-999A"'))
    case = tied(case, "2020-999A", "90001")
    assert (case.setup.s, case.scene.satellite("90001").shift_hz) == ("90001", -650e6)
    later = load_text(opm(opm_fields(EPOCH="2026-03-11T00:00:00")), case).case
    assert len(later.catalog.by_id["90001"]) == 3
    assert load_text(OWN, later).case.catalog is later.catalog


def test_a_file_that_joins_the_wrong_satellite_by_name_is_warned_of():
    for fields, count in ((opm_fields(), 0), (opm_fields(orbit=LOW), 1)):
        text = opm(fields | {"OBJECT_NAME": "SIM-90001", "OBJECT_ID": "UNKNOWN"})
        notes = proposals(case_of(TLE, text), case_of(text).catalog.orbits, "own.opm")
        assert ["is used for SIM-90001" in note.cause for note in notes] == [True] * count


def test_an_operators_name_in_the_catalogues_brackets_needs_no_tie():
    case = case_of(eleven("IS-901"), TLE.replace("SIM-90001", "INTELSAT 901 (IS-901)"))
    assert set(case.catalog.by_id) == {"90001", "90002"}


def test_the_setup_may_name_a_file_to_tie_and_says_if_it_is_missing():
    case = with_choice(case_of(TLE, SETUP), "90001", "own-1")
    assert "is not loaded" in str(*tied_as_stated(case)[1])
    case, missing = tied_as_stated(
        replace(case, catalog=case.catalog.merged(case_of(OWN).catalog.orbits))
    )
    assert (set(case.catalog.by_id), missing) == ({"90001", "90002"}, [])


def test_the_operators_file_serves_unless_another_orbit_is_chosen():
    loose = case_of(TLE, OWN)
    catalog = tied(loose, "2020-999A", "90001").catalog
    own = catalog.choose("90001", *PASS_NS)
    assert own.key == loose.catalog.by_id["2020-999A"][0].key
    assert catalog.choose("90001", *PASS_NS, GEO.key).kind == "element set"
    assert catalog.choose("90001", *PASS_NS, "no longer loaded") is own
