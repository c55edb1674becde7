"""Where imagery comes from, and which web map is opened."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from geoloc_gui.ui.dialogs.dialog import Dialog
from geoloc_gui.ui.dialogs.files import ask_open_paths
from geoloc_gui.ui.map import web_map
from geoloc_gui.ui.state.settings import settings
from geoloc_gui.ui.widgets.fields import Field, text_field
from geoloc_gui.ui.widgets.parts import button, form, label, row
from geoloc_gui.workspace.network.imagery import open_imagery

SOURCE, CREDIT = "map/imagery_source", "map/imagery_credit"

_ABOUT_IMAGERY = (
    "An MBTiles file works offline. A tile server learns which places you look at, and has terms "
    "of its own. Its tiles are kept on this machine. No fix needs either."
)


def _checked(where: str) -> str:
    open_imagery(where)
    return where


class ImageryDialog(Dialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "Imagery and web map")
        self.setMinimumWidth(600)
        self.source = Field(_checked, str, blank="an MBTiles file, or https://HOST/{z}/{x}/{y}.png")
        self.credit = text_field(
            "Printed on the map.", blank="the file's own, or the server's name"
        )
        tip = "{lat}, {lon} and {z} stand for the place and the zoom."
        self.web = Field(web_map.check_address, str, tip, blank=web_map.USUAL_ADDRESS)
        self._fields = {SOURCE: self.source, CREDIT: self.credit, web_map.SETTING: self.web}
        for key, field in self._fields.items():
            field.set_value(settings().value(key) or None)

        choose = button("&File…", self._choose_file)
        source = row(self.source, choose)
        source.setAlignment(choose, Qt.AlignmentFlag.AlignTop)
        use = button("Use", self.accept, primary=True)
        use.setDefault(True)
        self.lay_out(
            label("Imagery", "heading"),
            label(_ABOUT_IMAGERY, "muted", wrap=True),
            form(("From", source), ("&Credit", self.credit)),
            label("Open in a web map", "heading"),
            form(("&Address", self.web)),
            None,
            buttons=(None, self.cancel_button(), use),
        )

    def _choose_file(self) -> None:
        for path in ask_open_paths(self, "Choose an MBTiles file")[:1]:
            self.source.editor.setText(str(path))
            self.source.commit()

    def accept(self) -> None:
        if all([field.commit() for field in self._fields.values()]):  # noqa: C419, as each complains
            for key, field in self._fields.items():
                settings().setValue(key, field.value or "")
            super().accept()
