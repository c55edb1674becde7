import openpyxl
import pytest

from geoloc_gui.case import Case
from geoloc_gui.core.earth.ellipsoid import Datum
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.earth import stations
from geoloc_gui.formats.kinds import read_data
from geoloc_gui.formats.source import Source
from tests.support.damage import survivors


def loaded(text):
    source = Source("list.csv", text=text)
    if not stations.holds(source):
        raise InputError("It is no list of stations")
    content = stations.read(source)
    return content.additions[0].added(Case()).stations, content.notes


@pytest.mark.parametrize(
    "text",
    [
        "name,lat_deg,lon_deg\nHill,-33.51,-70.755",
        "Register of 2030\n\nStation Name;Latitude (WGS84);Longitude (WGS84)\nHill;-33,51;-70,755",
        "Nom\tLongitude\tLatitude\nHill\t70°45'18\"W\t33°30'36\"S",
        "Call Sign,Lat Deg,Lat Min,Lat Sec,Lat Hemi,Long Deg,Long Min,Long Sec,Long Hemi\n"
        "Hill,33,30,36,S,70,45,18,W",
        "stn_name,long_nom_sat,long_deg,long_ew,long_min,long_sec,lat_deg,lat_ns,lat_min,lat_sec\n"
        "Hill,13,70,W,45,18,33,S,30,36",
        "Site,Latitude,Min,Sec,N/S,Longitude,Min,Sec,E/W\nHill,33,30,36,South,70,45,18,West",
        "Licensee,Satellite longitude,SiteName,LAT,LON\nAcme,13,Hill,333036S,0704518W",
        "Name,Lat,Long\nHill,33S3036,070W4518",
        "Name,Lat,Long\nHill,33-30-36.0 S,70-45-18.0 W",
        "Name,Latitude (South),Longitude (°W)\nHill,33.51,70.755",
        'Name,Coordinates\nHill,"-33.51, -70.755"',
        "Name;Coordinates\nHill;33°30'36\"S 70°45'18\"W",
        "WKT,name\nPOINT (-70.755 -33.51),Hill",
        "Name,Satellite,Frequency (MHz),Uplink,Lat,Lon\nHill,X,14250,14.25,-33.51,-70.755",
        "Licence Number,SID_LAT_N_S,SID_LAT_DEG,SID_LAT_MIN,SID_LAT_SEC,SID_LONG_E_W,SID_LONG_DEG,"
        "SID_LONG_MIN,SID_LONG_SEC\nHill,S,33,30,36,W,70,45,18",
        "SUP_ID;COR_NB_DG_LAT;COR_NB_MN_LAT;COR_NB_SC_LAT;COR_CD_NS_LAT;COR_NB_DG_LON;"
        "COR_NB_MN_LON;COR_NB_SC_LON;COR_CD_EW_LON\nHill;33;30;36;S;70;45;18;W",
        "NumEstacao;MedLatitudeDecimal;MedLongitudeDecimal\nHill;-33,51;-70,755",
        "Nome;Latitude;Longitude\nHill;33S303600;70W451800",
        "Name,Latitude,,,,Longitude,,,\n,Deg,Min,Sec,N/S,Deg,Min,Sec,E/W\n"
        "Hill,33,30,36,S,70,45,18,W",
        "Name,Coordinates,\n,Latitude,Longitude\nHill,-33.51,-70.755",
        "Name,Latitude,,,,Longitude,,,\nHill,33,30,36,S,70,45,18,W",
        "Name,Latitude,,Longitude,\nHill,33.51,S,70.755,W",
        "Name,Lat Deg,Lat Min,Lat Sec,Lon Deg,Lon Min,Lon Sec\nHill,-33,-30,-36,-70,45,18",
        "Name,Longitude,Earth station latitude,Earth station longitude\nHill,13,-33.51,-70.755",
        "Name,Rx Lat,Rx Lon,Tx Lat,Tx Lon,Last updated (UTC)\nHill,1,2,-33.51,-70.755,10:00:00",
        "Name,Latitude (N/S),Longitude (E/W)\nHill,33.51 S,70.755 W",
        "Station name;Geographical coordinates\nHill;070W4518 33S3036",
        "Estación;Latitud;Longitud\nHill;33°30'36\" Sur;70°45'18\"O",
        "Name,Lat (DDMMSS),Lon (DDDMMSS)\nHill,-333036,-704518",
        "Name,Lat (DD.MMSS),Lon (DDD.MMSS)\nHill,-33.3036,-70.4518",
        "Name,Lat,Lon\nHill,3330.6S,07045.3W",
        "Name,Lat,Lon\nHill,33d30m36sS,70d45m18sW",
        "X,Y,Name\n289.245,-33.51,Hill",
        "Название;Широта;Долгота\nHill;33°30'36\" ю.ш.;70°45'18\" з.д.",
    ],
)
def test_positions_as_regulators_write_them(text):
    found, notes = loaded(text + "\n")
    assert (found.names, notes) == (("Hill",), [])
    assert (*found.lat_deg, *found.lon_deg) == pytest.approx((-33.51, -70.755))


