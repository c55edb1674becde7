"""What the window has to say: the latest above the map, and all of it in the Messages panel."""

import html
import time
from collections.abc import Sequence

from PySide6.QtCore import QObject, Qt, QTimer, Signal
from PySide6.QtWidgets import QPlainTextEdit

from geoloc_gui.core.problems import Problem
from geoloc_gui.formats.text.printable import printable
from geoloc_gui.ui.state.jobs import Job
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.banner import Banner, Choices
from geoloc_gui.ui.widgets.parts import JobBar, boxed, label, row
from geoloc_gui.wording.fixes import time_text

_NEWS_MS, _LONGEST_LINE = 8_000, 70
_MOST_LINES, _MOST_DETAILS = 2000, 500


class Messages(QObject):
    log_requested = Signal()
    troubled = Signal(str)  # each warning and error

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self._lasting = False
        self._about: object = None
        self.news = label(role="news")  # it floats over the map
        self.news.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.news.hide()
        self._fading = QTimer(self, singleShot=True, interval=_NEWS_MS)
        self._fading.timeout.connect(self.news.hide)
        self._bars = row()
        self.progress = boxed(self._bars)
        self.banner = Banner()
        self.log = QPlainTextEdit(readOnly=True, maximumBlockCount=_MOST_LINES)
        self.log.setTabChangesFocus(True)
        self.log.setAccessibleName("Messages")
        self.log.setPlaceholderText("What was read, skipped, saved and exported is listed here.")
        for job in session.jobs.all:
            self._watch(job)
        session.jobs.added.connect(self._watch)
        session.reported.connect(self._report)
        session.case_changed.connect(self._move_on)
        session.opened.connect(self.clear)

    def clear(self) -> None:
        self.banner.hide()
        self.news.hide()

    def tell(
        self,
        text: str,
        role: str,
        details: Sequence[str] = (),
        choices: Choices | None = None,
        lasting: bool = True,
        about: object = None,
    ) -> None:
        """Shows a message above the map. Unless `lasting`, the next edit clears it.

        News that offers no choice only floats over the map for a while.
        """
        self._record(text, details)
        if role == "news" and not choices:
            self.banner.hide()
            self._float(text)
            return
        offered = dict(choices or {})
        if details:
            offered["Details"] = self.log_requested.emit
        self._lasting, self._about = lasting, about
        self.banner.say(printable(text), role, offered)
        if role != "news":
            self.troubled.emit(printable(text))

    def fail(self, problem: Problem, choices: Choices | None = None, about: object = None) -> None:
        self.tell(str(problem), "error", choices=choices, about=about)

    def withdraw(self, about: object) -> None:
        """Clears the message if it is still the one told with this `about`."""
        if about is self._about:
            self.banner.hide()

    def _report(self, message: Problem | str) -> None:
        if isinstance(message, Problem):
            self.tell(str(message), "error", lasting=False)
        else:
            self._float(message)
            self._record(message, ())

    def _float(self, text: str) -> None:
        self.news.setText(printable(text))
        self.news.setWordWrap(len(text) > _LONGEST_LINE)
        self.news.show()
        self._fading.start()

    def _move_on(self) -> None:
        if not self._lasting:
            self.banner.hide()

    def _record(self, text: str, details: Sequence[str]) -> None:
        lines = [f"{time_text(time.time_ns())[-8:]}  {text}", *details[:_MOST_DETAILS]]
        if len(details) > _MOST_DETAILS:
            lines.append(f"And {len(details) - _MOST_DETAILS:,} more.")
        first, *rest = (html.escape(printable(line)) for line in lines)
        self.log.appendHtml(f"<b>{first}</b>" if rest else f"<span>{first}</span>")
        for line in rest:
            self.log.appendHtml(f"<span>&nbsp;&nbsp;&nbsp;&nbsp;{line}</span>")

    def _watch(self, job: Job) -> None:
        if job.title:
            bar = JobBar(job)
            self._bars.addWidget(bar)
            bar.setVisible(job.busy)
