import numpy as np
import pytest

from geoloc_gui.core.earth.ionosphere import Ionosphere
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.earth.ionex import read_ionex
from geoloc_gui.formats.text.values import parse_time
from tests.support.damage import survivors


def record(fields, label):
    return f"{fields:60}{label}\n"


def block(kind, hour, value, extra=""):
    rows = "".join(
        record(f"  {lat:6.1f}{0:6.1f}{270:6.1f}{90:6.1f}{450:6.1f}", "LAT/LON1/LON2/DLON/H")
        + "".join(f"{each:5}" for each in (value, value + 10, value + 20, 9999 if lat else value))
        + "\n"
        for lat in (40, 0, -40)
    )
    epoch = record(f"  2030     1     1{hour:6}     0     0", "EPOCH OF CURRENT MAP")
    start, end = (record("     1", f"{word} OF {kind} MAP") for word in ("START", "END"))
    return start + epoch + extra + rows + end


TEXT = (
    record("     1.0            IONOSPHERE MAPS     GPS", "IONEX VERSION / TYPE")
    + record("     2", "# OF MAPS IN FILE")
    + record("   450.0 450.0   0.0", "HGT1 / HGT2 / DHGT")
    + record("    40.0 -40.0 -40.0", "LAT1 / LAT2 / DLAT")
    + record("     0.0 270.0  90.0", "LON1 / LON2 / DLON")
    + record("", "END OF HEADER")
    + block("TEC", 0, 200)
    + block("TEC", 24, 30000, record("    -3", "EXPONENT"))
    + block("RMS", 0, 4000)
    + record("", "END OF FILE")
)


@pytest.mark.parametrize("text", [TEXT, TEXT.lower(), "Dear all,\n\n" + TEXT.replace(" ", "\xa0")])
def test_exponents_voids_touching_values_and_hour_24(text):
    found, notes = read_ionex(text, "map")
    assert not notes
    assert found.time_ns[1] == parse_time("2030-01-02T00:00:00Z")
    assert found.tecu[0, 1] == pytest.approx([20, 21, 22, 20, 20])
    assert found.tecu[1, 1, 1] == pytest.approx(30.01)
    assert found.rms_tecu[0, 1, 0] == pytest.approx(4)
    assert np.isnan(found.tecu[0, 0, 3])
    assert list(Ionosphere((found,)).vertical_tec(40, [0, 270], found.time_ns[0])[2]) == [1, 0]


def test_a_file_cut_short_keeps_its_whole_maps():
    found, notes = read_ionex(TEXT[: TEXT.index("30010")], "map")
    assert len(found.time_ns) == 1
    assert "Only 1 of its 2 maps" in notes[0].cause


def test_three_dimensions_are_refused_by_name():
    with pytest.raises(InputError, match="three-dimensional"):
        read_ionex(TEXT.replace("450.0 450.0   0.0", "200.0 800.0  50.0"), "map")


def test_damage_is_refused_or_leaves_the_grid_whole():
    for found, _ in survivors(lambda data: read_ionex(data.decode(), ""), TEXT.encode(), 400):
        assert found.tecu.shape[1:] == (3, 5)
        assert np.isfinite(Ionosphere((found,)).vertical_tec(0, 10, found.time_ns[0])[0])


def test_a_real_map_gives_its_printed_values(shared):
    found, _ = read_ionex((shared / "data/ionosphere/jplg3190.15i").read_text(), "jpl")
    air = Ionosphere((found,))
    midnight_ns = parse_time("2015-11-15T00:00:00Z")
    assert air.spans == (("jpl", midnight_ns, parse_time("2015-11-16T00:00:00Z")),)
    assert air.vertical_tec([87.5, 85], [-180, -175], midnight_ns)[0] == pytest.approx([9.6, 10.4])


@pytest.mark.parametrize("name", ["jplg3190.15i", "IGS0OPSFIN_20243490000_01D_02H_GIM.INX"])
def test_the_typical_ionosphere_holds_real_days(shared, name):
    found, _ = read_ionex((shared / "data/ionosphere" / name).read_text(), name)
    tecu, sigma, _ = Ionosphere().vertical_tec(
        found.lat_deg[:, None], found.lon_deg, found.time_ns[:, None, None]
    )
    assert np.mean(np.abs(found.tecu - tecu) < 2 * sigma) > 0.9