@pytest.mark.parametrize(
    ("header", "cells", "height_m", "datum"),
    [
        ("height_m", "100", 100, Datum.ELLIPSOID),
        ("Altitude (ft)", "100", 30.48, Datum.SEA),
        ("Site Elevation,Antenna height (m)", "100,6", 106, Datum.SEA),
        ("Altitude,Gain", '"4,061",50.5', 4061, Datum.SEA),
        ("Antenna height AGL,Antenna height AMSL", "6,106", 106, Datum.SEA),
        ("Altitude (km)", "1.2", 1200, Datum.SEA),
        ("Height AGL", "6", 6, Datum.GROUND),
        ("Elevation", "35", 0, Datum.GROUND),
        ("Antenna elevation (deg)", "35", 0, Datum.GROUND),
        ("Height", "35", 0, Datum.GROUND),
        ("Altitude", "n/a", 0, Datum.GROUND),
    ],
)
def test_heights_count_from_what_the_header_says(header, cells, height_m, datum):
    site = loaded(f"name,lat,lon,{header}\nA,1,2,{cells}\n")[0].site(0)
    assert (site.height_m, site.datum) == (pytest.approx(height_m), datum)


@pytest.mark.parametrize(
    ("text", "lon_deg"),
    [
        ("Standort;Breite;Länge\nA;48 30 N;11 45 O", 11.75),
        ("Name,Lat,Longitude (west is negative)\nA,48,11.75", 11.75),
        ("Name,Lat,Lon\nA,4830N,10530E", 105.5),
        ("Name,Lat,Lon\nA,483000N,13000E", 1.5),
        ("Name,Lat Deg,Lon Deg,Lon Min,Lon Sec\nA,48,0,-29,60", -0.5),
    ],
)
def test_a_longitude_is_read_by_what_stands_beside_it(text, lon_deg):
    assert loaded(text + "\n")[0].lon_deg.tolist() == pytest.approx([lon_deg])


@pytest.mark.parametrize(
    "text", ["Name,Easting,Northing\nA,500000,4649776", "Name,Lat (rad),Lon (rad)\nA,0.5,0.1"]
)
def test_a_list_without_degrees_is_only_a_warning(text):
    (note,) = read_data(text.encode(), "list.csv").notes
    assert "no columns of latitude and longitude" in note.cause


LIST = "name,lat,lon,band\nA,10.5,20.5,C\nA,10.5,20.5,Ku\nB,95,20,C\nC,0,0,C\nD,11.5,21.5,X\n"


def test_repeats_merge_and_broken_rows_are_counted():
    found, (note,) = loaded(LIST)
    assert found.names == ("A", "D")
    assert found.details[0] == "band: C\nband: Ku"
    assert (note.line, note.cause[:22]) == (4, "2 stations are skipped")


@pytest.mark.parametrize(
    "header",
    [
        "emitter,time_utc,tdoa_s,lat,lon",
        "emitter,lat_deg,lon_deg,semi_major_m",
        "Name,Zeit (UTC),Laufzeit,Breite,Länge",
        "a,b",
        "Day;Pole X Y;Rate",
    ],
)
def test_other_tables_are_left_alone(header):
    assert not stations.holds(Source("f", text=f"{header}\n1,2,3\n"))


def test_damage_is_refused_or_leaves_places_on_earth():
    for found, _ in survivors(lambda data: loaded(data.decode()), LIST.encode(), 400):
        assert abs(found.lat_deg).max() <= 90
        assert abs(found.lon_deg).max() <= 180
        assert len(found) == len(found.details)


def test_a_list_in_a_workbook_and_a_broken_one(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Register"],
        ["Name", "Frequency (MHz)", "Lat", "Lon"],
        ["Hill", 14250, 1.234, 20],
    ):
        book.active.append(row)
    book.save(path := tmp_path / "list.xlsx")
    (addition,) = read_data(path.read_bytes(), "list.xlsx").additions
    assert addition.added(Case()).stations.lat_deg.tolist() == [1.234]
    (note,) = read_data(b"name,lat,lon\nHill,north,east\n", "list.csv").notes
    assert (note.line, note.cause[:10]) == (2, "No station")
