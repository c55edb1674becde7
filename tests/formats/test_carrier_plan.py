import openpyxl
import pytest

from geoloc_gui.core.earth.ellipsoid import Datum, Site
from geoloc_gui.core.model.carriers import PlannedCarrier
from geoloc_gui.formats.carrier_plan import write_plan
from geoloc_gui.workspace.load import load_files

CLEAN = """carrier,satellite,uplink_hz,bandwidth_hz,lat_deg,lon_deg,height_m
Bank,44868,14250770000,172800,-45.9,155.375,10
Clinic,44868,14249770000,86400,,,
"""
PLAN = (
    PlannedCarrier("Bank", "44868", 14250.77e6, None, 172.8e3, place=Site(-45.9, 155.375, 10.0)),
    PlannedCarrier("Clinic", "44868", 14249.77e6, None, 86.4e3),
)
AS_SAVED = """Carrier plan, May;;;;;;;
Transponder;Carrier name;Sat;Uplink (MHz);BW (kHz);Latitude;Longitude;Height (m)
Customers;;;;;;;
K1;Bank;44868;14 250,77;172,8;45°54'S;155,375;10

K1;Clinic;44868;14 249,77;86,4;;;
"""


def loaded(tmp_path, text):
    (path := tmp_path / "plan.csv").write_text(text, "utf-8")
    return load_files([path])


@pytest.mark.parametrize("text", [CLEAN, AS_SAVED], ids=["clean", "from a spreadsheet"])
def test_a_plan_is_read(tmp_path, text):
    assert loaded(tmp_path, text).case.plan == PLAN


def test_a_workbook_is_read(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Carrier", "Downlink (GHz)", "Symbol rate (kBd)", "Site", "Pol"])
    book.active.append(["Bank", 11.45, 128, "Hill", "H"])
    book.save(path := tmp_path / "plan.xlsx")
    expected = PlannedCarrier("Bank", "", None, 11.45e9, None, 128e3, None, "Hill", "H")
    assert load_files([path]).case.plan == (expected,)


@pytest.mark.parametrize("semicolons", [False, True])
def test_what_is_written_is_read_back(tmp_path, semicolons):
    plan = (
        *PLAN,
        PlannedCarrier("=Tone, é", downlink_hz=11e9, bandwidth_hz=0.0, modulation="CW"),
        PlannedCarrier("a", "", 14e9, symbol_rate_bd=1e6, place=Site(1.5, 2.5, 0.0, Datum.GROUND)),
        PlannedCarrier("b", "", 14e9, symbol_rate_bd=1e6, place=Site(1.5, 2.5, 30.0, Datum.SEA)),
    )
    (path := tmp_path / "plan.csv").write_bytes(write_plan(plan, semicolons))
    assert load_files([path]).case.plan == plan


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("14249770000", "14249.77", "_mhz"),
        ("86400", "86.4", "_khz"),
        ("86400", "", "no width"),
        ("14249770000", "", "no frequency"),
        ("86400,,", "86400,50,", "no longitude"),
        ("Clinic", "bank", "line 2"),
        ("86400", "wide", "bandwidth_hz"),
    ],
)
def test_a_bad_line_refuses_the_plan(tmp_path, old, new, words):
    result = loaded(tmp_path, CLEAN.replace(old, new))
    (fault,) = result.faults
    assert (fault.line, result.case.plan) == (3, ())
    assert words in str(fault)
