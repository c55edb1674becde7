"""The main job, done with a real mouse and keyboard in a real window."""

import csv
from types import SimpleNamespace

import pytest
from lxml import etree
from pypdf import PdfReader

from tests.support.desktop import Desktop, missing_programs
from tests.support.remote import PATIENCE_S, Remote
from tests.support.truth import GEOD, miss

pytestmark = pytest.mark.skipif(bool(missing_programs()), reason=f"needs {missing_programs()}")

CANVAS = "window.map.canvas"
DIALOG = "app.activeModalWidget()"
PAGE = "window.centre._correlator.page"
EMITTER_DEG = 53.0, 22.0


def pixel(program, lat_deg, lon_deg):
    program.settle()
    x, y = program.ask(f"{CANVAS}.frame.situation.pixel({lat_deg}, {lon_deg})")
    left, top = program.ask(f"{CANVAS}.mapToGlobal({CANVAS}.rect().topLeft()).toTuple()")
    return left + round(x), top + round(y)


def export(desktop, program, key, path):
    desktop.key("ctrl+e")
    program.wait_for("app.activePopupWidget()")
    desktop.key(key)
    name_the_file(desktop, program, path)


def name_the_file(desktop, program, path):
    program.wait_for(f"type({DIALOG}).__name__ == 'QFileDialog' and {DIALOG}.isActiveWindow()")
    # If a folder is typed this fast, Qt's dialog may select it late, and Return then enters it.
    program.ask(f"{DIALOG}.setDirectory({str(path.parent)!r})")
    desktop.key("ctrl+a")
    desktop.enter(path.name)
    program.wait_for(f"{path.name!r} in window.messages.log.toPlainText()")
    program.wait_for("window.isActiveWindow()")


def truth_in(folder):
    name, lat_deg, lon_deg, *_ = (folder / "truth.csv").read_text().splitlines()[1].split(",")
    return name, float(lat_deg), float(lon_deg)


def candidate_in(program):
    fields = "lat_deg", "lon_deg", "semi_major_m", "semi_minor_m", "azimuth_deg"
    found = program.ask(f"{{name: float(getattr(session.candidate, name)) for name in {fields}}}")
    return SimpleNamespace(**found)


def drop_inputs(desktop, program, folder, until):
    program.wait_for("window.isActiveWindow()")
    paths = sorted(path for path in folder.iterdir() if not path.name.startswith("tru"))
    with desktop.dragging(paths, program.ask("centre_of(window.centre)")):
        program.wait_for(until)
    program.settle()


def test_from_an_empty_window_to_a_report_on_real_measurements(shared, tmp_path):
    folder = shared / "field/telstar/2023-02-07"
    name, *place = truth_in(folder)
    with Desktop() as desktop, Remote(**desktop.environment) as program:
        drop_inputs(desktop, program, folder, "session.detail")
        assert program.ask("window.fix.name.text()") == name
        assert miss(candidate_in(program), *place)[1] < 1
        assert program.ask(f"{CANVAS}.frame.situation.pixel{tuple(place)}")
        assert program.ask(f"{CANVAS}.view.m_per_px") < 1500
        assert program.ask("window.timeline.strip.span_ns") > 24 * 3600e9

        desktop.key("ctrl+p")
        program.wait_for(f"{DIALOG} and {DIALOG}.isActiveWindow()")
        desktop.key("alt+e")
        name_the_file(desktop, program, tmp_path / "report.pdf")
        assert program.errors == ""
    text = " ".join(page.extract_text() for page in PdfReader(tmp_path / "report.pdf").pages)
    assert name in text
    assert "Germany" in text


def test_from_an_empty_window_and_recordings_to_a_line_of_position_and_a_fix(shared):
    folder = shared / "field/off-air"
    name, *place = truth_in(folder)
    reference = (folder / "truth.csv").read_text().splitlines()[2].split(",")[1:3]
    with Desktop() as desktop, Remote(**desktop.environment) as program:
        drop_inputs(desktop, program, folder, "window.centre._correlator")
        said = program.ask("window.messages.log.toPlainText()")
        assert program.ask("window.messages.banner.role") == "news", said
        assert program.ask(f"len({PAGE}.survey.found.carriers)") == 2
        desktop.click(program.ask(f"centre_of({PAGE}.survey.by_hand_button)"))
        program.wait_for(f"{PAGE}.bands.isVisible()")
        desktop.click(program.ask(f"centre_of({PAGE}.locate_button)"))
        program.wait_for("session.detail")
        program.settle()
        assert program.ask(f"bool(session.candidate.line_only and {CANVAS}.isVisible())")
        assert program.ask(f"{CANVAS}.frame.situation.pixel{tuple(place)}")
        assert miss(candidate_in(program), *place)[1] < 1

        desktop.click(program.ask("centre_of(window.messages.banner.buttons['Add a reference'])"))
        program.wait_for(f"{PAGE}.bands.places")
        desktop.enter(" ".join(reference))
        desktop.click(program.ask(f"centre_of({PAGE}.locate_button)"))
        program.wait_for("session.candidate and not session.candidate.line_only")
        assert program.ask("[row.emitter for row in session.case.rows]") == [name, "REF"]
        found = candidate_in(program)
        assert found.semi_major_m < 20e3
        assert miss(found, *place)[1] < 1
        assert program.errors == ""


