"""Update from CelesTrak: only when asked, and never changing a fix unasked."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from geoloc_gui.ui.dialogs.celestrak import CelestrakDialog
from geoloc_gui.ui.shell.messages import Messages
from geoloc_gui.ui.state.session import Session
from geoloc_gui.wording.grammar import counted
from geoloc_gui.workspace.merging.fresh import Fresh, add_orbits
from geoloc_gui.workspace.network.celestrak import Fetched, fetch


class Updater(QObject):
    def __init__(self, window: QWidget, session: Session, messages: Messages) -> None:
        super().__init__(window)
        self._window, self._session, self._messages = window, session, messages
        self._job = session.jobs.add("Downloading")

    def ask(self) -> None:
        dialog = CelestrakDialog(self._window, self._session.case)
        dialog.asked.connect(self.update)
        dialog.open()

    def update(self, queries: Sequence[str], address: str) -> None:
        self._job.enqueue(partial(fetch, queries, address), self._merge, self._messages.fail)

    def _merge(self, fetched: Fetched) -> None:
        case = self._session.case

        def done(fresh: Fresh) -> None:
            if self._session.case is case:
                self._session.edit(fresh.case, "update the elements")
                self._tell(
                    fetched, fresh, len(fresh.case.catalog.orbits) - len(case.catalog.orbits)
                )
            else:
                self._merge(fetched)

        self._job.start(lambda _: add_orbits(case, fetched.orbits), done, self._messages.fail)

    def _tell(self, fetched: Fetched, fresh: Fresh, added: int) -> None:
        parts = [str(fetched.problem)] if fetched.problem else []
        if added:
            parts.append(f"Added {counted(added, 'element set')}.")
        elif not fresh.held_back:
            parts.append("The elements you have are kept." if parts else "There is nothing newer.")
        choices = {}
        if fresh.held_back:
            parts.append(
                f"New elements of {', '.join(fresh.held_back)} would change your fixes, "
                "so they are held back."
            )
            choices["Use them"] = partial(self._use_all, fetched)
        role = "error" if fetched.problem else "warning" if fresh.held_back else "news"
        self._messages.tell(" ".join(parts), role, fetched.reports, choices, role != "news", self)

    def _use_all(self, fetched: Fetched) -> None:
        case = add_orbits(self._session.case, fetched.orbits).case_with_all
        self._session.edit(case, "use the new elements")
        self._messages.withdraw(self)
