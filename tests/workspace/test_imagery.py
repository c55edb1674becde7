import os
import sqlite3
import ssl
import urllib.error
from contextlib import closing
from pathlib import PureWindowsPath

import pytest

from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import unwatched
from geoloc_gui.workspace.folders import cache_folder
from geoloc_gui.workspace.network.imagery import Tile, open_imagery, read_only_uri, trim_cache
from tests.support.tiles import tile_server, write_mbtiles

PLACE = 37.76, -122.19
PICTURE = b"\x89PNG simulated"


@pytest.fixture
def server():
    with tile_server(PLACE) as server:
        server.body = PICTURE
        yield server


def test_a_file_gives_its_tiles_and_its_credit_as_text(tmp_path):
    credit = '<a href="x">&copy; Survey</a>'
    path = write_mbtiles(tmp_path / "a #1?.mbtiles", PLACE, 11, PICTURE, attribution=credit)
    source = open_imagery(str(path))
    assert (source.credit, source.zooms) == ("© Survey", range(11, 12))
    assert source.kept(Tile(11, 328, 791)) == PICTURE
    assert source.kept(Tile(11, 328, 1256)) is None


def test_files_that_are_not_imagery_are_named_for_what_they_are(tmp_path):
    vector = write_mbtiles(tmp_path / "v.mbtiles", PLACE, 11, b"\x1f\x8b", format="pbf")
    (cut := tmp_path / "cut.mbtiles").write_bytes(vector.read_bytes()[:5000])
    (text := tmp_path / "text.mbtiles").write_text("no database")
    for path, cause in (
        (vector, "not pictures .*pbf"),
        (cut, "cannot be read as MBTiles"),
        (text, "cannot be read as MBTiles"),
        (tmp_path / "gone.mbtiles", "no such file"),
    ):
        with pytest.raises(InputError, match=cause):
            open_imagery(str(path))


def test_a_bad_address_is_refused_before_anything_is_asked(server):
    for address, cause in (
        (server.address.replace("{y}", "7"), "needs"),
        (server.address + "{r}", "no other braces"),
        (server.address.replace("http", "ftp"), "not a web address"),
    ):
        with pytest.raises(InputError, match=cause):
            open_imagery(address)
    assert server.asked == []


def test_a_tile_is_asked_for_once_a_month(server):
    address = server.address.replace("{y}", "{-y}")
    for _ in range(2):
        assert open_imagery(address).fetch(Tile(11, 327, 791), unwatched) == PICTURE
    assert server.asked == ["/11/327/1256.png?key=SECRET"]  # the example in MBTiles 1.3
    (kept,) = cache_folder().glob("tiles/*/*")
    os.utime(kept, (0, 0))
    open_imagery(address).fetch(Tile(11, 327, 791), unwatched)
    assert len(server.asked) == 2


@pytest.mark.parametrize(
    ("status", "body", "cause"), [(403, b"no", "answered 403"), (200, b"<html>", "no picture")]
)
def test_a_refusal_is_not_cached_and_does_not_show_the_key(server, status, body, cause):
    server.status, server.body = status, body
    with pytest.raises(InputError, match=cause) as error:
        open_imagery(server.address).fetch(Tile(3, 1, 1), unwatched)
    assert "SECRET" not in str(error.value)
    assert list(cache_folder().glob("tiles/*/*")) == []


def test_the_cache_loses_its_oldest_tiles(server):
    source, tiles = open_imagery(server.address), [Tile(3, x, 1) for x in range(3)]
    for tile in tiles:
        source.fetch(tile, unwatched)
    os.utime(next(cache_folder().glob("tiles/*/3-1-1")), (0, 0))
    trim_cache(2 * len(PICTURE))
    assert [source.kept(tile) for tile in tiles] == [PICTURE, None, PICTURE]


def test_a_picture_that_is_not_to_be_kept_is_shown_with_a_notice(server):
    server.caching, source = "no-cache", open_imagery(server.address)
    assert source.fetch(Tile(3, 1, 1), unwatched) == PICTURE
    assert source.kept(Tile(3, 1, 1)) is None
    assert "blocked" in source.notice.cause


def test_openstreetmap_gets_its_credit():
    """Opening a source asks it for nothing."""
    source = open_imagery("https://tile.openstreetmap.example/{z}/{x}/{y}.png")
    assert source.credit == "© OpenStreetMap contributors"


def test_the_host_of_a_share_is_part_of_the_path(tmp_path):
    assert read_only_uri(PureWindowsPath(r"\\nas\maps\a b")) == "file:////nas/maps/a%20b?mode=ro"
    assert read_only_uri(PureWindowsPath(r"C:\maps\a")) == "file:///C:/maps/a?mode=ro"
    path = write_mbtiles(tmp_path / "a", PLACE, 11, PICTURE)
    with closing(sqlite3.connect(f"file:///{path.as_posix()}?mode=ro", uri=True)) as database:
        assert database.execute("SELECT count(*) FROM tiles").fetchone() == (9,)


def test_a_certificate_that_is_not_trusted_is_not_called_offline(server, monkeypatch):
    def refuse(*_, **__):
        error = ssl.SSLCertVerificationError()
        error.verify_message = "self-signed certificate in certificate chain"
        raise urllib.error.URLError(error)

    monkeypatch.setattr("urllib.request.OpenerDirector.open", refuse)
    with pytest.raises(InputError, match=r"not trusted \(self-signed"):
        open_imagery(server.address).fetch(Tile(3, 1, 1), unwatched)
