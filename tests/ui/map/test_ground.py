"""Relief, imagery and the web map."""

import numpy as np
import pytest
from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor

from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.drawing.colours import LIGHT
from geoloc_gui.drawing.marks import Note
from geoloc_gui.drawing.palette import palette
from geoloc_gui.ui.dialogs.imagery import ImageryDialog
from geoloc_gui.ui.map.place_menu import place_menu
from tests.support.main_window import choose
from tests.support.operating import enter
from tests.support.tiles import DISH, FIELD, tile_server, write_mbtiles

PLACE = 52.31, 10.47


@pytest.fixture
def server():
    with tile_server(PLACE) as server:
        yield server


def colour_at(view, place, right_px=0, down_px=0):
    x, y = view.canvas.situation().pixel(*place)
    return view.canvas.grab().toImage().pixelColor(QPointF(x + right_px, y + down_px).toPoint())


def is_dish(colour):
    """Allowing for the graticule over it."""
    return colour.getRgb() == pytest.approx(QColor(DISH).getRgb(), abs=40)


def notes(view):
    return " ".join(note.text for note in view.canvas.frame.every(Note))


def ask(view, qtbot):
    choose(view, "Imagery and web map…")
    dialog = view.findChild(ImageryDialog)
    qtbot.waitUntil(dialog.isActiveWindow)
    return dialog


def test_mountains_are_shaded_and_the_sea_is_not(blank, look_at, session, settle):
    def spread(place):
        return np.ptp([colour_at(blank, place, x, 3).lightness() for x in range(-40, 40, 5)])

    alps, sea = (46.3, 7.7), (43.2, 8.3)
    blank.switches["towns"].trigger()
    blank.switches["borders"].trigger()
    blank.switches["graticule"].trigger()
    look_at((45, 8), 300e3)
    assert spread(alps) > 25
    assert colour_at(blank, sea).name() == palette(LIGHT).sea
    assert "terrain" in blank.canvas.cover.credit
    blank.switches["relief"].trigger()
    settle(session)
    assert spread(alps) == 0


@pytest.mark.parametrize(
    ("place", "zoom", "radius_m"),
    [(PLACE, 15, 700), (PLACE, 13, 700), ((-16.8, 179.999), 12, 9e3), ((68, -40), 3, 2000e3)],
    ids=["close", "enlarged", "across 180°", "wide"],
)
def test_a_dish_in_a_file_is_shown_at_its_place(blank, look_at, tmp_path, place, zoom, radius_m):
    blank.use_imagery(write_mbtiles(tmp_path / "a.mbtiles", place, zoom, name="Survey"))
    look_at((place[0] + radius_m / 3e5, place[1] + radius_m / 3e5), radius_m)
    assert is_dish(colour_at(blank, place))
    assert colour_at(blank, place, 41, 41).name() == FIELD
    assert blank.canvas.cover.credit.startswith("Imagery: Survey")


def test_a_file_of_somewhere_else_says_so(blank, look_at, tmp_path):
    blank.use_imagery(write_mbtiles(tmp_path / "a.mbtiles", PLACE, 15))
    look_at((40, 20), 700)
    assert "nothing for this place" in notes(blank)
    look_at(PLACE, 200e3)
    assert "needs a closer view" in notes(blank)


def test_an_address_is_entered_fetched_and_then_served_from_the_cache(
    blank, look_at, server, session, settle, qtbot
):
    server.deepest = 14
    look_at(PLACE, 700)
    assert not blank.switches["imagery"].isChecked()
    dialog = ask(blank, qtbot)
    enter(dialog.source.editor, server.address.replace("{z}", "1"))
    assert "needs {z}" in dialog.source.notice.text()
    enter(dialog.source.editor, server.address)
    settle(session)
    assert is_dish(colour_at(blank, PLACE))
    assert "Imagery: 127.0.0.1 " in blank.canvas.cover.credit
    assert len(set(server.asked)) == len(server.asked)

    server.status, server.deepest = 503, 22
    blank.switches["imagery"].trigger()
    server.asked.clear()
    blank.switches["imagery"].trigger()
    settle(session)
    assert is_dish(colour_at(blank, PLACE))
    assert "answered 503" in notes(blank)
    assert len(server.asked) <= 2


def test_fetching_can_be_cancelled_while_the_server_is_silent(
    blank, look_at, server, session, settle, qtbot
):
    look_at(PLACE, 700)
    server.answering.clear()
    enter(ask(blank, qtbot).source.editor, server.address)
    qtbot.waitUntil(lambda: len(server.asked) == 2)
    next(job for job in session.jobs.all if job.title == "Fetching imagery").cancel()
    settle(session)
    look_at((40, 20), 700)
    assert "cancelled" in notes(blank)
    assert len(server.asked) == 2


def test_a_place_opens_in_the_web_map_of_the_operators_choice(blank, session, browser, qtbot):
    choose(place_menu(blank, session, Site(-33.5, -70.25), 500.0, print), "Open in a web map")
    assert browser[0].endswith("#map=16/-33.500000/-70.250000")
    enter(ask(blank, qtbot).web.editor, "http://maps.invalid/{lon},{lat}")
    blank.web.trigger()
    view = blank.canvas.view
    assert browser[1] == f"http://maps.invalid/{view.lon_deg:.6f},{view.lat_deg:.6f}"
