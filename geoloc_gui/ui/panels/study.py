"""The study panel."""

from PySide6.QtWidgets import QWidget

from geoloc_gui.ui.session import Session


class StudyPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
