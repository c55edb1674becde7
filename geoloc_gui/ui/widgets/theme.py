"""Dresses the window in the light or the dark colours, with icons that follow them."""

from dataclasses import asdict
from functools import cache
from string import Template

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QAction, QColor, QGuiApplication, QIcon, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QAbstractButton, QApplication

from geoloc_gui.drawing.colours import DARK, LIGHT, Colours
from geoloc_gui.drawing.colours import translucent as translucent
from geoloc_gui.resources import shipped
from geoloc_gui.ui.state.settings import settings

_ICON_PROPERTY = "themed_icon"


class Theme(QObject):
    """Read `colours` when drawing, and connect a method of your widget to `changed`."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.colours = LIGHT

    def apply(self, name: str) -> None:
        """Dresses the whole application: "light", "dark", or "system" to follow the desktop."""
        app = QApplication.instance()
        assert isinstance(app, QApplication)
        system_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
        self.colours = DARK if name == "dark" or (name == "system" and system_dark) else LIGHT
        if not app.styleSheet():
            app.setStyle("Fusion")
            font = app.font()
            font.setPointSizeF(min(font.pointSizeF(), 9.0))
            app.setFont(font)
        app.setPalette(_palette(self.colours))
        folder = shipped("resources").as_posix()
        sheet = Template(shipped("resources", "window.qss").read_text(encoding="utf-8"))
        app.setStyleSheet(sheet.substitute(asdict(self.colours), resources=folder))
        for window in app.topLevelWidgets():
            targets: list[QAbstractButton | QAction] = [
                *window.findChildren(QAbstractButton),
                *window.findChildren(QAction),
            ]
            for target in targets:
                if icon_name := target.property(_ICON_PROPERTY):
                    set_icon(target, icon_name)
        self.changed.emit()


@cache
def theme() -> Theme:
    return Theme()


def chosen_theme() -> str:
    return str(settings().value("theme", "system"))


def colours() -> Colours:
    return theme().colours


def set_icon(target: QAbstractButton | QAction, name: str) -> None:
    """Gives a button or action a Material Design icon, such as "play", in the text's colour."""
    target.setProperty(_ICON_PROPERTY, name)
    target.setIcon(icon(name, colours().text))


@cache
def icon(name: str, colour: str) -> QIcon:
    """Returns one of those that `packaging/build_icons.py` lists."""
    result = QIcon()
    for size in (16, 20, 32, 40):
        pixmap = QPixmap(size, size)
        pixmap.fill(Qt.GlobalColor.transparent)
        with QPainter(pixmap) as painter:
            _icons(colour).render(painter, name)
        result.addPixmap(pixmap)
    return result


@cache
def _icons(colour: str) -> QSvgRenderer:
    drawings = Template(shipped("resources", "icons.svg").read_text(encoding="utf-8"))
    return QSvgRenderer(drawings.substitute(colour=colour).encode())


def _palette(c: Colours) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(c.raised), QColor(c.window))
    texts = (role.WindowText, role.Text, role.ButtonText, role.HighlightedText, role.ToolTipText)
    for roles, colour in (
        (texts, c.text),
        ((role.Base, role.ToolTipBase), c.base),
        ((role.AlternateBase,), c.window),
        ((role.PlaceholderText,), c.muted),
        ((role.Highlight,), c.selection),
        ((role.Link, role.Accent), c.accent),
        ((role.Mid, role.Dark), c.border),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, each, translucent(c.muted, 0.6))
    return palette
