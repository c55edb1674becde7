import errno
import os

import pytest

from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Cancelled
from geoloc_gui.formats.text.output import csv_bytes, write_atomic


def test_formulas_are_guarded_and_negative_numbers_are_not():
    cells = ["=1+1", "-x", "@a", "+7", -1.5, None, float("nan"), True, "Я"]
    assert csv_bytes(["a"], [cells]).decode() == "\ufeffa\r\n'=1+1,'-x,'@a,'+7,-1.5,,,true,Я\r\n"
    assert csv_bytes(["a"], [["1.5", -1.5]], semicolons=True) == b"a\r\n1.5;-1,5\r\n"


@pytest.fixture
def old(tmp_path):
    """A file that must still be whole, and alone, when the test ends."""
    (path := tmp_path / "old").write_bytes(b"old")
    yield path
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"old"]


@pytest.mark.parametrize(("code", "remedy"), [(errno.ENOSPC, "Free some"), (errno.EROFS, "folder")])
def test_a_failing_disk_leaves_the_old_file(old, monkeypatch, code, remedy):
    def fail(_descriptor):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(InputError, match=remedy):
        write_atomic(old, b"new")


def test_a_read_only_file_is_not_replaced(old, monkeypatch):
    monkeypatch.setattr(os, "access", lambda *_: False)  # root may write anything
    with pytest.raises(InputError, match="read-only"):
        write_atomic(old, b"new")


def test_cancelling_leaves_the_old_file(old):
    def pieces():
        yield b"new"
        raise Cancelled

    with pytest.raises(Cancelled):
        write_atomic(old, pieces())


def test_links_and_permissions_are_kept(tmp_path):
    (target := tmp_path / "target").touch(0o600)
    (link := tmp_path / "link").symlink_to(target)
    write_atomic(link, b"new")
    assert (target.read_bytes(), target.stat().st_mode & 0o777) == (b"new", 0o600)
