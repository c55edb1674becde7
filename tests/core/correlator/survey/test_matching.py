"""Holding carriers against the plan, and the names that they keep."""

from dataclasses import replace

import numpy as np
import pytest

from geoloc_gui.case import Case
from geoloc_gui.core.model.carriers import PlannedCarrier, carrier_of
from geoloc_gui.formats.carrier_plan import write_plan
from geoloc_gui.wording.survey import warning_texts
from geoloc_gui.workspace.correlating.surveying import as_plan, survey_recordings, with_survey
from geoloc_gui.workspace.load import load_files
from tests.support.transponder import DOWNLINK_HZ, UPLINK_HZ, Sent, case_of, record, taking_turns

SENT = [
    Sent("Bank", -80e3, "QPSK", 24e3),
    Sent("Radio", -20e3, "BPSK", 32e3),
    Sent("Mine", 40e3, "QPSK", 16e3),
    Sent("Beacon", 90e3, "tone"),
]
PLAN = [each.planned() for each in SENT]


def capture_of(sent, duration_s=0.4):
    return record(np.random.default_rng(0), sent, duration_s, 250e3, sides=[0])[1]


@pytest.fixture(scope="module")
def capture():
    return capture_of(SENT)


def statuses(found):
    return {each.name: each.status for each in found.carriers}


def test_carriers_are_planned_strangers_or_missing(capture):
    plan = [
        PlannedCarrier("Bank", "SIM-90001", downlink_hz=DOWNLINK_HZ - 80e3, symbol_rate_bd=24e3),
        PlannedCarrier("Another rate", "", UPLINK_HZ - 20e3, symbol_rate_bd=28e3),
        PlannedCarrier("Another satellite", "90003", UPLINK_HZ + 40e3, bandwidth_hz=22e3),
        PlannedCarrier("Not loaded", "12345", UPLINK_HZ + 40e3, bandwidth_hz=22e3),
        PlannedCarrier("No tone", "", UPLINK_HZ + 90e3, bandwidth_hz=50e3),
        PlannedCarrier("Not recorded", "", UPLINK_HZ + 5e6, bandwidth_hz=50e3),
    ]
    assert statuses(survey_recordings(case_of(plan), capture.recording())) == {
        "Bank": "planned",
        "Another rate": "missing",
        "No tone": "missing",
        "Stranger 11549.98": "stranger",
        "Stranger 11550.04": "stranger",
        "Stranger 11550.09": "stranger",
    }


def test_a_converter_that_is_off_makes_no_strangers(capture):
    found = survey_recordings(case_of(PLAN), capture.misread(converter_hz=23e3).recording())
    assert statuses(found) == {each.name: "planned" for each in SENT}
    assert "23 kHz above" in warning_texts(found)[0]


def test_a_plan_for_other_frequencies_and_an_unknown_site_are_named(capture):
    elsewhere = [replace(each, uplink_hz=each.uplink_hz / 1000) for each in PLAN]
    found = survey_recordings(case_of(elsewhere), capture.recording())
    assert [each.code for each in found.warnings] == ["plan_elsewhere"]
    found = survey_recordings(
        case_of([replace(PLAN[0], place=None, site="Hill")]), capture.recording()
    )
    assert '"Hill"' in warning_texts(found)[0]


def test_a_stranger_keeps_its_name_and_another_in_its_place_does_not(capture):
    case = with_survey(case_of(), survey_recordings(case_of(), capture.recording()))
    drifted = capture.misread(converter_hz=-4.7e3).recording()
    assert statuses(survey_recordings(case_of(), drifted)).keys().isdisjoint(["Stranger 11550.09"])
    assert list(statuses(survey_recordings(case, drifted))) == [each.name for each in case.carriers]

    other = capture_of([Sent("x", 40e3, "QPSK", 30e3)]).recording()
    assert list(statuses(survey_recordings(case, other))) == ["Stranger 11550.04 (2)"]


def test_terminals_keep_their_names_though_one_is_silent_and_all_drift():
    terminals = [Sent(str(hz), hz, rate_bd=100e3) for hz in (-900, -300, 400, 1300)]

    def surveyed(case, active, converter_hz):
        capture = capture_of(taking_turns(np.random.default_rng(2), active, 0.6), 0.6)
        return survey_recordings(case, capture.misread(converter_hz=converter_hz).recording())

    first = surveyed(case_of(), terminals, 0.0)
    case, names = with_survey(case_of(), first), first.carriers[0].emitters
    second = surveyed(case, terminals[1:], 600.0)
    assert second.carriers[0].emitters == names[1:]
    assert carrier_of(with_survey(case, second).carriers, names[0]).kind == "bursts"


def test_a_survey_saved_as_a_plan_allows_all_that_was_on_the_air(capture, tmp_path):
    found = survey_recordings(Case(), capture.recording())
    assert len(found.strangers) == len(SENT)
    (path := tmp_path / "plan.csv").write_bytes(write_plan(as_plan(Case(), found)))
    again = survey_recordings(load_files([path]).case, capture.recording())
    assert list(statuses(again).values()) == ["planned"] * len(SENT)
