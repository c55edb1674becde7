"""Inputs that similar programs are reported to misread give the clean file's result."""

import json
from dataclasses import replace

import numpy as np
import pytest

from geoloc_gui.core.earth.ellipsoid import Datum, Site
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.utc import NS_PER_DAY
from geoloc_gui.formats.earth.iers import read_finals
from geoloc_gui.formats.text import markup
from geoloc_gui.formats.text import table as tables
from geoloc_gui.formats.text.values import parse_latitude, parse_longitude, parse_place, parse_time
from geoloc_gui.workspace.load import load_files, load_table, load_text
from tests.support.inputs import (
    CELLS,
    HEADER,
    LOW_LINES,
    ROWS,
    SETUP,
    TLE,
    load,
    oem,
    refusal,
    summed,
    table,
    tle,
)

FIRST, SECOND = LOW_LINES
(LOW,) = load_text(f"SIM-90002\n{FIRST}\n{SECOND}").case.catalog.orbits
MARCH_10_NS = parse_time("2026-03-10T13:00:00Z")


def rows_of(loaded):
    assert not loaded.faults
    return [replace(row, file="", line=None) for row in loaded.case.rows]


def added(*texts):
    loaded = load_text(texts[0])
    for text in texts[1:]:
        loaded = load_text(text, loaded.case)
    return loaded


def straight_oem(x_km=7000, frame="TEME", **fields):
    return oem(
        [0, 1, 2], [[x_km] * 3, [0, 7, 14], [0] * 3], [[0] * 3, [7] * 3, [0] * 3], frame, **fields
    )


# Element sets


@pytest.mark.parametrize(
    "text",
    [
        f"[Satellite]\nVERSION=1.1\nNAME=SIM-90002\nTLE1={FIRST}\nTLE2={SECOND}\nSTATUS=1",
        json.dumps([{"tle0": "0 SIM-90002", "tle1": FIRST, "tle2": SECOND, "norad_cat_id": 1}]),
        json.dumps({"member": [{"line2": SECOND, "line1": FIRST, "name": "SIM-90002"}]}, indent=1),
        json.dumps({"info": {"satid": 1}, "satname": "SIM-90002", "tle": f"{FIRST}\r\n{SECOND}"}),
        f'name,line1,line2\n"SIM-90002","{FIRST}","{SECOND}"',
        f"name: SIM-90002\nline1: '{FIRST}'\nline2: '{SECOND}'",
    ],
    ids=["Gpredict", "SatNOGS", "wrapped", "one string", "CSV", "YAML"],
)
def test_a_set_inside_another_file(text):
    loaded = load_text(text)
    assert (loaded.case.catalog.orbits, loaded.warnings) == ((LOW,), [])


def test_lines_without_checksums_are_read_with_a_note():
    loaded = load_text(f"SIM-90002\n{FIRST[:-1]}\n{SECOND[:-1]}")
    assert loaded.case.catalog.orbits == (LOW,)
    assert "no checksums" in str(*loaded.warnings)


def test_six_digits_and_a_long_exponent():
    first = summed((FIRST[:53] + "43000-10" + FIRST[61:-1]).replace("90002", "100412"))
    second = summed(SECOND[:-1].replace("90002", "100412"))
    (orbit,) = load_text(f"SIM-90002\n{first}\n{second}").case.catalog.orbits
    assert orbit == replace(LOW, id="100412", bstar=0.43e-10)


def test_a_line_like_a_set_is_never_passed_over_in_silence():
    loaded = load_text(f"{TLE}{FIRST[2:]}\n{SECOND[2:]}")
    assert [warning.line for warning in loaded.warnings] == [7, 8]


def named_set(name, number="99999", anomaly=215, day="069.00000000"):
    return "\n".join([name, *tle(number, day, (0.05, 80, 270, anomaly)), ""])


@pytest.mark.parametrize(
    ("number", "day"), [("99999", "069.5"), ("00000", "069.0"), ("70001", "069.0")]
)
@pytest.mark.parametrize("together", [False, True])
def test_satellites_that_share_a_number_stay_apart(number, day, together):
    texts = [named_set("A", number), named_set("B", number, 216, day.ljust(12, "0"))]
    catalog = added(*(["".join(texts)] if together else texts), texts[0]).case.catalog
    assert len(catalog.orbits) == 2
    for name, anomaly in (("A", 215), ("b", 216)):
        assert catalog.choose(catalog.resolve(name), 0, 0).mean_anomaly_deg == anomaly
    with pytest.raises(InputError, match=r"several satellites: \d+/A, \d+/B"):
        catalog.resolve(number)


