"""What the setup's sections are built from: a grid of lines, and a form of declared fields."""

from collections.abc import Iterable, Mapping
from dataclasses import fields
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QLabel, QSizePolicy, QWidget

from geoloc_gui.core.declared import About, declared
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.fields import Check, Choice, Field, declared_field
from geoloc_gui.ui.widgets.fold import Fold
from geoloc_gui.ui.widgets.parts import label, set_role, tooltip

_USUAL_CAPTION = "Elevation mask"


class Hint(QLabel):
    """One line that keeps its room whatever it says, so that the form does not jump."""

    def __init__(self) -> None:
        super().__init__(" ", textFormat=Qt.TextFormat.PlainText)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def say(self, text: str, role: str = "muted") -> None:
        self.setText(text or " ")
        self.setToolTip(tooltip(text))
        set_role(self, role)


class Grid(QWidget):
    """Lines of a caption and one or two inputs. A field's complaint gets the whole width."""

    def __init__(self, widest_caption: str = _USUAL_CAPTION) -> None:
        super().__init__()
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setHorizontalSpacing(3)
        self._grid.setVerticalSpacing(4)
        self._grid.setColumnMinimumWidth(
            0, self.fontMetrics().horizontalAdvance(widest_caption) + 4
        )
        self._grid.setColumnMinimumWidth(2, self.fontMetrics().horizontalAdvance("→"))
        for column in (1, 3):
            self._grid.setColumnStretch(column, 1)

    def add_line(
        self, caption: str | QWidget, inputs: Mapping[str, QWidget], between: str = ""
    ) -> None:
        """`inputs` go by the names that a screen reader says. One alone takes the whole line."""
        line = self._grid.rowCount()
        self._grid.addWidget(label(caption) if isinstance(caption, str) else caption, line, 0)
        if between:
            self._grid.addWidget(label(between, "muted"), line, 2)
        for column, (name, widget) in zip((1, 3), inputs.items(), strict=False):
            widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            (widget.focusProxy() or widget).setAccessibleName(name)
            self._grid.addWidget(widget, line, column, 1, 3 if len(inputs) == 1 else 1)
            if isinstance(widget, Field):
                self.add_wide(widget.notice)

    def add_wide(self, widget: QWidget) -> None:
        self._grid.addWidget(widget, self._grid.rowCount(), 0, 1, 4)


class Form(Grid):
    """An input for each declared field of a class, or for those in `keys`.

    A field and its sigma share a line. An empty input stands for the field's default.
    """

    edited = Signal(str, object)  # a field's name, and its new value

    def __init__(self, kind: Any, keys: Iterable[str] | None = None) -> None:
        super().__init__()
        self._about = {key: declared(kind)[key] for key in keys or declared(kind)}
        self._defaults = {each.name: each.default for each in fields(kind)}
        self.inputs: dict[str, Any] = {key: _input(about) for key, about in self._about.items()}
        lines: dict[str, dict[str, QWidget]] = {}
        for key, widget in self.inputs.items():
            lines.setdefault(key.replace("_sigma", ""), {})[self._about[key].label] = widget
            widget.committed.connect(partial(self._emit, key))
        for inputs in lines.values():
            caption, first = next(iter(inputs.items()))
            self.add_line(
                "" if isinstance(first, Check) else caption, inputs, "±" * (len(inputs) - 1)
            )

    def display(self, part: object | None) -> None:
        """Shows an instance of the class, or with None the defaults."""
        for key, widget in self.inputs.items():
            value = getattr(part, key, self._defaults[key])
            is_blank = value == self._defaults[key] and self._about[key].blank is not None
            widget.set_value(None if is_blank else value)

    def values(self) -> dict[str, Any]:
        return {key: self._or_default(key, field.value) for key, field in self.inputs.items()}

    def _emit(self, key: str, value: object) -> None:
        self.edited.emit(key, self._or_default(key, value))

    def _or_default(self, key: str, value: object) -> object:
        return self._defaults[key] if value is None else value


def _input(about: About) -> Field | Check | Choice:
    if about.flag:
        return Check(about.label, about.tip)
    return Choice(about.label, about.tip, about.choices) if about.choices else declared_field(about)


class Section(Fold):
    """A subclass fills `body` and shows the case in it. `inputs` go by the setup's keys."""

    def __init__(
        self, session: Session, title: str, is_open: bool = False, badge: str = ""
    ) -> None:
        super().__init__(title, key=f"setup/{title}", open=is_open, badge=badge)
        self._session = session
        self.inputs: Mapping[str, QWidget] = {}

    def fill(self, *widgets: QWidget) -> None:
        for widget in widgets:
            self.body.addWidget(widget)

    def refresh(self) -> None:
        """Shows the session's case, leaving alone what is being typed."""
        raise NotImplementedError

    def start_afresh(self) -> None:
        """Drops what was half typed for another case."""
        for field in self.findChildren(Field):
            field.revert()
