"""Pictures of the ground, from an MBTiles file or a tile server that the operator names.

Tiles are those of web maps: spherical Mercator, counted from the north-west.
"""

import hashlib
import os
import re
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path, PurePath
from typing import NamedTuple
from urllib.parse import quote, urlsplit

from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.progress import Progress
from geoloc_gui.formats.text.markup import page_text
from geoloc_gui.formats.text.output import write_making_folder
from geoloc_gui.workspace.folders import cache_folder

CACHE_BYTES = 500_000_000
_FRESH_S = 30 * 86_400
_DEEPEST = 22
_PICTURE = re.compile(rb"\x89PNG|\xff\xd8\xff|RIFF....WEBP|GIF8", re.DOTALL)
_OSM = "© OpenStreetMap contributors"  # the credit that its licence asks for
_EXAMPLE = "Write it as https://HOST/{z}/{x}/{y}.png"


class Tile(NamedTuple):
    zoom: int
    x: int
    y: int

    def within(self, zoom: int) -> "Tile":
        """The coarser tile that holds it."""
        return Tile(zoom, self.x >> self.zoom - zoom, self.y >> self.zoom - zoom)

    @property
    def y_from_south(self) -> int:
        return (1 << self.zoom) - 1 - self.y


class MbTiles:
    notice = None

    def __init__(self, path: Path, credit: str = "") -> None:
        self._path = path
        if not path.is_file():
            raise InputError("There is no such file", "Choose an MBTiles file", str(path))
        with self._opened() as database:
            facts = dict(database.execute("SELECT name, value FROM metadata"))
            lowest, highest = (
                database.execute(f"SELECT {end}(zoom_level) FROM tiles").fetchone()[0]
                for end in ("min", "max")
            )
            sample = database.execute("SELECT CAST(tile_data AS BLOB) FROM tiles").fetchone()
        if not isinstance(lowest, int) or not isinstance(highest, int):
            raise InputError("It holds no tiles", "Export it again", str(path))
        if not _PICTURE.match(sample[0] or b""):
            cause = (
                f"Its tiles are not pictures (their format is {facts.get('format', 'unstated')})"
            )
            raise InputError(cause, "Export it as PNG or JPEG tiles", str(path))
        self.zooms = range(max(lowest, 0), min(highest, _DEEPEST) + 1)
        stated = page_text(str(facts.get("attribution") or facts.get("name") or path.stem))
        self.credit = " ".join((credit or stated).split())

    @contextmanager
    def _opened(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(
                sqlite3.connect(read_only_uri(self._path.resolve()), uri=True)
            ) as database:
                database.text_factory = lambda data: data.decode(errors="replace")
                yield database
        except sqlite3.Error as error:
            cause = f"It cannot be read as MBTiles ({error})"
            raise InputError(cause, "Check that it was copied whole", str(self._path)) from error

    def kept(self, tile: Tile) -> bytes | None:
        with self._opened() as database:
            found = database.execute(
                "SELECT CAST(tile_data AS BLOB) FROM tiles"
                " WHERE zoom_level = ? AND tile_column = ? AND tile_row = ?",
                (tile.zoom, tile.x, tile.y_from_south),
            ).fetchone()
        return found[0] if found else None

    def fetch(self, tile: Tile, _progress: Progress) -> bytes | None:
        return self.kept(tile)


def read_only_uri(path: PurePath) -> str:
    """SQLite refuses a host in a URI, so that of a Windows share goes into the path."""
    posix = path.as_posix()
    return f"file://{'' if posix[0] == '/' else '/'}{quote(os.fsencode(posix), '/:')}?mode=ro"


class TileServer:
    """Messages and the credit name the host alone, since an address may hold the operator's key."""

    zooms = range(_DEEPEST + 1)
    notice: Problem | None = None  # to be shown beside pictures that did arrive

    def __init__(self, address: str, credit: str = "") -> None:
        self._address, self._host = address, web_host(address, _EXAMPLE)
        fields = set(re.findall(r"\{[^{}]*\}", address))
        if fields not in ({"{z}", "{x}", "{y}"}, {"{z}", "{x}", "{-y}"}):
            raise InputError("The address needs {z}, {x} and {y}, and no other braces", _EXAMPLE)
        self.credit = " ".join(credit.split())
        if re.search(r"(^|\.)(openstreetmap|osm)\.", self._host) and _OSM not in self.credit:
            self.credit = f"{self.credit} {_OSM}".strip()
        self.credit = self.credit or self._host
        self._folder = cache_folder() / "tiles" / hashlib.sha256(address.encode()).hexdigest()[:16]

    def _path(self, tile: Tile) -> Path:
        return self._folder / "-".join(map(str, tile))

    def kept(self, tile: Tile) -> bytes | None:
        """From the cache, however old."""
        with suppress(OSError):
            return self._path(tile).read_bytes()
        return None

    def fetch(self, tile: Tile, progress: Progress) -> bytes | None:
        """None where the server has no such tile."""
        with suppress(OSError):
            if time.time() - self._path(tile).stat().st_mtime < _FRESH_S:
                return self.kept(tile)
        from geoloc_gui.workspace.network.download import download

        address = self._address
        for name, number in zip(("z", "x", "y", "-y"), (*tile, tile.y_from_south), strict=True):
            address = address.replace(f"{{{name}}}", str(number))
        answer = download(address, progress)
        if answer.status in (204, 404) or (answer.status == 400 and tile.zoom > 10):
            return None  # some refuse a zoom deeper than theirs as a bad request
        if answer.status != 200:
            remedy = "Check the address, and the key if it needs one"
            raise InputError(f"{self._host} answered {answer.status}", remedy)
        if not _PICTURE.match(answer.body):
            raise InputError(f"{self._host} sent no picture", "Use an address of PNG or JPEG tiles")
        if not answer.may_keep:
            self.notice = Problem(
                f"{self._host} asks that its pictures are not kept, which may mean that it has "
                "blocked this program",
                "If they show a message in place of the ground, choose another server",
            )
            return answer.body
        with suppress(InputError):  # a full disk need not blank the map
            write_making_folder(self._path(tile), answer.body)
        return answer.body


def web_host(address: str, remedy: str) -> str:
    with suppress(ValueError):
        parts = urlsplit(address)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            return parts.hostname
    raise InputError("That is not a web address", remedy)


def open_imagery(where: str, credit: str = "") -> MbTiles | TileServer:
    """`where` is an address or a file's path. Nothing is fetched yet."""
    if "://" in where:
        return TileServer(where, credit)
    return MbTiles(Path(where).expanduser(), credit)


def trim_cache(most_bytes: int = CACHE_BYTES) -> None:
    """The oldest tiles go first."""
    with suppress(OSError):  # another window may be trimming it too
        files = [(path.stat(), path) for path in (cache_folder() / "tiles").glob("*/*")]
        for facts, path in sorted(files, key=lambda each: -each[0].st_mtime):
            if (most_bytes := most_bytes - facts.st_size) < 0:
                path.unlink()
