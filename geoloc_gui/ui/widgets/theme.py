"""Colours, light and dark, and icons that follow them.

The hues that carry meaning come from Okabe and Ito's set for colour-blind eyes.
"""

from dataclasses import asdict, dataclass
from functools import cache, lru_cache
from string import Template

from PySide6.QtCore import QObject, QSize, Qt, Signal
from PySide6.QtGui import QAction, QColor, QGuiApplication, QIcon, QPalette
from PySide6.QtWidgets import QAbstractButton, QApplication

from geoloc_gui.resources import shipped
from geoloc_gui.ui.state.settings import settings


@dataclass(frozen=True, slots=True)
class Colours:
    """Each is `#rrggbb`."""

    dark: bool
    window: str  # behind panels
    base: str  # behind fields, lists and plots
    raised: str  # headers, hovered buttons
    border: str
    text: str
    muted: str
    accent: str
    selection: str
    good: str
    warning: str
    error: str
    sat_s: str
    sat_d: str
    station: str
    fix: str
    reference: str
    simulated: str
    working: str
    non_working: str


LIGHT = Colours(
    dark=False,
    window="#f3f5f8",
    base="#ffffff",
    raised="#e7ebf0",
    border="#ccd3dc",
    text="#1b2430",
    muted="#5b6776",
    accent="#0b6bb5",
    selection="#d3e6f7",
    good="#00795a",
    warning="#8f5b00",
    error="#bb3510",
    sat_s="#0072b2",
    sat_d="#b87400",
    station="#1b2430",
    fix="#d1361b",
    reference="#00795a",
    simulated="#a1478a",
    working="#009e73",
    non_working="#cc79a7",
)
DARK = Colours(
    dark=True,
    window="#1b2028",
    base="#12161c",
    raised="#28303b",
    border="#38424f",
    text="#e2e7ee",
    muted="#97a3b3",
    accent="#56b4e9",
    selection="#1f4461",
    good="#3fcfa2",
    warning="#f0b84a",
    error="#ff8a66",
    sat_s="#56b4e9",
    sat_d="#f0b030",
    station="#f4f6f9",
    fix="#ff6f4d",
    reference="#3fcfa2",
    simulated="#e39bcb",
    working="#1fb88a",
    non_working="#cc79a7",
)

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


@lru_cache(maxsize=256)
def translucent(colour: str, opacity: float) -> QColor:
    """It is shared, so change only a copy."""
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result


def set_icon(target: QAbstractButton | QAction, name: str) -> None:
    """Gives a button or action a Material Design icon, such as "play", in the text's colour."""
    target.setProperty(_ICON_PROPERTY, name)
    target.setIcon(icon(name, colours().text))


@cache
def icon(name: str, colour: str) -> QIcon:
    import qtawesome

    # Drawn once, since qtawesome's own icons run Python on every paint.
    drawn = qtawesome.icon(f"mdi6.{name}", color=colour)
    result = QIcon()
    for size in (16, 20, 32, 40):
        result.addPixmap(drawn.pixmap(QSize(size, size), 1.0))
    return result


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
