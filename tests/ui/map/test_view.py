"""What the map shows, and what the mouse and keys do to it."""

import sys
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QContextMenuEvent, QHelpEvent, QImage, QPainter
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QToolTip

from geoloc_gui.case import Case
from geoloc_gui.core.earth.ellipsoid import Datum, Site
from geoloc_gui.core.earth.region import Region, polygon_region
from geoloc_gui.core.earth.stations import Stations
from geoloc_gui.core.prediction.study import Axis, Grid, Trials, accuracy_map
from geoloc_gui.drawing.colours import LIGHT
from geoloc_gui.drawing.frame import draw_frame
from geoloc_gui.drawing.legend import legend_entries
from geoloc_gui.drawing.marks import Note, Scale, Stroke, Symbol
from geoloc_gui.ui.map.sheets import Cover, Sheets
from geoloc_gui.ui.map.view import LAYERS
from geoloc_gui.workspace.examples import EXAMPLES
from tests.support.exported import listed
from tests.support.operating import Key, press
from tests.support.sky import (
    EMITTER,
    GEO,
    LOW,
    MIDNIGHT_NS,
    PASS_S,
    TRACER,
    Sky,
    elements,
    satrec_of,
)
from tests.support.truth import miss

TIME_S = 840
LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def opened(blank, session, settle):
    def open_case(case, time_s=TIME_S):
        session.set_time(MIDNIGHT_NS + time_s * 10**9)
        session.open(case)
        settle(session)
        return blank

    return open_case


def case_of(sky, rows=()):
    return Case(sky.scene().setup, sky.scene().catalog, tuple(rows))


@pytest.fixture
def view(opened, session, settle):
    view = opened(case_of(Sky(), Sky().rows()))
    view.overview.trigger()
    settle(session)
    return view


def point(view, lat_deg, lon_deg):
    return QPointF(*view.canvas.frame.situation.pixel(lat_deg, lon_deg)).toPoint()


def legend(view):
    return {words for words, *_ in legend_entries(view.canvas.frame)}


def labels(view):
    return {label.text for label, _ in view.canvas.cover.labels}


def zone_edge_deg(view, role):
    (edge,) = (m for m in view.canvas.frame.every(Stroke) if m.legend == f"5° zone of {role}")
    inside = view.canvas.view.shows(edge.paths.xy, -2.0)
    return [view.canvas.view.place_at(xy) for xy in edge.paths.xy[inside][::5]]


def test_the_legend_and_labels_explain_what_is_drawn(view):
    assert legend(view) >= {
        *("Fix", "Station K", "Line of equal TDOA", "Line of equal FDOA"),
        *("D and its track", "5° zone of D", "Working limit"),
    }
    assert labels(view) >= {"K", "E", "10 km", "SIM-90002"}


@pytest.mark.parametrize(
    ("orbit", "time_s"),
    [(LOW, TIME_S), (LOW, 1550), (elements(90002, 13.2, 50, 330, 120), 0)],
    ids=["ordinary", "over the pole", "across 180°"],
)
@pytest.mark.parametrize("flat", [False, True])
def test_a_zones_edge_is_where_the_satellite_stands_at_the_mask(
    opened, session, settle, orbit, time_s, flat
):
    view = opened(case_of(Sky((GEO, orbit))), time_s)
    below = Site(*TRACER.below(satrec_of(orbit), time_s))
    view.world.trigger() if flat else session.place_zoom_requested.emit(below, 3500e3)
    settle(session)
    edge = zone_edge_deg(view, "D")
    angles_deg = [
        TRACER.elevation_deg(satrec_of(orbit), (*place, 0.0), np.array([time_s * 1.0]))[0]
        for place in edge
    ]
    assert len(edge) > 10
    assert angles_deg == pytest.approx([5.0] * len(edge), abs=0.1)


