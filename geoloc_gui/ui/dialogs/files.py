"""Asks for files to open, and where to save or export."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from geoloc_gui.core.problems import Problem
from geoloc_gui.core.progress import Progress
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.state.settings import settings
from geoloc_gui.ui.widgets.parts import commit_typing

_SEMICOLONS = "CSV with semicolons and decimal commas (*.csv)"


def ask_open_paths(parent: QWidget, title: str) -> list[Path]:
    dialog = QFileDialog(parent, title, str(settings().value("folder", "")))
    dialog.setFileMode(QFileDialog.FileMode.ExistingFiles)
    return _run(dialog)


def ask_save_path(parent: QWidget, title: str, name: str, kinds: Mapping[str, str]) -> Path | None:
    """Asks where to write. `kinds` maps each extension to its name, as {".csv": "CSV table"}."""
    return next(iter(_run(_saving_dialog(parent, title, name, _filters(kinds)))), None)


def ask_export(
    parent: QWidget,
    session: Session,
    name: str,
    kinds: Mapping[str, str],
    write: Callable[[Path, bool, Progress], Problem | str | None],
) -> bool:
    """Asks where to export, and has the session `write` there. Returns False if that is declined.

    `write` is told whether a CSV is to have semicolons, which is one of the file types offered.
    """
    commit_typing()
    filters = _filters(kinds) | ({_SEMICOLONS: ".csv"} if ".csv" in kinds else {})
    dialog = _saving_dialog(parent, "Export", name.strip(), filters)
    for path in (paths := _run(dialog)):
        session.export(path, partial(write, path, dialog.selectedNameFilter() == _SEMICOLONS))
    return bool(paths)


def _filters(kinds: Mapping[str, str]) -> dict[str, str]:
    return {f"{kind} (*{extension})": extension for extension, kind in kinds.items()}


def _saving_dialog(parent: QWidget, title: str, name: str, filters: dict[str, str]) -> QFileDialog:
    dialog = QFileDialog(parent, title, str(settings().value("folder", "")))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setNameFilters(list(filters))
    dialog.setDefaultSuffix(next(iter(filters.values())))
    dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(filters[chosen]))
    dialog.selectFile(name)
    return dialog


def _run(dialog: QFileDialog) -> list[Path]:
    paths = [Path(name) for name in dialog.selectedFiles()] if dialog.exec() else []
    dialog.deleteLater()
    if paths:
        settings().setValue("folder", str(paths[0].parent))
    return paths
