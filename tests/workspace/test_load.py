import itertools
import json
import math
from dataclasses import astuple, replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geoloc_gui.case import Case
from geoloc_gui.core.model.rows import Use
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Cancelled
from geoloc_gui.formats.cases.casefile import case_bytes
from geoloc_gui.formats.kinds import read_data
from geoloc_gui.formats.text import decoding as text
from geoloc_gui.formats.text import table as tables
from geoloc_gui.workspace.load import load_files, load_text
from geoloc_gui.workspace.merging.fresh import add_orbits
from tests.support.celestrak import SETS
from tests.support.inputs import CELLS, ROWS, SETUP, TLE, load, oem, refusal, table, tle
from tests.support.sky import GEO, LOW

NEWER = "\n".join(tle(day="079.00000000"))


@pytest.fixture
def files(tmp_path):
    """Named so as to mislead."""
    contents = {"a.csv": TLE, "b.tle": SETUP, "c.toml": table()}
    for name, content in contents.items():
        (tmp_path / name).write_text(content)
    return [tmp_path / name for name in contents]


def test_files_come_in_any_order_and_each_is_reported(files):
    for order in itertools.permutations(files):
        loaded = load_files(order)
        assert (len(loaded.case.rows), loaded.case.scene.role_id("D")) == (2, "90002")
        assert sorted(map(str, loaded.reports)) == [
            "a.csv: 2 element sets",
            "b.tle: a setup",
            "c.toml: 2 measurements of 1 emitter",
        ]


def test_a_refused_file_does_not_stop_the_others(files, tmp_path):
    loaded = load_files([tmp_path / "absent", *files])
    assert refusal(loaded).startswith("absent: There is no such file")
    assert len(loaded.case.rows) == 2


def test_in_a_folder_strangers_are_only_noted_but_broken_files_are_refused(files, tmp_path):
    (tmp_path / "notes.txt").write_text("Call the operator.")
    (tmp_path / "towns.csv").write_text("town,area,people\nA,1,2\n")
    loaded = load_files([tmp_path])
    assert (len(loaded.case.rows), len(loaded.warnings)) == (2, 2)
    assert not loaded.refusals + loaded.unknown_tables
    files[1].write_text(SETUP.replace("46.0", "146"))
    assert "lat_deg" in refusal(load_files([tmp_path]))


def test_loading_again_changes_nothing(files):
    case = load_files(files).case
    case = replace(case, rows=(replace(case.rows[0], use=Use.NEVER), case.rows[1]))
    again = load_files(files, case)
    assert again.case is case
    assert "2 loaded already" in str(again.reports[-1])
    assert load_text(table(), case).case is case


def test_a_corrected_file_replaces_its_rows_and_a_longer_one_adds(tmp_path):
    case = load(tmp_path, table().replace("00:13:00", "00:73:00").replace("0.24", "0.42")).case
    later = [*CELLS[0][:1], "2026-03-20T00:14:00.000Z", *CELLS[0][2:]]
    rows = load(tmp_path, table(cells=[*CELLS, later]), into=case).case.rows
    assert [replace(row, file="", line=None) for row in rows[:2]] == ROWS
    assert len(rows) == 3


def test_a_row_whose_satellite_was_renamed_is_not_counted_twice(tmp_path):
    case = load(tmp_path, table()).case
    case = replace(case, rows=tuple(replace(row, sat_s="7") for row in case.rows))
    assert len(load(tmp_path, table(), into=case).case.rows) == 2


def test_setups_given_together_add_up_but_must_agree(files, tmp_path):
    (other := tmp_path / "other").write_text("working_limit_m = 5000")
    assert load_files([other, *files]).case.setup.working_limit_m == 5000
    other.write_text('d = "7"')
    assert "d = 90002, and this has 7" in refusal(load_files([*files, other]))


def test_an_orbit_file_that_moves_fixes_says_so(files):
    case = load_files(files).case
    assert "SIM-90001 (90001) now use" in str(*load_text(NEWER, case).warnings)
    assert not load_text("\n".join(tle(day="100.00000000")), case).warnings