def test_the_cursor_reads_out_position_elevations_and_error(view):
    QTest.mouseMove(view.canvas, at := point(view, 44.0, 52.0))
    place = (*view.canvas.view.place_at(at.toTuple()), 0.0)
    where, _, s, d, error = (text for text, _ in view.readout.parts)
    assert where == f"{place[0]:.2f}°N {place[1]:.2f}°E"
    for text, orbit in (s, GEO), (d, LOW):
        angle_deg = TRACER.elevation_deg(satrec_of(orbit), place, np.array([TIME_S * 1.0]))[0]
        assert float(text[2:-1]) == pytest.approx(angle_deg, abs=0.1)
    assert error.endswith(", working")


def test_the_isolines_follow_the_working_limit(view, session, settle):
    session.edit_setup("change the limit", working_limit_m=300.0)
    settle(session)
    assert "300 m" in labels(view)


def test_every_layer_can_be_switched(view, session, settle):
    view.switches["twins"].trigger()
    view.switches["zones"].trigger()
    settle(session)
    assert "Two solutions" in legend(view)
    assert "5° zone of D" not in legend(view)
    for layer in LAYERS:
        view.switches[layer.key].setChecked(False)
    settle(session)
    assert legend(view) == labels(view) == set()


def test_hidden_layers_come_back_with_the_next_case_and_added_ones_stay(view, opened):
    for key in ("fixes", "sites", "twins"):
        view.switches[key].trigger()
    opened(case_of(Sky(), Sky().rows(name="Next")))
    assert "Next" in labels(view)
    assert all(view.switches[key].isChecked() for key in ("sites", "twins"))


def test_zooming_to_a_hidden_fix_shows_it(view, session, settle):
    view.switches["fixes"].trigger()
    view.to_fix.trigger()
    settle(session)
    assert "95% ellipse" in legend(view)


def forget_caches():
    for name, module in list(sys.modules.items()):
        if name.startswith(("geoloc_gui.drawing", "geoloc_gui.ui.map")):
            for value in vars(module).values():
                if getattr(value, "__module__", "") == name and hasattr(value, "cache_clear"):
                    value.cache_clear()


def test_a_frame_drawn_from_the_caches_equals_a_fresh_one(opened, session, settle):
    sky = Sky()
    rows = sky.rows() + sky.rows((47.0, 38.0, 0.0), PASS_S[2:3], name="F")
    view = opened(case_of(sky, rows))
    canvas, region = view.canvas, Region(46.0, 41.0, 1200e3)

    def study():
        grid = Grid(Axis(35, 60, 3), Axis(25, 60, 3))
        session.show_study(accuracy_map(session.case.scene, session.time_ns, grid, Trials(5)))

    changes = {
        "overview": view.overview.trigger,
        "time": lambda: session.set_time(session.time_ns + 60 * 10**9),
        "selection": lambda: session.select("F"),
        "candidate": lambda: session.select("F", 1),
        "target": lambda: session.set_target(Site(45.0, 50.0)),
        "limit": lambda: session.edit_setup("limit", working_limit_m=2e3),
        "region": lambda: session.edit_setup("region", region=region),
        "stations": lambda: session.edit(
            replace(session.case, stations=listed([44.0], [47.0])), ""
        ),
        "reference": lambda: session.add_rows(sky.rows((44.0, 42.0, 0.0), name="R", known=True)),
        "trial": lambda: view.campaign.try_at(Site(50.0, 35.0)),
        "study": study,
        "no shading": view.switches["errors"].trigger,
        "no study": lambda: session.show_study(None),
        "twins": view.switches["twins"].trigger,
        "zoom": view.zoom_in.trigger,
    }
    before = None
    for name, change in changes.items():
        change()
        settle(session)
        cached = canvas.grab().toImage()
        forget_caches()
        sheets, cover = Sheets(draw_frame(canvas.situation(), canvas.layers, None), None), Cover()
        cover.show_frame(sheets.frame, 1.0)
        fresh = QImage(cached.size(), cached.format())
        with QPainter(fresh) as painter:
            sheets.paint(painter, cover.labels, canvas.view)
            cover.paint(painter, canvas.view)
        assert before != cached == fresh, name
        before = cached


