import bz2
import gzip
import io
import lzma
import tarfile
import zipfile
from email.message import EmailMessage

import ncompress
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.text import archives, decoding
from geoloc_gui.formats.text.archives import Member, unpacked
from geoloc_gui.workspace.load import load_text
from tests.support.inputs import CELLS, HEADER, SETUP, TLE, load, refusal, table

FILES = {"a/sets": TLE.encode(), "a/setup": SETUP.encode(), "rows": table().encode()}
STREAMS = [gzip.compress, bz2.compress, lzma.compress, lambda data: ncompress.compress(data)]


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", method) as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, method)
    return packed.getvalue()


def tarred(files):
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w") as archive:
        for name, data in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return packed.getvalue()


def mailed(files):
    mail = EmailMessage()
    mail["From"], mail["Subject"] = "ops@example.org", "Files"
    mail.set_content("Here they are.")
    for name, data in files.items():
        mail.add_attachment(data, "application", "octet-stream", filename=name)
    return bytes(mail)


def holdings(case):
    return len(case.catalog.orbits), case.setup.s, len(case.rows)


@pytest.mark.parametrize("pack", STREAMS)
def test_a_packed_file_reads_as_the_plain_one(tmp_path, pack):
    orbits = load(tmp_path, pack(TLE.encode("utf-16"))).case.catalog.orbits
    assert orbits == load_text(TLE).case.catalog.orbits


@pytest.mark.parametrize("bundle", [zipped, tarred, mailed])
@pytest.mark.parametrize("pack", [bytes, *STREAMS])
def test_an_archive_stands_for_its_files_and_none_is_written(tmp_path, bundle, pack):
    loaded = load(tmp_path, pack(bundle(FILES | {"../out": b"Call me.", "__MACOSX/._x": b"\0"})))
    assert holdings(loaded.case) == (2, "90001", 2)
    assert not loaded.refusals
    assert "input [../out]" in [warning.file for warning in loaded.warnings]
    assert [path.name for path in tmp_path.iterdir()] == ["input"]
    assert not (tmp_path.parent / "out").exists()


def test_a_broken_member_is_named_and_the_others_load(tmp_path):
    loaded = load(tmp_path, zipped(FILES | {"a/setup": SETUP.replace("46.0", "146")}))
    assert refusal(loaded).startswith("input [a/setup], line 5")
    assert holdings(loaded.case) == (2, "", 2)


def test_a_workbook_stays_one_even_when_packed(tmp_path):
    book = openpyxl.Workbook()
    for cells in (HEADER, *CELLS):
        book.active.append(cells)
    book.save(data := io.BytesIO())
    assert len(load(tmp_path, zipped({"book": data.getvalue()})).case.rows) == 2


def test_members_keep_their_own_names_and_a_kmz_leaves_out_its_icons():
    tile = Member("x", "x.zip", zipped({"N45/N45E007.hgt.gz": gzip.compress(b"12")}))
    assert [each.name for each in unpacked(tile)] == ["N45E007.hgt"]
    kmz = Member("x", "x", zipped({"doc.kml": b"<kml/>", "files/pin.png": b"\x89PNG"}))
    assert list(unpacked(kmz)) == [Member("x [doc.kml]", "doc.kml", b"<kml/>")]


@pytest.mark.parametrize("pack", [*STREAMS, lambda data: zipped({"a": data})])
def test_the_unpacked_size_is_limited(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(decoding, "MAX_BYTES", 1_000_000)
    assert "unpacks to more than the limit of 1 MB" in refusal(load(tmp_path, pack(b"1" * 2**21)))


def test_the_total_the_count_and_the_depth_are_limited(tmp_path, monkeypatch):
    data = TLE.encode()
    for _ in range(5):
        data = gzip.compress(data)
    assert "more than 4 times" in refusal(load(tmp_path, data))
    monkeypatch.setattr(archives, "MAX_TOTAL_BYTES", 600)
    assert "in all" in refusal(load(tmp_path, zipped(FILES)))
    monkeypatch.setattr(archives, "MAX_FILES", 1)
    assert "limit of 1 files" in refusal(load(tmp_path, zipped(FILES)))


CHECKED = [pack(TLE.encode()) for pack in STREAMS[:3]]
CHECKED += [zipped({"a": TLE}, method) for method in (0, 8, 12, 14)]
UNCHECKED = [ncompress.compress(TLE.encode()), tarred(FILES), mailed(FILES)]  # have no checksum


@settings(max_examples=400)
@given(st.sampled_from(CHECKED + UNCHECKED), st.floats(0, 1), st.binary(max_size=4), st.booleans())
def test_damage_ends_in_a_message_or_the_right_bytes(data, place, splinter, cut):
    at = int(place * min(len(data), 2000))
    damaged = data[:at] + splinter + (b"" if cut else data[at + len(splinter) :])
    try:
        members = list(unpacked(Member("x", "x", damaged)))
    except InputError as error:
        assert error.problem.remedy  # noqa: PT017
    else:
        assert data in UNCHECKED or members[0].data in (TLE.encode(), damaged)