def test_fresh_orbits_that_would_move_fixes_are_held_back(files):
    case = load_files(files).case
    (moving,) = load_text(NEWER).case.catalog.orbits
    harmless = replace(LOW, epoch_ns=LOW.epoch_ns - 1)
    fresh = add_orbits(case, [moving, harmless, replace(GEO, id="7")])
    assert fresh.held_back == ("SIM-90001 (90001)",)
    assert set(fresh.case_with_all.catalog.orbits) - set(fresh.case.catalog.orbits) == {moving}
    assert add_orbits(case, case.catalog.orbits).case is case


def test_a_load_can_be_cancelled(files):
    def cancel(_fraction):
        raise Cancelled

    with pytest.raises(Cancelled):
        load_files(files, progress=cancel)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('<!DOCTYPE n [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><ndm>&b;</ndm>', "entities"),
        ("<a>" * 100_000, "nested deeper"),
        ("[" * 100_000, "nested deeper"),
        ("s = " + "[" * 100_000, "nested too deeply"),
        ('[{"EPOCH": ' + "1" * 10_000 + "}]", "absurdly long"),
        ("emitter,tdoa_s\n" + "1," * 2000, "1,000 columns"),
        ("\n" * 3_000_001, "3,000,000 lines"),
        (bytes(range(256)) * 4, "neither text"),
        (b"\x1f\x8b\x08", "gzip"),
        (table().replace("E1", "E\0", 1), "line 2: The text holds a NUL"),
        ("", "nothing in it"),
    ],
    ids=lambda value: value if len(value) < 40 and isinstance(value, str) else "",
)
def test_limits_and_strangers(tmp_path, content, cause):
    assert cause in refusal(load(tmp_path, content))


def test_too_large_a_file_is_refused_unread(tmp_path):
    with (path := tmp_path / "huge").open("wb") as file:
        file.truncate(text.MAX_BYTES + 1)
    assert "200 MB" in refusal(load_files([path]))


def test_too_many_rows(monkeypatch):
    monkeypatch.setattr(tables, "MAX_ROWS", 1)
    assert "limit of 1 rows" in refusal(load_text(table()))


_CASE = load_text(table(), load_text(SETUP, load_text(TLE).case).case).case
_FIELDS = dict(zip(*(line.split(",") for line in SETS.decode().splitlines()[:2]), strict=True))
SAMPLES = [
    *(TLE, SETUP, table(), SETS.decode(), json.dumps([_FIELDS])),
    "\n".join(f"{key} = {value}" for key, value in _FIELDS.items()),
    oem([0, 1, 2], [[7000] * 3, [0, 7, 14], [0] * 3], [[0] * 3, [7] * 3, [0] * 3], "EME2000"),
    case_bytes(_CASE, _CASE.catalog.orbits).decode(),
]
SPLINTERS = [*'0-,;"\n[]{}=.<#\0é٣ ', "", "nan", "e999", "9" * 30, "null", "\n\n"]


@settings(max_examples=600)
@given(
    st.sampled_from(SAMPLES),
    st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(SPLINTERS)), max_size=3
    ),
)
def test_a_damaged_file_gives_finite_values_or_a_message(sample, edits):
    for place, length, splinter in edits:
        at = int(place * len(sample))
        sample = sample[:at] + splinter + sample[at + length :]
    try:
        content = read_data(sample.encode(), "file")
    except InputError as error:
        assert error.problem.remedy  # noqa: PT017
        return
    rows = [row for read in content.rows for row in read.rows]
    values = [value for part in (*rows, *content.orbits) for value in astuple(part)]
    assert all(math.isfinite(value) for value in values if isinstance(value, float))
    case = load_text(sample).case
    assert case == Case(catalog=case.catalog) or case_bytes(case, case.catalog.orbits)


def test_every_shared_case_loads_without_a_doubt(shared):
    for folder in (shared / "cases").iterdir():
        loaded = load_files(path for path in folder.iterdir() if path.stem not in ("truth", "rms"))
        assert loaded.case.rows
        assert not [*loaded.warnings, *loaded.refusals, *loaded.unread, *loaded.unknown_tables]
        assert len(loaded.recordings) == 4 * folder.name.startswith("recordings")
