import io

import numpy as np
import pytest
from skyfield.data import iers

from geoloc_gui.core.earth.rotation import laid_over
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.utc import NS_PER_DAY
from geoloc_gui.formats.earth.iers import read_finals
from geoloc_gui.workspace.load import load_text
from tests.support.damage import survivors

DAY = 62_502 - 40_587  # 1 January 2030
POLE = "0.120733 0.009786  0.136966 0.015902"
FIXED = (
    f"30 1 1 62502.00 I  {POLE}  I 0.2084178 0.0002710  0.0000 0.1916\n"
    f"30 1 2 62503.00 P  {POLE}  P 0.2056163 0.0002710\n"
    "30 1 3 62504.00\n"
)
TABLED = (
    "MJD;Year;Month;Day;Type;x_pole;Type;UT1-UTC;sigma_UT1-UTC\n"
    "62502;2030;01;01;final;0.12;final;0.2084178;0.0002\n"
    "62503;2030;01;02;prediction;0.12;prediction;0.2056163;0.0002\n"
    "62504;2030;01;03;;;;;\n"
)


@pytest.mark.parametrize("text", [FIXED, TABLED], ids=["fixed", "tabled"])
def test_a_finals_file_extends_ut1(text):
    loaded = load_text(text)
    assert str(*loaded.reports).endswith("UT1 from 2030-01-01 to 2030-01-02")
    ut1, noon_ns = loaded.case.ut1, DAY * NS_PER_DAY + NS_PER_DAY // 2
    assert ut1.offset_s(np.array([noon_ns])) == pytest.approx((0.2084178 + 0.2056163) / 2)
    assert ut1.covers(noon_ns)
    assert not ut1.covers(noon_ns + NS_PER_DAY)


def test_it_agrees_with_skyfields_reader():
    theirs = iers.parse_x_y_dut1_from_finals_all(io.BytesIO(FIXED.encode()))
    assert load_text(FIXED).case.ut1.ut1_minus_utc_s == tuple(theirs["dut1"])
    table = read_finals(FIXED)
    assert table.pole_x_arcsec == tuple(theirs["x_arcseconds"])
    assert table.pole_y_arcsec == tuple(theirs["y_arcseconds"])


BULLETIN_B = (
    "MJD;x_pole;y_pole;Type;UT1-UTC\n62502;150.0;410.0;final;0.5\n62503;151;411;final;0.1\n"
)


@pytest.mark.parametrize("text", [BULLETIN_B, "Dear all,\n\n" + BULLETIN_B.lower()])
def test_milliseconds_are_known_by_the_pole_even_when_ut1_is_small(text):
    table = read_finals(text)
    assert table.ut1_minus_utc_s == pytest.approx((0.0005, 0.0001))
    assert table.pole_y_arcsec == pytest.approx((0.410, 0.411))


def test_a_real_layout_in_milliseconds(shared):
    table = read_finals((shared / "field/orbit-files/ut1-in-milliseconds.csv").read_text())
    assert table.ut1_minus_utc_s[0] == pytest.approx(0.0215)


def test_a_jump_is_refused_by_line():
    with pytest.raises(InputError, match=r"line 3.*impossible"):
        read_finals(TABLED.replace("0.2056", "0.4056"))


def test_a_prediction_is_less_sure_and_tables_merge_whole():
    table = read_finals(FIXED)
    measured_s, predicted_s, beyond_s = table.sigma_s(
        np.array([0, 1, 9]) * NS_PER_DAY + DAY * NS_PER_DAY
    )
    assert measured_s <= predicted_s < 0.001 < 0.1 < beyond_s
    assert laid_over(read_finals(TABLED), table) == table


@pytest.mark.parametrize("text", [FIXED, TABLED, BULLETIN_B], ids=["fixed", "tabled", "b"])
def test_damage_is_refused_or_leaves_a_possible_ut1(text):
    for table in survivors(lambda data: read_finals(data.decode()), text.encode(), 300):
        assert max(map(abs, table.ut1_minus_utc_s)) <= 0.9


@pytest.mark.parametrize("day", ["2026   5  24   0  61184.00", "2026   5  24  61184"])
def test_the_long_series(day):
    text = (
        f'# YR MM DD HH MJD x(") y(") UT1-UTC(s)\n{day}    0.150000   -0.410000   0.0215000  0.0\n'
    )
    table = read_finals(text)
    assert table.days == (61184 - 40587,)
    assert table.ut1_minus_utc_s + table.pole_x_arcsec + table.pole_y_arcsec == (
        0.0215,
        0.15,
        -0.41,
    )
