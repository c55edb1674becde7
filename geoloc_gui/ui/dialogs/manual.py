"""The manual, read from the pages shipped with the program."""

import re
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import (
    QDesktopServices,
    QImage,
    QKeySequence,
    QShortcut,
    QTextCursor,
    QTextDocument,
)
from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget, QTextBrowser, QWidget

from geoloc_gui.resources import shipped
from geoloc_gui.ui.widgets.parts import column, row
from geoloc_gui.ui.widgets.theme import colours

_FIRST_PAGES = (
    *("first-fix", "operating", "measurements", "planning", "recordings", "correlator", "watching"),
    *("orbits", "earth", "formats", "recording-formats", "cases", "exports", "commands"),
)
_PICTURE_WIDTH = 720


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Manual")
        self.resize(1020, 660)
        order = {name: place for place, name in enumerate(_FIRST_PAGES)}
        self._paths = sorted(
            shipped("docs").glob("*.md"), key=lambda p: (order.get(p.stem, len(order)), p.stem)
        )
        self.contents = QListWidget()
        self.contents.setSpacing(3)
        self.contents.setWordWrap(True)
        self.contents.setFixedWidth(210)
        self.contents.addItems([_title(path) for path in self._paths])
        self.search = QLineEdit(placeholderText="Find in the manual", clearButtonEnabled=True)
        self.search.setFixedWidth(210)
        self.page = _Page(openLinks=False, searchPaths=[str(shipped("docs"))])

        side = column(self.search, self.contents, spacing_px=6)
        self.setLayout(row(side, self.page, spacing_px=8, margins_px=(10, 10, 10, 10)))
        self.contents.currentRowChanged.connect(self._read)
        self.page.anchorClicked.connect(self._follow)
        self.search.returnPressed.connect(self._find)
        QShortcut(QKeySequence.StandardKey.Find, self).activated.connect(self.search.setFocus)

    def show_link(self, link: str) -> None:
        """Opens at a link such as "operating.md#keys"; with none, where it was left."""
        self.contents.setCurrentRow(max(self.contents.currentRow(), 0))
        self.show()
        self.raise_()
        self._follow(QUrl(link))

    def _read(self, index: int) -> None:
        import markdown_it

        text = self._paths[index].read_text(encoding="utf-8")
        body = markdown_it.MarkdownIt("commonmark").enable("table").render(text)
        body = body.replace("<p><img", '<p style="line-height: 100%"><img')
        c, document = colours(), self.page.document()
        document.setDocumentMargin(18)
        document.setDefaultStyleSheet(
            f"body {{ font-size: 10pt }} p, li {{ line-height: 125% }} a {{ color: {c.accent} }}"
            f"pre, code, th {{ background: {c.window} }} pre {{ white-space: pre-wrap }}"
            f"table {{ border-collapse: collapse }} th {{ text-align: left }}"
            f"td, th {{ border: 1px solid {c.border}; padding: 4px 8px }}"
        )
        self.page.setHtml(f"<body>{body}</body>")

    def _follow(self, url: QUrl) -> None:
        if not url.isRelative():
            QDesktopServices.openUrl(url)
            return
        names = [path.name for path in self._paths]
        if url.path() in names:
            self.contents.setCurrentRow(names.index(url.path()))
        block = self.page.document().begin()
        while block.isValid() and url.fragment():
            if block.blockFormat().headingLevel() and _anchor(block.text()) == url.fragment():
                self.page.moveCursor(QTextCursor.MoveOperation.End)  # so that it lands at the top
                self.page.setTextCursor(QTextCursor(block))
                return
            block = block.next()

    def _find(self) -> None:
        """The next match on this page, else the first on the next page that has one."""
        wanted = self.search.text()
        if not wanted or self.page.find(wanted):
            return
        for step in range(1, len(self._paths) + 1):
            index = (self.contents.currentRow() + step) % len(self._paths)
            if wanted.casefold() in self._paths[index].read_text(encoding="utf-8").casefold():
                self.contents.setCurrentRow(index)
                self.page.moveCursor(QTextCursor.MoveOperation.Start)
                self.page.find(wanted)
                return


class _Page(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl | str) -> Any:
        """Pictures are scaled down to the page, which Qt would otherwise scroll sideways."""
        if kind != QTextDocument.ResourceType.ImageResource.value:
            return None
        picture = QImage(str(shipped("docs", QUrl(name).path())))
        if picture.width() > _PICTURE_WIDTH:
            ratio = self.devicePixelRatioF()
            picture = picture.scaledToWidth(
                round(_PICTURE_WIDTH * ratio), Qt.TransformationMode.SmoothTransformation
            )
            picture.setDevicePixelRatio(ratio)
        return picture


def _title(path: Path) -> str:
    return path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ") or path.stem


def _anchor(heading: str) -> str:
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")