def test_a_satellite_that_was_renamed_is_still_one():
    texts = named_set("OBJECT A", "70001"), named_set("B", "70001", 216, "070.00000000")
    assert list(added(*texts).case.catalog.by_id) == ["70001"]


@pytest.mark.parametrize("filler", ["SatId", "TBD", "2026-000A", "99999", "2026-045A"])
def test_ephemerides_that_share_a_filler_stay_apart(filler):
    texts = [straight_oem(km, OBJECT_NAME=f"N{km}", OBJECT_ID=filler) for km in (7000, 7010)]
    catalog = added(*texts).case.catalog
    (segment,) = catalog.choose(catalog.resolve("N7000"), 0, 0).segments
    assert segment.position_m[0, 0] == pytest.approx(7e6)


def test_two_orbits_of_one_satellite_and_epoch_that_disagree_are_named():
    assert "736 km apart" in str(*added(named_set("A"), named_set("A", anomaly=216)).warnings)
    assert not added(named_set("A"), named_set("A", anomaly=215.0001)).warnings


@pytest.mark.parametrize("epoch", ["067.00000000", "040.00000000"])
def test_a_set_for_after_a_burn_waits_for_the_burn(epoch):
    text = named_set("A", day=epoch) + named_set("A [PM]", anomaly=216, day="070.00000000")
    catalog = load_text(text).case.catalog
    before, after = (
        catalog.choose(catalog.resolve("A"), time_ns, time_ns)
        for time_ns in (MARCH_10_NS, parse_time("2026-03-11T01:00Z"))
    )
    assert (before.name, after.name, catalog.name_of(after)) == ("A", "A [PM]", "A")


@pytest.mark.parametrize(
    ("folder", "key", "hour", "expected_m"),
    [
        ("post-manoeuvre-tle", "90101", 13, [38997284, 16020769, -36852]),
        ("six-digit-tle", "100412", 12, [5628784, 4760218, 1748370]),
        ("drag-exponent", "90102", 12, [5628784, 4760218, 1748370]),
    ],
)
def test_reported_sets_give_skyfields_positions(shared, folder, key, hour, expected_m):
    scene = load_files([shared / "field/from-reports" / folder / "orbits.tle"]).case.scene
    time_ns = parse_time(f"2026-03-10T{hour}:00Z")
    found_m = scene.state(scene.orbit(key, time_ns), time_ns).position_ecef_m[:, 0]
    assert found_m == pytest.approx(expected_m, abs=2)


# Operators' files


@pytest.mark.parametrize(
    ("name", "usual"),
    {
        "TOD_EARTH": "TOD",
        "MOD_EARTH": "MOD",
        "TEMEOFDATE": "TEME",
        "FIXED_EARTH": "ITRF",
        "ICRF3": "ICRF",
    }.items(),
)
def test_the_frames_of_the_registry(name, usual):
    (ours,), (clean,) = (
        load_text(straight_oem(frame=f)).case.catalog.orbits for f in (name, usual)
    )
    assert ours == clean


@pytest.mark.parametrize(
    ("header", "values", "expected_s"),
    [
        ("UT1-UTC", (1.2, 1.201), 1.2),
        ("UT1-UTC [ms]", (0.5, 0.501), 0.0005),
        ("UT1-UTC", (21.5, 21.1), 0.0215),
    ],
)
def test_the_unit_of_ut1_is_the_headers_and_it_may_pass_a_second(header, values, expected_s):
    text = f"MJD;{header}\n62502;{values[0]}\n62503;{values[1]}\n"
    assert read_finals(text).ut1_minus_utc_s[0] == pytest.approx(expected_s)