def test_dragging_carries_the_ground_and_keys_zoom(view, session, settle):
    port, start = view.canvas, point(view, 44.0, 52.0)
    QTest.mousePress(port, LEFT, pos=start)
    QTest.mouseMove(port, start + QPoint(-80, 30))
    QTest.mouseRelease(port, LEFT, pos=start + QPoint(-80, 30))
    settle(session)
    assert (point(view, 44.0, 52.0) - start - QPoint(-80, 30)).manhattanLength() <= 2
    before = view.canvas.view.deg_per_px
    view.setFocus()
    press(Key.Key_Plus)
    assert view.canvas.view.deg_per_px == before / 2


def test_a_close_view_has_towns_and_the_ellipse(view, session, settle):
    session.place_zoom_requested.emit(Site(*EMITTER), 150e3)
    settle(session)
    assert "Volgograd" in labels(view)
    view.to_fix.trigger()
    settle(session)
    assert "95% ellipse" in legend(view)


def test_a_right_click_simulates_an_emitter_there(view, session, settle):
    at = point(view, 44.0, 52.0)
    place = view.canvas.site_at(at.toTuple())
    event = QContextMenuEvent(QContextMenuEvent.Reason.Mouse, at, view.canvas.mapToGlobal(at))
    QApplication.sendEvent(view.canvas, event)
    QTest.keyClick(QApplication.activePopupWidget(), Key.Key_S)
    settle(session)
    assert (session.fix.emitter, session.fix.simulated) == ("SIM-1", True)
    assert miss(session.candidate, place.lat_deg, place.lon_deg)[1] < 2.5
    assert "SIM-1" in labels(view)


def test_a_close_view_of_one_candidate_says_that_there_is_another(opened, session, settle):
    view = opened(EXAMPLES[1].load())
    second = session.solution.fixes[1].candidates[1]
    QTest.mouseClick(view.canvas, LEFT, pos=point(view, second.lat_deg, second.lon_deg))
    assert session.candidate is second
    view.to_fix.trigger()
    settle(session)
    assert "Ambiguous candidate" in legend(view)
    assert any("1 of them out of view" in note.text for note in view.canvas.frame.every(Note))


def test_a_case_opens_on_its_fix_where_the_shading_has_given_way(opened, session, settle):
    view = opened(case_of(Sky(), Sky().rows()))
    assert {"Fix", "95% ellipse"} <= legend(view)
    assert view.canvas.view.m_per_px < 100
    assert not list(view.canvas.frame.every(Scale))
    for _ in range(4):
        view.zoom_in.trigger()
    assert view.canvas.situation().pixel(session.candidate.lat_deg, session.candidate.lon_deg)
    view.overview.trigger()
    settle(session)
    assert list(view.canvas.frame.every(Scale))


def test_a_map_that_was_moved_while_solving_stays_there(blank, session, settle):
    session.open(case_of(Sky(), Sky().rows()))
    blank.zoom_in.trigger()
    moved = blank.canvas.view
    settle(session)
    assert session.candidate
    assert blank.canvas.view == moved


def test_known_stations_are_specks_from_afar_and_named_when_near(opened, look_at, qtbot):
    count = 20_000
    lat_deg, lon_deg = np.random.default_rng(1).uniform((30, 20), (60, 70), (count, 2)).T
    names = tuple(f"<b>{n}" for n in range(count))
    stations = Stations(
        names, lat_deg, lon_deg, np.zeros(count), (Datum.SEA,) * count, ("Band: Ku",) * count
    )
    view, place = opened(replace(case_of(Sky()), stations=stations)), (lat_deg[7], lon_deg[7])
    look_at(place, 400e3)
    assert "Known station" in legend(view)
    assert len(list(view.canvas.frame.every(Symbol))) < 10
    at = point(view, *place)
    tip = QHelpEvent(QEvent.Type.ToolTip, at, view.canvas.mapToGlobal(at))
    QApplication.sendEvent(view.canvas, tip)
    assert QToolTip.text().startswith("<qt>&lt;b&gt;7<br>")
    assert "Band: Ku" in QToolTip.text()
    QToolTip.hideText()
    qtbot.waitUntil(lambda: not QToolTip.isVisible())
    look_at(place, 20e3)
    assert "<b>7" in labels(view)


