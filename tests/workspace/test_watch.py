import gzip
import os
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geoloc_gui.case import Case
from geoloc_gui.core.estimation.solve import solve
from geoloc_gui.formats.cases.casefile import save_case
from geoloc_gui.workspace.examples import EXAMPLES
from geoloc_gui.workspace.load import load_files
from geoloc_gui.workspace.solving import solve_case
from geoloc_gui.workspace.watching import history
from geoloc_gui.workspace.watching.folder import PATIENCE_S, Watch
from tests.support.inputs import CELLS, SETUP, TLE, table

LINES = [
    ["E1", f"2026-03-20T00:{minute}:00.250125Z", f"0.2419985398{minute}", *CELLS[0][3:]]
    for minute in range(11, 16)
]
TDOAS_S = [float(cells[2]) for cells in LINES]


class Station:
    """A watch on a clock of its own, with all that it has told."""

    def __init__(self, folder, case=None, **options):
        self.now_s, self.case, self.told = 0.0, case or Case(), []
        self.folder, self.seen = folder, []
        self.watch = Watch(folder, clock=lambda: self.now_s, **options)

    def wait(self, seconds=2):
        for _ in range(round(seconds)):
            self.now_s += 1
            if update := self.watch.look(self.case):
                self.watch.accept(update)
                loaded = update.loaded
                self.case = loaded.case
                self.seen += update.sightings
                self.told += map(str, [*loaded.faults, *loaded.warnings, *loaded.unread])
        return [row.tdoa_s for row in self.case.rows]

    def write(self, name, content, mode="wb"):
        with (path := self.folder / name).open(mode) as file:
            file.write(content.encode() if isinstance(content, str) else content)
        os.utime(path, (self.now_s, self.now_s))


@pytest.fixture
def station(tmp_path):
    return Station(tmp_path)


def test_what_arrives_joins_the_case_and_a_bad_file_is_named_once(station):
    station.write("bad.toml", "s = 1\n[station]\nlat_deg = 146\n")
    station.write("rows.csv", table(cells=LINES[:2]))
    assert station.wait() == TDOAS_S[:2]
    station.wait(PATIENCE_S)
    station.write("sets.gz", gzip.compress(TLE.encode()))
    station.write("more.csv", table(cells=LINES[1:]))
    assert station.wait(2 * PATIENCE_S) == TDOAS_S
    assert len(station.case.catalog.orbits) == 2
    assert [each.partition(":")[0] for each in station.told] == ["bad.toml, line 3"]
    station.write("bad.toml", SETUP)
    station.wait()
    assert station.case.setup.d == "90002"


@settings(max_examples=40)  # but within the first row's last cell, which has none to compare with
@given(
    st.lists(st.integers(1, 104) | st.integers(118, 450), max_size=5),
    st.sampled_from([1, 2, 3 * PATIENCE_S]),
)
def test_however_a_table_is_written_no_row_is_cut_lost_or_doubled(tmp_path_factory, cuts, pause_s):
    station, text = Station(tmp_path_factory.mktemp("in")), table(cells=LINES)
    for end in [*sorted(cuts), len(text)]:
        station.write("rows.csv", text[:end])
        station.wait(pause_s)
        assert {(row.freq_d_hz, row.unread) for row in station.case.rows} <= {(7346639108.335, ())}
    assert station.wait() == TDOAS_S


@pytest.mark.parametrize("text", [SETUP[:-4], gzip.compress(TLE.encode())[:-9]], ids=["text", "gz"])
def test_half_a_file_waits_unnamed(station, text):
    station.write("file", text)
    station.wait(PATIENCE_S - 1)
    assert (station.case.setup.s, station.case.catalog.orbits, station.told) == ("", (), [])


def test_a_file_that_lacks_only_its_last_line_end_is_taken_in_time(station):
    station.write("rows.csv", table(cells=LINES).rstrip())
    station.write("setup", SETUP.rstrip())
    assert station.wait() == TDOAS_S[:-1]
    assert (station.wait(PATIENCE_S), station.case.setup.s) == (TDOAS_S, "90001")


def test_a_file_that_never_rests_is_read_all_the_same(station):
    station.write("rows.csv", table(cells=LINES))
    for _ in range(round(PATIENCE_S) + 1):
        station.write("rows.csv", "\n", "ab")
        station.wait(1)
    assert len(station.case.rows) == len(LINES)


@pytest.mark.parametrize("restart", [False, True])
def test_growth_adds_just_the_new_rows_and_the_operators_edits_stand(station, restart):
    station.write("setup", SETUP)
    station.write("rows.csv", table(cells=LINES[:3]))
    station.wait()
    _, second, third = station.case.rows
    setup = replace(station.case.setup, d="7")
    station.case = replace(station.case, setup=setup, rows=(replace(second, tdoa_s=0.1), third))
    if restart:
        save_case(station.folder / "case.geoloc", station.case)
        station = Station(station.folder, load_files([station.folder / "case.geoloc"]).case)
    station.write("rows.csv", table(cells=LINES))
    assert station.wait() == [0.1, *TDOAS_S[2:]]
    assert (station.case.setup.d, len(station.told)) == ("7", 2 * restart)


@pytest.mark.parametrize("restart", [False, True])
def test_a_file_that_is_begun_again_loses_nothing(station, restart):
    station.write("latest.csv", table(cells=LINES[:2]))
    station.wait()
    station = Station(station.folder, station.case) if restart else station
    station.write("latest.csv", table(cells=LINES[2:]))
    assert station.wait() == TDOAS_S


def test_a_corrected_row_replaces_the_earlier(station):
    station.write("rows.csv", table(cells=LINES).replace("0.2419", "0.9", 1))
    station.wait()
    station.write("rows.csv", table(cells=LINES))
    assert station.wait() == TDOAS_S


def test_an_update_that_is_not_accepted_comes_again(station):
    station.write("rows.csv", table(cells=LINES))
    station.wait(1)
    assert station.watch.look(station.case).loaded.new_rows
    assert station.wait(1) == TDOAS_S


def test_outputs_and_downloads_are_passed_over_and_a_lost_folder_is_awaited(tmp_path):
    station = Station(tmp_path / "in", ignored=[tmp_path / "in" / "out.csv"])
    station.wait(3)
    station.folder.mkdir()
    for name, cells in zip(("out.csv", "a.csv.part", ".a.csv", "a.csv"), LINES, strict=False):
        station.write(name, table(cells=[cells]))
    assert station.wait() == TDOAS_S[3:4]
    assert ["cannot be read" in each for each in station.told] == [True]


def test_the_history_is_the_error_of_the_rows_until_then_and_is_not_solved_twice(monkeypatch):
    case, errors = EXAMPLES[0].load(), history.ErrorHistory()
    fewer = replace(case, rows=case.rows[:-1])
    solutions = [solve(each.scene, each.rows) for each in (fewer, case)]
    errors.of(fewer, solutions[0])
    solved = []
    monkeypatch.setattr(
        history, "solve_case", lambda part, *_, **__: solved.append(part) or solve_case(part)
    )
    (points,) = errors.of(case, solutions[1]).values()
    assert [point.time_ns for point in points] == [row.time_ns for row in case.rows]
    assert [p.rms_m for p in points[-2:]] == [
        each.fixes[0].candidates[0].rms_m for each in solutions
    ]
    assert len(solved) == 1
