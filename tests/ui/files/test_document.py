import errno
import os
from dataclasses import replace

import pytest

from geoloc_gui.workspace.load import load_files
from geoloc_gui.workspace.saving.case_files import export_case, read_case_file
from tests.support.main_window import answer, choose, naming, press, question, said


def write_notes(window, text):
    window.session.edit(replace(window.session.case, notes=text), "edit the notes")


def notes_in(path):
    return load_files([path]).case.notes


@pytest.fixture
def path(example, settle, tmp_path):
    """Where the example's window has saved its case, with the notes "first"."""
    write_notes(example, "first")
    with naming(tmp_path / "a & b"):
        press(example, "Ctrl+S")
    settle(example.session)
    example.activateWindow()
    return tmp_path / "a & b.geoloc"


def test_a_saved_case_reopens_from_the_recent_list_with_the_same_fix(
    example, path, open_window, settle
):
    assert path.name in example.windowTitle()
    assert not example.isWindowModified()
    second = open_window()
    settle(second.session)
    second.welcome.incidents.search.returnPressed.emit()
    settle(second.session)
    assert second.session.fix.candidates == example.session.fix.candidates


def test_a_recent_case_that_is_gone_is_named_and_leaves_the_list(example, path, settle):
    path.unlink()
    example.loader.open_case(path)
    settle(example.session)
    assert path.name in said(example)[1]
    assert example.document.recent() == []


def test_undoing_back_to_the_saved_case_is_no_change(example, path):
    write_notes(example, "second")
    assert example.isWindowModified()
    choose(example, "Undo edit the notes")
    assert not example.isWindowModified()


def test_saving_takes_in_what_is_still_being_typed(example, path, settle, qtbot):
    press(example, "Ctrl+4")
    qtbot.keyClicks(example.focusWidget(), "Station 7")
    press(example, "Ctrl+S")
    settle(example.session)
    assert load_files([path]).case.title == "Station 7"


@pytest.mark.parametrize(
    ("choice", "still_open", "notes"),
    [("Cancel", True, "first"), ("Don't save", False, "first"), ("Save", False, "second")],
)
def test_closing_asks_about_unsaved_work(example, path, settle, choice, still_open, notes):
    write_notes(example, "second")
    example.close()
    assert example.isVisible()
    answer(example, choice)
    settle(example.session)
    assert (example.isVisible(), notes_in(path)) == (still_open, notes)


def test_cancelling_the_file_dialog_cancels_the_closing(example):
    write_notes(example, "new")
    example.close()
    with naming(None):
        answer(example, "Save")
    assert example.isVisible()


def test_a_full_disk_keeps_the_file_the_work_and_the_window(example, path, settle, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    write_notes(example, "second")
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        example.close()
        answer(example, "Save")
        settle(example.session)
    assert "Free some space" in said(example)[1]
    assert (example.isVisible(), example.isWindowModified(), notes_in(path)) == (
        True,
        True,
        "first",
    )

    example.document.save()
    settle(example.session)
    assert (said(example)[0], notes_in(path)) == ("news", "second")


def test_two_windows_never_silently_overwrite_each_other(example, path, open_window, settle):
    second = open_window()
    second.loader.load_files([path])
    settle(second.session)
    for window, notes in ((second, "theirs"), (example, "ours")):
        write_notes(window, notes)
        window.document.save()
        settle(window.session)
    assert notes_in(path) == "theirs"
    answer(example, "Overwrite")
    settle(example.session)
    assert notes_in(path) == "ours"

    write_notes(second, "theirs again")
    second.document.save()
    settle(second.session)
    with naming(path.with_name("copy")):
        answer(second, "Save under another name…")
    settle(second.session)
    assert (notes_in(path), notes_in(path.with_name("copy.geoloc"))) == ("ours", "theirs again")


def test_notes_are_saved_into_a_case_that_a_watch_has_added_to(example, path, settle):
    case, known = read_case_file(path)
    rows = (*case.rows, replace(case.rows[0], emitter="Another"))
    export_case(path, replace(case, rows=rows), known)
    write_notes(example, "second")
    example.document.save()
    settle(example.session)
    assert (question(example), example.isWindowModified()) == (None, False)
    for each in (read_case_file(path)[0], example.session.case):
        assert (each.notes, each.rows) == ("second", rows)


def test_saves_in_quick_succession_are_no_conflict(example, path, settle):
    for notes in ("second", "third"):
        write_notes(example, notes)
        example.document.save()
    settle(example.session)
    assert (question(example), notes_in(path)) == (None, "third")
