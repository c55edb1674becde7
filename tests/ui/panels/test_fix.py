from dataclasses import replace

import pytest
from PySide6.QtGui import QGuiApplication, QTextDocumentFragment

from geoloc_gui.case import Case
from geoloc_gui.ui.panels.fix import FixPanel
from geoloc_gui.workspace.examples import EXAMPLES
from tests.support.operating import Key, click, press, show
from tests.support.sky import Sky


@pytest.fixture
def panel(qtbot, session):
    return show(qtbot, FixPanel(session), 340, 900)


@pytest.fixture
def solved(session, settle, panel):
    def open_case(case=None, rows=()):
        session.open(case or Case(Sky().scene().setup, Sky().scene().catalog, tuple(rows)))
        settle(session)
        return panel

    return open_case


def words(text):
    assert text.isVisible()
    return " ".join(QTextDocumentFragment.fromHtml(text.text()).toPlainText().split())


def test_a_fix_has_its_place_town_ages_residuals_and_budget(solved):
    panel = solved(rows=Sky().rows())
    assert panel.status.text().endswith("Working")
    assert words(panel.candidates.cards[0].place).startswith("48.5000°N 44.0000°E")
    assert words(panel.candidates.cards[0].place).endswith("Russia")
    assert "SIM-90002 (90002) element set of 2026-03-10 00:00 0.2 hours old" in words(
        panel.orbits.listing
    )
    assert [len(spots) for spots in panel.residuals.chart.spots.values()] == [6, 6, 0]
    assert {share.source for share in panel.budget.bars.shares} >= {
        "TDOA noise",
        "FDOA noise",
    }
    assert not panel.simulated.isVisible()
    panel.copy.trigger()
    assert QGuiApplication.clipboard().text() == "48.500000, 44.000000"


def test_an_ambiguous_fix_shows_every_candidate(solved, session, settle):
    panel = solved(EXAMPLES[1].load())
    panel.emitters.setFocus()
    press(Key.Key_Down)
    settle(session)
    assert panel.status.text().endswith("Ambiguous: 2 places")
    assert "Do not act on one" in words(panel.grave)
    assert "SIMULATED" in words(panel.simulated)
    click(panel.candidates.cards[1])
    assert session.candidate_index == 1


def test_an_outlier_is_named_and_plotted_apart(solved):
    rows = Sky().rows()
    rows[2] = replace(rows[2], tdoa_s=rows[2].tdoa_s + 50e-6)
    panel = solved(rows=rows)
    assert "outlier" in words(panel.warnings)
    assert {spot.residual.row for spot in panel.residuals.chart.spots["left out"]} == {2}


def test_references_show_the_fix_before_and_after(solved):
    panel = solved(EXAMPLES[2].load())
    assert words(panel.references.change).startswith("Without only a line of position With ")
    assert "delay" in words(panel.references.corrections)


def test_too_few_rows_say_what_is_missing(solved):
    panel = solved(rows=Sky().rows(times_s=[800], delay=False))
    assert "A fix needs a TDOA" in words(panel.grave)
    assert "at equal FDOA" in words(panel.candidates.cards[0].facts)


def test_an_edit_takes_the_old_fix_away_at_once(solved, session):
    panel = solved(rows=Sky().rows())
    session.edit(replace(session.case, rows=session.case.rows[:3]), "delete rows")
    assert panel.state.text() == "Solving…"
    assert not panel.candidates.isVisible()


def test_a_name_stays_text(solved):
    rows = Sky().rows(name="<b>&")
    rows[2] = replace(rows[2], sat_d="<i>x</i>")
    panel = solved(rows=rows)
    assert panel.name.text() == "<b>&"
    assert "<i>x</i>" in words(panel.warnings)