@pytest.mark.parametrize("frame", ["TEME", "ITRF"])
def test_an_ephemeris_timed_in_ut1_follows_the_loaded_table(frame):
    """With UT1 − UTC = 0.5 s, the sample timed 1 s is that of 0.5 s in UTC."""
    in_ut1, in_utc = (load_text(straight_oem(frame=frame, system=each)) for each in ("UT1", "UTC"))
    (orbit,), (clean,) = in_ut1.case.catalog.orbits, in_utc.case.catalog.orbits
    mjd = clean.start_ns // NS_PER_DAY + 40_587
    ut1 = read_finals("MJD;UT1-UTC\n" + "".join(f"{mjd + day};0.5\n" for day in (-1, 0, 1)))
    at_ns = np.array([clean.start_ns + 500_000_000])
    ours_m = orbit.states(at_ns, ut1).position_ecef_m
    later_m = clean.states(at_ns + 500_000_000, replace(ut1, ut1_minus_utc_s=(0, 0, 0)))
    assert ours_m == pytest.approx(later_m.position_ecef_m, abs=0.01)


# Measurement tables


def with_more(header, cell):
    return table([*HEADER, header], [[*cells, cell] for cells in CELLS])


@pytest.mark.parametrize("unit", ["?s", "\ufffds", "Âµs", "æs"])
def test_a_lost_micro_sign_is_never_the_second(unit):
    loaded = load_text(with_more(f"TDOA sigma ({unit})", "0.05"))
    assert loaded.case.rows[0].tdoa_sigma_s == 5e-8
    assert "read as µs" in str(*loaded.warnings)


@pytest.mark.parametrize(
    "header", ["TDOA sigma (_s)", "tdoa_sigma__s", "tdoa_sigma_ps", "FDOA sigma (?Hz)"]
)
def test_a_unit_that_is_not_understood_is_asked_about(header):
    assert "is not known" in refusal(load_text(with_more(header, "0.05")))


@pytest.mark.parametrize("units", [",UTC,ticks,Hz,Hz", ",local,s,Hz,Hz"])
def test_so_is_one_in_a_row_of_units(units):
    assert "is not known" in refusal(load_text(table().replace("\n", f"\n{units}\n", 1)))


def test_a_column_of_zones_is_not_ignored():
    assert "not UTC" in refusal(load_text(with_more("zone", "CET")))
    assert rows_of(load_text(with_more("zone", "UTC"))) == ROWS


def test_nan_is_an_empty_cell():
    assert rows_of(load_text(with_more("ref_lat_deg", "NaN"))) == ROWS


@pytest.mark.parametrize("last", ["NA", ""])
def test_row_names_shift_no_column(last):
    cells = [[str(number), *cells, last] for number, cells in enumerate(CELLS)]
    assert rows_of(load_text(table([*HEADER, "sat_s"], cells))) == ROWS


def test_a_name_of_two_words_is_not_taken_for_a_row_name():
    loaded = load_text(table(delimiter=" ").replace("E1", "Site A", 1).replace("E1", "Dish A"))
    assert any("row names" in problem.remedy for problem in loaded.unread)
    assert all(row.tdoa_s is None for row in loaded.case.rows)


def test_wanted_and_an_fdoa_alone_and_cells_in_memory():
    (row,) = load_table(["emitter", "FDOA (kHz)", "wanted"], [["E", "1.5", "TRUE"]]).case.rows
    assert (row.fdoa_hz, row.freq_s_hz, row.wanted, row.unread) == (1500, None, True, ())


FINE = table([*HEADER, "tdoa_sigma_s"], [[*cells, "1e-8"] for cells in CELLS])
COPIES = {
    "single precision": table(
        HEADER, [[*cells[:2], *(str(float(np.float32(c))) for c in cells[2:])] for cells in CELLS]
    ),
    "without sigmas": table(),
    "rounded": table(
        cells=[
            [name, time[:23], f"{float(tdoa):.7f}", *(f"{float(f):.0f}" for f in hz)]
            for name, time, tdoa, *hz in CELLS
        ]
    ),
    "cut": table(cells=[[c[0], c[1][:19], c[2][:9], c[3][:10], c[4][:10]] for c in CELLS]),
    "as a difference": table(
        [*HEADER[:3], "fdoa_hz"], [[*c[:3], f"{float(c[3]) - float(c[4]):.1f}"] for c in CELLS]
    ),
    "with the pair named": with_more("sat_d", "SIM-90002"),
}


