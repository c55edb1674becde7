"""Tables of transponders and their beams, from the file to the fix."""

import json
from dataclasses import replace

import pytest

from geoloc_gui.case import Case
from geoloc_gui.core.model.transponders import Transponder
from geoloc_gui.resources import shipped
from geoloc_gui.workspace.load import load_files
from geoloc_gui.workspace.solving import solve_case
from tests.support.sky import EMITTER, KNOWN_UT1, PASS_S, Sky
from tests.support.truth import miss

EXAMPLE = shipped("resources", "examples", "neighbours")
HEADER = "transponder,satellite,uplink_mhz,downlink_mhz,bandwidth_mhz"
BEAM = [[10, 40], [30, 40], [30, 55], [10, 55], [10, 40]]
KML = (
    '<kml xmlns="http://www.opengis.net/kml/2.2"><Placemark><name>simulated  EUROPE</name><Polygon>'
    "<outerBoundaryIs><LinearRing><coordinates>"
    + " ".join(f"{lon},{lat}" for lon, lat in BEAM)
    + "</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark></kml>"
)


@pytest.fixture
def write(tmp_path):
    def written(text, name="table.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return written


@pytest.mark.parametrize(
    "text",
    [
        "transponder,satellite,uplink_hz,downlink_hz,bandwidth_hz,polarisation,beam,delay_s\n"
        "B2,90002,14125.5e6,12625.5e6,72e6,H,Wide,1.5e-6\n",
        "Frequency plan\n\nTransponder;Satellite;Uplink (GHz);Downlink (MHz);BW (MHz);Pol;Beam;"
        "Delay (µs)\nB2;90002;14,1255;12625,5;72;H;Wide;1,5\n;;;;;;;\nAs of March;;;;;;;\n",
        "satellite\ttransponder\tuplink\tdownlink\tbandwidth\tpolarization\tbeam\tdelay\n"
        "90002\tB2\t14.1255 GHz\t12625.5 MHz\t72 MHz\tH\tWide\t1500 ns\n",
    ],
)
def test_a_table_is_read_as_people_save_it(write, text):
    expected = Transponder("B2", "90002", 14125.5e6, 12625.5e6, 72e6, "H", "Wide", 1.5e-6)
    assert load_files([write(text)]).case.transponders == (expected,)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (HEADER.replace("_mhz", "") + "\nA,1,14125,12625,72\n", "uplink_mhz"),
        (f"{HEADER}\nA,1,14125,,72\n", "no downlink_hz"),
        (f"{HEADER}\nA,,14125,12625,72\n", "no satellite"),
        (f"{HEADER}\nA,1,14l25,12625,72\n", "14l25"),
        (f"{HEADER},delay_s\nA,1,14125,12625,72,1.5\n", "delay_us"),
    ],
)
def test_a_bad_line_is_named_and_nothing_is_taken(write, text, said):
    loaded = load_files([write(text)])
    (fault,) = loaded.faults
    assert (said in str(fault), fault.line, loaded.case.transponders) == (True, 2, ())


def test_a_satellite_that_is_not_loaded_is_pointed_out(write):
    table = write(f"{HEADER}\nA,SIM-GEO 1,14125,12625,72\nA,SIM-GOE 2,14125,12625,72\n")
    (warning,) = load_files([table, EXAMPLE / "orbits.tle"]).warnings
    assert ("SIM-GOE 2" in warning.cause, "SIM-GEO 1" in warning.cause) == (True, False)


def test_a_corrected_table_replaces_its_lines(write):
    case = load_files([write(f"{HEADER}\nA,1,14125,12625,72\nB,1,14200,12700,72\n")]).case
    case = load_files([write(f"{HEADER}\nA,1,14125,11575,72\n")], case).case
    assert {t.name: t.downlink_hz for t in case.transponders} == {"A": 11575e6, "B": 12700e6}


@pytest.mark.parametrize("form", ["kml", "geojson"])
@pytest.mark.parametrize("table_first", [False, True])
@pytest.mark.parametrize("together", [False, True])
def test_a_beam_never_becomes_the_region_of_the_search(write, form, table_first, together):
    geometry = {"type": "Polygon", "coordinates": [BEAM]}
    feature = {"type": "Feature", "properties": {"name": "Simulated Europe"}, "geometry": geometry}
    outline = write(KML if form == "kml" else json.dumps(feature), f"beams.{form}")
    files, case = [outline, EXAMPLE / "transponders.csv"][:: -1 if table_first else 1], Case()
    for some in [files] if together else [files[:1], files[1:]]:
        case = load_files(some, case).case
    assert (case.setup.region, len(case.beams)) == (None, 1)


@pytest.mark.parametrize("uplink_hz", [None, 8.1e9])
def test_each_row_takes_the_shift_and_the_delay_of_its_own_transponder(write, uplink_hz):
    """Two emitters are heard through different transponders of D, and the setup has no shift."""
    scene, other = Sky().scene(), Sky(shifts_hz=(-650e6, -900e6), delays_s=(1.2e-6, 9e-6))
    entries = [
        replace(s, shift_hz=0, shift_stated=False, delay_s=0) for s in scene.setup.satellites
    ]
    signal = replace(scene.setup.signal, uplink_hz=uplink_hz)
    setup = replace(scene.setup, satellites=tuple(entries), signal=signal)
    rows = (*Sky().rows(), *other.rows(times_s=PASS_S + 5, name="F"))
    table = write(
        f"{HEADER},delay_us\nA,90001,8100,7200,72,5\nB,90001,8490,7840,72,1.2\n"
        "C,SIM-90002,8510,7360,36,3.4\nD,SIM-90002,8500,7600,36,9\n"
    )
    case = load_files(
        [table], Case(replace(setup, emitter_height_m=0), scene.catalog, rows, KNOWN_UT1)
    ).case
    for fix in solve_case(case).fixes:
        assert miss(fix.candidates[0], *EMITTER[:2])[0] < 5
        assert not any("shift" in each for each in fix.warnings)


def test_a_shift_that_the_setup_states_is_kept():
    scene = load_files([EXAMPLE]).case.scene
    s, d = scene.setup.satellites
    typed = replace(
        scene.setup, satellites=(replace(s, shift_hz=-2550.001e6, shift_stated=True), d)
    )
    assert scene.satellite("90001").shift_hz == -2550e6
    assert replace(scene, setup=typed).satellite("90001").shift_hz == -2550.001e6
    assert scene.tuned_to(11.06e9).satellite("90001").shift_hz == -3300e6
