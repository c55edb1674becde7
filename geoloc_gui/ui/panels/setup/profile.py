"""The bar under the form, and the menu, that keep the station's profile."""

from dataclasses import replace

from PySide6.QtWidgets import QMenu, QWidget

from geoloc_gui.core.model.setup import Setup
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.measurements.stations import placed_rows
from geoloc_gui.formats.text.output import write_export
from geoloc_gui.ui.dialogs.files import ask_export
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.actions import action, action_button, menu, menu_button
from geoloc_gui.ui.widgets.parts import Notice, column, commit_typing, row
from geoloc_gui.workspace.remembered import profile

_HOLDS = "the station, its converters, the transponders and the reference sites"


class ProfileBar(QWidget):
    """Only a command changes the profile: a colleague's case or a trial must not."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._profile = Setup()
        self.remember = action(
            self,
            "&Remember for new cases",
            self._remember,
            icon="bookmark-outline",
            tip=f"Add {_HOLDS} to the profile that new cases start from",
        )
        self.apply = action(
            self, "&Use in this case", self._apply, tip=f"Take {_HOLDS} from the profile"
        )
        self.export = action(
            self,
            "The profile as &TOML…",
            self._export,
            tip=f"A file of {_HOLDS}, for a colleague to drop on their window",
        )
        self.forget = action(self, "&Forget", self._forget, tip="New cases start from nothing")
        self.menu: QMenu = menu(
            self, "Station &profile", self.remember, self.apply, self.export, self.forget
        )
        more = menu_button(self.menu, "menu-up", "The profile that new cases start from")
        more.setText("Profile")
        self.notice = Notice()
        buttons = row(action_button(self.remember, with_text=True), None, more)
        self.setLayout(column(self.notice, buttons, margins_px=(4, 0, 4, 2)))
        self._read()
        session.opened.connect(self._read)
        session.case_changed.connect(self._refresh)
        self.menu.aboutToShow.connect(self._read)

    def _read(self) -> None:
        """Another window may have changed it."""
        try:
            self._profile = profile.remembered_profile()
            self.notice.say(None)
        except InputError as error:
            self._profile = Setup()
            self.notice.say(error.problem)
        self._refresh()

    def _joined(self) -> Setup:
        return profile.joined(self._profile, self._session.case)

    def _refresh(self) -> None:
        kept, differs = self._profile != Setup(), self._joined() != self._profile
        self.remember.setEnabled(differs)
        self.remember.setIconText(
            "Remembered" if kept and not differs else "Remember for new cases"
        )
        self.apply.setEnabled(kept)
        self.forget.setEnabled(kept or not self.notice.isHidden())

    def _remember(self) -> None:
        commit_typing()
        self._read()
        self._keep(self._joined(), f"New cases now start with {_HOLDS}")

    def _forget(self) -> None:
        self._keep(Setup(), "New cases now start from nothing")

    def _keep(self, new: Setup, news: str) -> None:
        try:
            profile.remember(new)
            self._session.report(news)
        except InputError as error:
            self._session.report(error.problem)
        self._read()

    def _apply(self) -> None:
        case = self._session.case
        setup = profile.with_profile(case.setup, self._profile)
        if setup != case.setup:
            self._session.edit(placed_rows(replace(case, setup=setup)), "use the profile")

    def _export(self) -> None:
        commit_typing()
        export_setup(self, self._session, "profile", profile.profile_bytes(self._joined()))


def export_setup(parent: QWidget, session: Session, what: str, data: bytes) -> None:
    ask_export(parent, session, what, {".toml": "Setup"}, lambda path, *_: write_export(path, data))
