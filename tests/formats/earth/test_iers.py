import io

import numpy as np
import pytest
from skyfield.data import iers

from geoloc_gui.core.utc import NS_PER_DAY
from geoloc_gui.workspace.load import load_text

DAY = 62_502 - 40_587  # 1 January 2030
POLE = "0.120733 0.009786  0.136966 0.015902"
FIXED = (
    f"30 1 1 62502.00 I  {POLE}  I 0.2084178 0.0002710  0.0000 0.1916\n"
    f"30 1 2 62503.00 P  {POLE}  P-0.1056163 0.0002710\n"
    "30 1 3 62504.00\n"
)
TABLED = (
    "MJD;Year;Month;Day;Type;x_pole;Type;UT1-UTC;sigma_UT1-UTC\n"
    "62502;2030;01;01;final;0.12;final;0.2084178;0.0002\n"
    "62503;2030;01;02;prediction;0.12;prediction;-0.1056163;0.0002\n"
    "62504;2030;01;03;;;;;\n"
)


@pytest.mark.parametrize("text", [FIXED, TABLED], ids=["fixed", "tabled"])
def test_a_finals_file_extends_ut1(text):
    loaded = load_text(text)
    assert str(*loaded.reports).endswith("UT1 from 2030-01-01 to 2030-01-02")
    ut1, noon_ns = loaded.case.ut1, DAY * NS_PER_DAY + NS_PER_DAY // 2
    assert ut1.offset_s(np.array([noon_ns])) == pytest.approx((0.2084178 - 0.1056163) / 2)
    assert ut1.covers(noon_ns)
    assert not ut1.covers(noon_ns + NS_PER_DAY)


def test_it_agrees_with_skyfields_reader():
    theirs = iers.parse_x_y_dut1_from_finals_all(io.BytesIO(FIXED.encode()))
    assert load_text(FIXED).case.ut1.ut1_minus_utc_s == tuple(theirs["dut1"])
