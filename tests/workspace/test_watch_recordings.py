import json
import shutil
import sys
from dataclasses import replace

import numpy as np
import pytest

from geoloc_gui.case import Case
from geoloc_gui.core.model.origin import Channel, Origin, RecordingFile
from geoloc_gui.core.model.rows import Row
from geoloc_gui.workspace.correlating import surveying
from geoloc_gui.workspace.watching import alarm
from geoloc_gui.workspace.watching.pairing import LONELY_S, Pairing
from geoloc_gui.workspace.watching.recordings import RECORDING_REST_S, thinned
from tests.support.signals import Capture, noise
from tests.support.sky import MIDNIGHT_NS
from tests.support.station import PLANNED, planned_case, write_pair
from tests.support.transponder import SKY, UPLINK_HZ
from tests.workspace.test_watch import Station

SETTLED_S = RECORDING_REST_S + 4


@pytest.fixture
def station(tmp_path):
    return Station(tmp_path, planned_case())


def write_noise(folder, name, side, start_s=0.0, length_s=1.0, off_hz=0.0):
    samples = noise(np.random.default_rng(list(name.encode())), round(1000 * length_s))
    centre_hz = UPLINK_HZ + SKY.shifts_hz[side] + off_hz
    capture = Capture(samples, 1e3, centre_hz, MIDNIGHT_NS + round(start_s * 1e9))
    return capture.write_sigmf(folder / name)


def pairs_of(paths, case):
    pairing, found = Pairing(), []
    for path in paths:
        pairing.add(path, 0.0)
    while pair := pairing.next_pair(case, set()):
        pairing.settle(pair)
        found.append(pair)
    return found, pairing


def test_recordings_are_paired_by_their_times_and_frequencies(tmp_path):
    described = {
        "z": (0,),
        "y": (1, 0.01),
        "x": (0, 0, 1, 5e6),  # another transponder at the same time
        "w": (1, 0, 1, 5e6),
        "v": (0, 1.0, 2),  # the next part, which D has in two files
        "u": (1, 1.01),
        "t": (1, 2.01),
        "alone": (0, 60),
    }
    paths = [write_noise(tmp_path, name, *facts) for name, facts in described.items()]
    found, pairing = pairs_of(paths, planned_case())
    names = {"".join(each.name[0] for each in pair.files) for pair in found}
    assert names == {"zy", "xw", "vuvt"}
    assert [each.file for each in pairing.lonely(LONELY_S)] == ["alone.sigmf-meta"]
    assert pairing.lonely(2 * LONELY_S) == []


@pytest.mark.parametrize(("names", "guessed"), [(("b-s", "a-d"), False), (("a", "b"), True)])
def test_with_equal_shifts_the_names_tell_s_from_d(tmp_path, names, guessed):
    case = planned_case()
    alike = tuple(replace(each, shift_hz=SKY.shifts_hz[0]) for each in case.setup.satellites)
    case = replace(case, setup=replace(case.setup, satellites=alike))
    (pair,), _ = pairs_of([write_noise(tmp_path, name, 0) for name in names], case)
    assert (pair.via_s.path.stem, pair.guessed) == (names[0], guessed)


def test_a_pair_is_surveyed_once_and_its_stranger_is_new_once(station, tmp_path):
    write_pair(tmp_path, 0, PLANNED)
    station.wait(SETTLED_S)
    assert ({row.emitter for row in station.case.rows}, station.seen) == ({"West", "South"}, [])
    first = write_pair(tmp_path, 1)
    write_pair(tmp_path, 2)
    station.wait(SETTLED_S)
    (sighting,) = station.seen
    assert sighting.recordings == tuple(first)
    own = [row for row in station.case.rows if row.emitter == sighting.carrier.name]
    assert {row.origin.via_s.file.name for row in own} == {"001-b.sigmf-meta", "002-b.sigmf-meta"}

    for path in list(tmp_path.glob("001-*")):
        shutil.copy(path, path.with_name(f"copy-{path.name}"))
    again = Station(tmp_path, station.case)
    again.wait(SETTLED_S)
    assert (again.case is station.case, again.told, len(list(tmp_path.iterdir()))) == (True, [], 16)


