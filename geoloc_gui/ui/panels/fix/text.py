"""Paragraphs and small tables in one label each, which is far quicker than a widget a cell."""

import html
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QLabel, QSizePolicy, QWidget

from geoloc_gui.ui.widgets.fold import Fold
from geoloc_gui.ui.widgets.theme import colours

_FLAG = Qt.TextInteractionFlag
_WITH_LINKS = _FLAG.TextBrowserInteraction
_UNBROKEN = 28  # letters of a link that is kept on one line

Link = tuple[str, Callable[[], object]]


@dataclass(frozen=True, slots=True)
class Cell:
    """Plain text. `colour` names one of the theme's; a `span` is of columns."""

    text: str
    colour: str = "text"
    bold: bool = False
    right: bool = False
    span: int = 1
    wraps: bool = True
    links: Sequence[Link] = ()  # they follow the text


class Text(QLabel):
    """It takes no room while it is empty, and never makes the panel wider."""

    def __init__(self) -> None:
        super().__init__(textFormat=Qt.TextFormat.RichText, wordWrap=True)
        self._links: list[Callable[[], object]] = []
        # Queued, since following a link may replace the text that is handling the click.
        self.linkActivated.connect(self._follow, Qt.ConnectionType.QueuedConnection)
        policy = QSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        policy.setHeightForWidth(True)
        self.setSizePolicy(policy)
        self._heights_px: dict[int, int] = {}
        self.hide()

    # Left to itself, a label lays its text out at several widths whenever the panel changes.
    def sizeHint(self) -> QSize:
        return QSize()

    def minimumSizeHint(self) -> QSize:
        return QSize()

    def heightForWidth(self, width_px: int) -> int:
        if width_px not in self._heights_px:
            self._heights_px[width_px] = super().heightForWidth(width_px)
        return self._heights_px[width_px]

    def show_table(
        self, rows: Iterable[Sequence[Cell]], gap_px: int = 1, wide: bool = True
    ) -> None:
        self._links = []
        body = "".join(
            f"<tr>{''.join(self._cell(cell, gap_px, n > 0) for n, cell in enumerate(cells))}</tr>"
            for cells in rows
        )
        text = f"<table cellspacing=0{' width=100%' * wide}>{body}</table>"
        if text != self.text():
            self._heights_px.clear()
            self.setTextInteractionFlags(
                _WITH_LINKS if self._links else _FLAG.TextSelectableByMouse
            )
            self.setText(text)
        self.setVisible(bool(body))

    def show_points(self, mark: str, texts: Iterable[str], colour: str = "text") -> None:
        rows = ([Cell(mark, colour, bold=True), Cell(text, colour)] for text in texts)
        self.show_table(rows, gap_px=4, wide=False)

    def _cell(self, cell: Cell, gap_px: int, indented: bool) -> str:
        c, anchors = colours(), []
        for text, follow in cell.links:
            look = f"color:{c.accent};text-decoration:none"
            look += ";white-space:nowrap" * (len(text) <= _UNBROKEN)
            anchors.append(f'<a href="{len(self._links)}" style="{look}">{html.escape(text)}</a>')
            self._links.append(follow)
        style = (
            f"color:{getattr(c, cell.colour)};font-weight:{600 if cell.bold else 400};"
            f"padding-bottom:{gap_px}px;padding-left:{7 * indented}px;"
            f"white-space:{'normal' if cell.wraps else 'nowrap'}"
        )
        content = " ".join(
            filter(None, [html.escape(cell.text), "&nbsp;&nbsp;·&nbsp; ".join(anchors)])
        )
        align = "right" if cell.right else "left"
        return f'<td colspan={cell.span} align={align} style="{style}">{content}</td>'

    def _follow(self, address: str) -> None:
        for follow in self._links[int(address) :][:1]:
            follow()


class Section(Fold):
    """A detail of the fix. It is folded at first, and afterwards as the operator left it."""

    def __init__(self, title: str, *parts: QWidget) -> None:
        super().__init__(title, *parts, key=f"fix/{title}")
