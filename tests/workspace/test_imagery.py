import os

import pytest

from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import unwatched
from geoloc_gui.workspace.folders import cache_folder
from geoloc_gui.workspace.imagery import Tile, open_imagery, trim_cache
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