def test_a_recording_is_waited_for_and_taken_again_if_it_goes_on(station, tmp_path):
    data = write_pair(tmp_path, 0)[0].with_suffix(".sigmf-data")
    whole = data.read_bytes()
    for size in range(1001, 300_000, 30_000):
        data.write_bytes(whole[:size])
        station.wait(2)
    assert (station.case.surveyed, station.told) == ((), [])
    data.write_bytes(whole[:320_000])
    count = len(station.wait(SETTLED_S))
    data.write_bytes(whole)
    assert len(station.wait(SETTLED_S)) == count > 0
    assert station.case.surveyed[-2].size_bytes == len(whole)


def test_bad_recordings_are_named_once_and_passed_over(station, tmp_path, monkeypatch):
    station.write("cut.wav", b"RIFF\0\0\0\0WAVEfmt ")
    station.write("bare.cs16", bytes(range(256)) * 10)
    dead = write_pair(tmp_path, 0)[1].with_suffix(".sigmf-data")
    dead.write_bytes(bytes(dead.stat().st_size))
    station.wait(SETTLED_S)
    with monkeypatch.context() as patch:
        patch.setattr(surveying, "survey", lambda *_: 1 / 0)
        write_pair(tmp_path, 1)
        station.wait(SETTLED_S)
    write_pair(tmp_path, 2)
    station.wait(3 * SETTLED_S)
    for words in ("damaged", "does not give", "only zeros", "ZeroDivisionError"):
        assert sum(words in each for each in station.told) == 1
    assert [each.name for each in station.case.surveyed] == ["002-b.sigmf-meta", "002-a.sigmf-meta"]


def test_recordings_wait_for_a_plan(tmp_path):
    station = Station(tmp_path, replace(planned_case(), plan=()))
    write_pair(tmp_path, 0)
    assert station.wait(2 * SETTLED_S) == []
    assert ["carrier plan" in each for each in station.told] == [True]
    station.write("plan.csv", "carrier,uplink_hz,bandwidth_hz\nWest,14099968000,16200\n")
    assert station.wait(SETTLED_S)


def test_a_long_watch_solves_a_bounded_part_that_has_every_emitter():
    def row(emitter, hour):
        channel = Channel(RecordingFile("", 0, ""), 1e5, 1e9, hour * 3600 * 10**9, 0.0, 1.0)
        return Row(emitter, hour, origin=Origin(channel, channel, 1.0, 30.0, surveyed=True))

    def hours(case, emitter):
        return [each.time_ns for each in case.rows if each.emitter == emitter]

    rows = [row("Stays", hour) for hour in range(500)] + [row("Gone", h) for h in range(30, 60)]
    part = thinned(Case(rows=(*rows, Row("Typed", 7))))
    assert (hours(part, "Gone"), hours(part, "Typed")) == ([30, 36, 42, 47, 53, 59], [7])
    stays = hours(part, "Stays")
    assert (stays[0], stays[-24], stays[-1], len(stays)) == (0, 475, 499, 31)
    assert thinned(day := Case(rows=tuple(rows[:24]))) is day


def test_the_alarm_gets_its_facts_only_on_standard_input(tmp_path, monkeypatch):
    facts, path = {"text": "$(exit 3); `x` \"'"}, tmp_path / "got"
    python = f'"{sys.executable}" -c'
    copying = f"""{python} "import sys; open(sys.argv[1], 'w').write(input())" "{path}" """
    assert alarm.run_alarm(copying, facts) is None
    assert json.loads(path.read_text()) == facts
    assert "no mail" in alarm.run_alarm(f"""{python} "exit('no mail')" """, facts).cause
    monkeypatch.setattr(alarm, "_LONGEST_S", 0.2)
    assert "stopped" in alarm.run_alarm(f'{python} "import time; time.sleep(2)"', facts).cause