def test_the_guide_leads_to_the_same_fix_with_no_setup_file(shared):
    folder = shared / "field/telstar/2023-02-07"
    _, *place = truth_in(folder)

    def follow(words, typed):
        program.wait_for(f"{words!r} in window.guide.banner.text.text()")
        program.settle()
        desktop.click(program.ask("centre_of([*window.guide.banner.buttons.values()][-1])"))
        program.wait_for("hasattr(app.focusWidget(), 'placeholderText')")
        desktop.enter(typed)

    with Desktop() as desktop, Remote(**desktop.environment) as program:
        program.wait_for("window.isActiveWindow()")
        paths = folder / "orbits.tle", folder / "measurements.csv"
        with desktop.dragging(paths, program.ask("centre_of(window.centre)")):
            program.wait_for("session.case.rows")
        follow("monitoring station", "48.8358988, 2.33496472")
        follow("Choose the primary", "telstar")
        follow("Choose the adjacent", "neighbour")
        follow("primary satellite's transponder", "14250\t11450")
        follow("adjacent satellite's transponder", "14.25 GHz\t12.5 GHz")
        program.wait_for("session.candidate")
        program.settle()
        assert miss(candidate_in(program), *place)[1] < 1
        assert program.ask(f"{CANVAS}.view.m_per_px") < 1500
        assert not program.ask("window.guide.banner.isVisible()")
        assert program.errors == ""


def test_from_dropped_element_sets_to_an_exported_fix(shared, tmp_path):
    with Desktop() as desktop, Remote(**desktop.environment) as program:
        program.wait_for("window.isActiveWindow()")
        catalogue = shared / "data/catalog/active_2026-03-29.tle"
        with desktop.dragging([catalogue], program.ask("centre_of(window.centre)")):
            program.wait_for("window.satellites.table.lines.rowCount() == 14_869")

        desktop.click(program.ask("centre_of(window.guide.banner.buttons['Click on the map'])"))
        program.wait_for("session.pick")
        desktop.click(pixel(program, 50.0, 14.0))
        program.wait_for("session.case.setup.station")
        desktop.key("ctrl+f")
        for name, role, number in ("astra 1kr", "s", "29055"), ("oneweb-0012", "d", "44057"):
            desktop.enter(name)
            program.wait_for(f"session.case.setup.{role} == {number!r}")

        desktop.click(program.ask("centre_of(window.guide.banner.buttons['Go to their epoch'])"))
        program.wait_for("'Next pass' in window.guide.banner.buttons")
        before_ns = program.ask("session.time_ns")
        desktop.click(program.ask("centre_of(window.guide.banner.buttons['Next pass'])"))
        program.wait_for(f"session.time_ns > {before_ns}")
        program.wait_for("'Simulate an emitter' in window.guide.banner.buttons")

        desktop.click(pixel(program, *EMITTER_DEG), button=3)
        program.wait_for("app.activePopupWidget()")
        pixel_m = program.ask(f"{CANVAS}.view.m_per_px")
        desktop.key("s")
        program.wait_for("session.fix and session.fix.simulated")

        cells = program.ask(
            "[window.measurements.model.index(2, n).data(2) or '' for n in range(2, 7)]"
        )
        desktop.key("ctrl+i")
        program.wait_for("app.focusWidget().accessibleName() == 'Emitter'")
        desktop.enter("\t".join(["Typed", *cells]))
        program.wait_for("session.solution and session.fix.emitter == 'Typed'")
        program.wait_for("session.fix.candidates")
        program.settle()
        assert program.ask("window.fix.name.text()") == "Typed"
        assert program.ask("window.fix.candidates.cards[0].isVisible()")

        export(desktop, program, "f", tmp_path / "fixes.csv")
        export(desktop, program, "f", tmp_path / "fixes.kml")
        desktop.key("ctrl+q")
        program.wait_for("app.activeModalWidget() and app.activeModalWidget().isActiveWindow()")
        desktop.key("alt+d")
        assert (program.process.wait(PATIENCE_S), program.errors) == (0, "")

    with (tmp_path / "fixes.csv").open(encoding="utf-8-sig") as file:
        lines = list(csv.DictReader(file))
    for emitter in ("SIM-1", "Typed"):
        assert any(
            GEOD.inv(float(line["lon_deg"]), float(line["lat_deg"]), *EMITTER_DEG[::-1])[2]
            < 2 * float(line["semi_major_m"]) + pixel_m
            for line in lines
            if line["emitter"] == emitter
        )
    schema = etree.XMLSchema(file=str(shared / "data/kml/ogckml22.xsd"))
    schema.assertValid(etree.parse(tmp_path / "fixes.kml"))