@pytest.mark.parametrize("copy", COPIES)
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("together", [False, True])
def test_a_copy_counts_once_and_the_fuller_serves(tmp_path, copy, order, together):
    paths = [tmp_path / "fine.csv", tmp_path / "copy.csv"]
    for path, text in zip(paths, (FINE, COPIES[copy]), strict=True):
        path.write_text(text)
    loaded = added(TLE, SETUP)
    for batch in [paths[::order]] if together else [[path] for path in paths[::order]]:
        loaded = load_files(batch, loaded.case)
    assert rows_of(loaded) == [replace(row, tdoa_sigma_s=1e-8) for row in ROWS]
    assert any("Each counts once" in warning.cause for warning in loaded.warnings)


@pytest.mark.parametrize(
    "other",
    [
        table().replace(".250125", ".250126"),
        table().replace("7850123", "7850124"),
        table().replace("E1", "E2"),
        with_more("sat_d", "7"),
    ],
    ids=["instant", "carrier", "emitter", "pair"],
)
def test_another_measurement_is_no_copy(tmp_path, other):
    assert len(load(tmp_path, other, into=load_text(table()).case).case.rows) == 4


def test_identical_rows_with_no_time_count_once():
    loaded = load_text("emitter,tdoa_s\nE,0.2500001\nE,0.2500001\nE,0.25000012\n")
    assert len(loaded.case.rows) == 2
    assert "repeats line 2" in str(*loaded.warnings)


def test_a_name_in_another_case_in_another_file_is_noted(tmp_path):
    later = table().replace("E1", "e1").replace("03-20", "03-21")
    assert "two emitters" in str(*load(tmp_path, later, into=load_text(table()).case).warnings)


# Places and lists of stations


def test_the_s_of_an_angle_in_letters_is_seconds():
    assert parse_latitude("50d05m12s") == parse_latitude("50D05M12S") == parse_latitude("50 5 12")
    assert (
        parse_latitude("50d05m12sS") == parse_latitude("-50d05m12s") == parse_latitude("50 5 12 S")
    )
    assert parse_longitude("14d25m12.5s W") == parse_longitude("-14°25'12.5\"")
    for unclear in ("50d05m12S", "50 05 12s", "50°05'12s"):
        with pytest.raises(InputError, match="seconds or south"):
            parse_latitude(unclear)


@pytest.mark.parametrize("time", ["2026-03-10 15:00:00 +0100 CET", "Tue Mar 10 15:00:00 CET 2026"])
def test_no_remedy_invites_deleting_a_zone(time):
    with pytest.raises(InputError, match="offset"):
        parse_time(time)


def test_places_as_people_type_them():
    for text in ("48.5,-2.25", "48,5; -2,25", "48,5 -2,25", "48.5N 2.25W", "48d30m0s, -2d15m0s"):
        assert parse_place(text) == Site(48.5, -2.25, 0, Datum.GROUND)
    assert (
        parse_place("48.5N 2.25W 120 m") == parse_place("48.5,-2.25,120") == Site(48.5, -2.25, 120)
    )
    for text in ("", "Paris", "148.5, 2", "48.5", "54 30,32 15"):
        with pytest.raises(InputError):
            parse_place(text)


CORNERS = [[19.75 + x, 47.25 + y] for x, y in np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 1e4]
OUTLINE = {"type": "Polygon", "coordinates": [[*CORNERS, CORNERS[0]]]}
LISTS = {
    "spaces": "# No Latitude Longitude Elev Observer\n11 47.25 19.75 85 Hill dish\n",
    "name first": "Name Lat Lon\nHill dish 47.25 19.75\n",
    "aligned": "# Station name  Lat (deg)  Lon (deg)\nHill dish       47.25      19.75\n",
    "no header": '"Hill dish",47.25,19.75\n',
    "letters": "name,lat,lon\nHill dish,47d15m00s,19d45m00s\n",
    "array": 'name,coordinates\nHill dish,"[19.75, 47.25]"\n',
    "letters in one cell": "name,position\nHill dish,47d15m00s 19d45m00s\n",
    "array, as its header says": 'name,lat_lon\nHill dish,"[47.25, 19.75]"\n',
    "JSON": '[{"name": "Hill dish", "latitude": 47.25, "longitude": 19.75}]',
    "JSON by name": '{"Hill dish": {"lat": 47.25, "lng": 19.75}}',
    "Overpass": json.dumps(
        {
            "elements": [
                {"id": 1, "center": {"lat": 47.25, "lon": 19.75}, "tags": {"name": "Hill dish"}}
            ]
        }
    ),
    "outline": json.dumps(
        {"type": "Feature", "properties": {"name": "Hill dish"}, "geometry": OUTLINE}
    ),
}


