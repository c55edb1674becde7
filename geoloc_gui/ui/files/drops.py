"""Takes what is dropped anywhere on the window, even on a field that would take it as text."""

import os
import re
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QEvent, QMimeData, QObject, Qt, QUrl
from PySide6.QtGui import QDropEvent, QTextDocumentFragment
from PySide6.QtWidgets import QWidget

from geoloc_gui.core.problems import InputError

_LINK = re.compile(r"(https?|ftp)://\S+")
_MOST_PATHS = 1000
_DRAGGING = (QEvent.Type.DragEnter, QEvent.Type.DragMove, QEvent.Type.Drop)


class Drops(QObject):
    def __init__(self, parent: QObject, take: Callable[[QMimeData], object]) -> None:
        super().__init__(parent)
        self._take = take

    def watch(self, widget: QWidget) -> None:
        """For the window, and for each panel that may float as a window of its own."""
        widget.setAcceptDrops(True)
        widget.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        kind = event.type()
        if kind == QEvent.Type.Show and isinstance(watched, QWidget) and watched.isWindow():
            watched.windowHandle().installEventFilter(self)  # it hears before any child does
        if kind not in _DRAGGING or not isinstance(event, QDropEvent) or event.source():
            return False
        dragged = event.mimeData()
        if dragged.hasUrls() or dragged.hasText() or dragged.hasHtml():
            event.setDropAction(Qt.DropAction.CopyAction)  # after a move, the source deletes it
            event.accept()
            if kind == QEvent.Type.Drop:
                self._take(dragged)
        else:
            event.ignore()
        return True


def carried(data: QMimeData | None) -> list[Path] | str:
    """The files, or else the text, in what was dropped or pasted."""
    if data is None:
        data = QMimeData()
    if files := [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]:
        return files
    text = data.text()
    if data.hasHtml() and not text.strip():
        text = QTextDocumentFragment.fromHtml(data.html()).toPlainText()
    lines = [line.strip().strip('"') for line in text.strip().split("\n", _MOST_PATHS) if line]
    if not lines:
        raise InputError("There is no text or file to load", "Copy element sets or a table first")
    if _LINK.fullmatch(lines[0]) and len(lines) <= 2:  # some browsers add the link's title
        raise InputError(
            "That is a link, and links are not followed",
            "Open it in the browser, then drag its text here or save it as a file",
        )
    paths = [Path(QUrl(line).toLocalFile() if line.startswith("file:") else line) for line in lines]
    # Unlike Path.exists, this one answers for a line of any length.
    named = all(path.is_absolute() and os.path.exists(path) for path in paths)  # noqa: PTH110
    return paths if named else text
