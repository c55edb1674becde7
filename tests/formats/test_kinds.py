import json
from dataclasses import replace

import pytest

from geoloc_gui.core.problems import InputError
from geoloc_gui.formats import kinds
from geoloc_gui.formats.measurements.columns import Match
from geoloc_gui.formats.source import Addition, Content
from geoloc_gui.workspace.load import load_text
from geoloc_gui.workspace.remembered.columns import remember
from tests.support.celestrak import SETS
from tests.support.inputs import SETUP, TLE, load, refusal, table

FIELDS = dict(zip(*(line.split(",") for line in SETS.decode().splitlines()[:2]), strict=True))
XML = "".join(f"<{key}>{value}</{key}>\n" for key, value in FIELDS.items())
XML = f'<?xml version="1.0"?>\n<omm><body><segment>{XML}</segment></body></omm>\n'
MAIL = "From: Ops <ops@example.org>\nSent: 20 March 2026 10:15\nTo: K\nSubject: RE: 1, 2, 3\n\n"


def holdings(loaded):
    assert not loaded.faults
    rows = [replace(row, line=None) for row in loaded.case.rows]
    return loaded.case.setup, loaded.case.catalog.orbits, rows


@pytest.mark.parametrize("text", [TLE, SETUP, table(), XML, json.dumps([FIELDS])], ids=len)
def test_a_mail_round_the_data_changes_nothing(text):
    mail = f"{MAIL}{text}\n-- \nFlight dynamics\n"
    quoted = "".join(f"> {line}\r\n" for line in mail.splitlines())
    assert holdings(load_text(mail)) == holdings(load_text(quoted)) == holdings(load_text(text))


def test_below_a_mails_header_lines_keep_their_numbers():
    assert load_text(MAIL + table()).case.rows[0].line == 7


def test_xml_is_found_between_a_greeting_and_a_farewell():
    assert holdings(load_text(f"Dear K,\n\n{XML}Yours, <Ops>")) == holdings(load_text(XML))


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("CCSDS_AEM_VERS = 1.0\nMETA_START\nSTART_TIME = 1\nMETA_STOP\n1 2 3\n", "(AEM)"),
        ("<cdm><body/></cdm>", "conjunction"),
        (f"{'3.04':>9}{'N':>12}{'RINEX VERSION / TYPE':>59}\n1 2 3\n4 5 6\n", "RINEX"),
        ("H1 CPF 2 HTS 2026 3 20 2 79 1 lageos1\n10 0 61119 0.0 0 1 2 3\n", "(CPF)"),
        ("<svg><g/></svg>", 'XML of the kind "svg"'),
        (b"DAF/SPK \x02\x00", "SPICE"),
        (b"7z\xbc\xaf\x27\x1c", "7-Zip"),
    ],
    ids=lambda value: value if len(value) < 12 and isinstance(value, str) else "",
)
def test_a_kind_that_cannot_be_used_is_named(tmp_path, content, name):
    assert name in refusal(load(tmp_path, content))


def fail(_):
    raise InputError("It is of another day", "Give today's")


@pytest.mark.parametrize(
    "read", [fail, lambda source: Content(source.file, additions=[Addition("a map", fail)])]
)
def test_a_fix_goes_on_without_a_broken_optional_file(monkeypatch, read):
    monkeypatch.setattr(kinds, "TEXT_KINDS", [kinds.Kind(bool, read, optional=True)])
    loaded = load_text("a map")
    assert not loaded.faults
    assert str(*loaded.warnings) == "Pasted text: It is of another day. Give today's."


def test_a_table_with_places_is_measurements_if_it_measures_and_else_a_list():
    cells = [["OP", "2026-03-20T00:12:00.250125Z", "0.262396389211", "48.8", "2.3"]]
    header = ["Emitter", "Time Utc", "Round Trip S", "Ref Lat Deg", "Ref Lon Deg"]
    assert len(load_text(table(header, cells)).case.rows) == 1
    assert load_text(table(["Name", "Zeit", "TDOA1", "Lat", "Lon"], cells)).unknown_tables
    header = ["Name", "Zeit", "Laufzeit", "Lat", "Lon"]
    assert len(load_text(table(header, cells)).case.stations) == 1
    remember(header, [Match("emitter"), Match("time_utc"), Match("tdoa_s", "s"), None, None])
    assert len(load_text(table(header, cells)).case.rows) == 1