@pytest.mark.parametrize("form", LISTS)
def test_lists_of_stations(form):
    loaded = load_text(LISTS[form])
    stations = loaded.case.stations
    assert (stations.names, *stations.lat_deg, *stations.lon_deg) == (("Hill dish",), 47.25, 19.75)
    assert (loaded.case.setup.region, bool(loaded.warnings)) == (
        None,
        form in ("no header", "array"),
    )


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.txt", "Name Lat Lon Elev\nHill 47.25 19.75 85\n47.25 19.75 85\n"),
        ("a.txt", "Name Lat Lon\nHill 47.25 19.75 85.5\n"),
        ("a.txt", "Name Lat Lon\nHill 47 15 19 45\n"),
        ("a.txt", "Name Lat Lon Alt\nSite 12 47.25 19.75\n"),
        ("a.txt", "Name Lat Lon Alt\nSite 2 47 19\n"),
        ("a.txt", "Name Town Lat Lon\nHill New York 40.75 -74.25\n"),
        ("a.json", '{"stations": []}'),
        ("a.csv", "Hill,472500,197500,85\nMill,482500,187500,10\n"),
        ("a.json", LISTS["JSON"][:-9]),
        ("a.txt", "MJD;x_pole;UT1-UTC\n62502;0.1;none\n"),
        ("stations.xlsx", b"PK\x03\x04 cut short"),
        ("stations.csv.gz", b"\x1f\x8b cut short"),
        ("N46E020.tif", b"II*\0 cut short"),
        ("finals2000A.all", "<html><body>Not found</body></html>"),
    ],
)
def test_an_optional_file_that_cannot_be_read_is_a_warning(tmp_path, name, content):
    case = load_text(table()).case
    loaded = load(tmp_path, content, name, into=case)
    assert (loaded.faults, len(loaded.warnings), loaded.case) == ([], 1, case)


def test_outlines_that_transponders_name_are_beams_in_any_order(tmp_path):
    wide = {"type": "Polygon", "coordinates": [[[0, 40], [20, 40], [20, 60], [0, 40]]]}
    beam = {"type": "Feature", "properties": {"beam": "Europe"}, "geometry": wide}
    (tmp_path / "a.geojson").write_text(json.dumps(beam))
    header = "transponder,satellite,uplink_mhz,downlink_mhz,bandwidth_mhz,beam\n"
    (tmp_path / "b.csv").write_text(f"{header}A1,90001,14250,11200,36,europe\n")
    for order in (1, -1):
        case = load_files(sorted(tmp_path.glob("[ab].*"))[::order]).case
        assert ([each.name for each in case.beams], case.setup.region) == (["Europe"], None)


# Limits


def test_the_stated_depth_of_json_is_the_real_one():
    assert markup.parse_json("[" * markup.MAX_DEPTH + "]" * markup.MAX_DEPTH)
    with pytest.raises(InputError, match=f"limit of {markup.MAX_DEPTH} levels"):
        markup.parse_json("[" * (markup.MAX_DEPTH + 1) + "]" * (markup.MAX_DEPTH + 1))


@pytest.mark.parametrize(
    ("make", "limit"),
    [
        (lambda: "emitter,tdoa_s\n" + "E,1\n" * (tables.MAX_ROWS + 1), "1,000,000 rows"),
        (lambda: "<a>" + "<b/>" * markup.MAX_ELEMENTS + "</a>", "10,000,000 elements"),
        (lambda: table([*HEADER, *(f"c{n}" for n in range(996))]), "1,000 columns"),
    ],
)
def test_one_past_a_limit_is_refused_before_it_is_read(tmp_path, make, limit):
    reached = []
    assert limit in refusal(load(tmp_path, make(), progress=reached.append))
    assert len(reached) < 10