def test_a_polygon_region_is_drawn_along_its_edges(opened, look_at):
    case, region = case_of(Sky()), polygon_region([[[(40, 45), (50, 45), (50, 52), (40, 45)]]])
    view = opened(replace(case, setup=replace(case.setup, region=region)))
    look_at((48, 45), 700e3)
    (edge,) = (m for m in view.canvas.frame.every(Stroke) if m.legend == "Monitoring region")
    lat_deg, lon_deg = np.transpose([view.canvas.view.place_at(xy) for xy in edge.paths.xy])
    assert (lon_deg.min(), lon_deg.max(), lat_deg.max()) == pytest.approx((40, 50, 52), abs=0.01)


def test_the_readout_gives_the_grounds_height(blank, look_at):
    look_at(denver := (39.86, -104.67), 50e3)  # the airport stands at 1,655 m
    QTest.mouseMove(blank.canvas, point(blank, *denver))
    height = blank.readout.parts[1][0].removeprefix("ground ").removesuffix(" m")
    assert float(height.replace(",", "")) == pytest.approx(1655, abs=60)


def test_a_superseded_fix_leaves_the_map_at_once(view, session):
    session.edit(replace(session.case, rows=session.case.rows[:3]), "delete rows")
    assert "Fix" not in legend(view)


def test_the_picture_follows_a_drag_before_any_layer_is_drawn_again(view, session):
    canvas, start = view.canvas, point(view, *EMITTER[:2])
    drawn, end = canvas.frame, start + QPoint(-90, 40)
    QTest.mousePress(canvas, LEFT, pos=start)
    QTest.mouseMove(canvas, end)
    assert canvas.frame is drawn
    assert canvas.grab().toImage().pixelColor(end).name() == LIGHT.fix
    assert canvas.symbol_at(end.toTuple()).choice == ("E", 0)
    QTest.mouseRelease(canvas, LEFT, pos=end)


def test_a_station_that_fits_the_fix_stands_out(opened, look_at):
    lat_deg, lon_deg = np.add(EMITTER[:2], [(0, 0), (0.3, 0.3)]).T
    stations = Stations(
        ("Near", "Far"), lat_deg, lon_deg, np.zeros(2), (Datum.GROUND,) * 2, ("",) * 2
    )
    view = opened(replace(case_of(Sky(), Sky().rows()), stations=stations))
    look_at(EMITTER, 100e3)
    symbols = view.canvas.frame.every(Symbol)
    assert [s.tip.split()[0] for s in symbols if s.legend == "Station that fits"] == ["Near"]


def two_geostationary():
    return next(each for each in EXAMPLES if each.key == "references").load()


def test_one_geostationary_measurement_is_a_line_with_no_point_or_ellipse(opened, session):
    case = two_geostationary()
    row = next(row for row in case.rows if not row.reference)
    view = opened(replace(case, rows=(row,)))
    assert session.candidate.line_only
    assert "Line of equal TDOA" in legend(view)
    assert not legend(view) & {"Fix", "Ambiguous candidate", "95% ellipse"}
    assert any("along this line" in note.text for note in view.canvas.frame.every(Note))
    assert any(text.startswith(row.emitter) for text in labels(view))
    line_deg = np.vstack(session.detail.lines[0].pieces_deg)
    assert view.canvas.view.shows(view.canvas.view.pixels(*line_deg.T)).all()


def test_a_fix_that_is_a_line_without_its_references_gets_no_second_ellipse(
    opened, session, settle
):
    case = two_geostationary()
    loose = tuple(replace(each, shift_sigma_hz=500.0) for each in case.setup.satellites)
    view = opened(replace(case, setup=replace(case.setup, satellites=loose)))
    view.world.trigger()
    settle(session)
    assert session.detail.without_references.candidates[0].line_only
    assert not session.candidate.line_only
    assert not {words for words in legend(view) if "references" in words}


def test_the_legend_of_a_low_map_is_cut_down_to_fit(view, session, settle):
    tall_px = view.canvas.cover.legend_box.height()
    view.resize(1000, 250)
    settle(session)
    assert 120 < view.canvas.cover.legend_box.bottom() < view.canvas.height() < tall_px
