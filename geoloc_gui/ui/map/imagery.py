"""Brings the imagery that the map's view needs, in the background."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtGui import QImage

from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.progress import Progress
from geoloc_gui.drawing.situation import Imagery
from geoloc_gui.ui.map.canvas import Canvas
from geoloc_gui.ui.map.tiling import on_earth, tiles_in
from geoloc_gui.ui.state.session import Session
from geoloc_gui.workspace.network.imagery import MbTiles, Tile, TileServer, open_imagery, trim_cache

Found = dict[Tile, QImage | None]

_AT_ONCE, _BATCH = 2, 4  # public servers ask for no more than two connections
_MOST_KEPT_BYTES = 100_000_000
_AGAIN = "Switch the layer off and on to try again."


class ImageryFetcher(QObject):
    """After a fault or a Cancel it asks the server nothing more, and shows what the cache holds."""

    def __init__(self, session: Session, canvas: Canvas) -> None:
        super().__init__(canvas)
        self._canvas = canvas
        self._source: MbTiles | TileServer | None = None
        self._found: Found = {}
        self._trouble, self._complete = "", False
        self._job = session.jobs.add("Fetching imagery")
        self._job.cancelled.connect(self._cancelled)
        canvas.frame_shown.connect(lambda: None if self._job.busy else self._fetch())

    def use(self, where: str, credit: str = "") -> None:
        """An MBTiles file or a tile address; with neither, there is no imagery."""
        self._source, self._found, self._trouble = None, {}, ""
        self._job.cancel()
        self._show()
        if where:
            self._job.start(partial(_open, where, credit), self._opened, self._failed)

    def _opened(self, source: MbTiles | TileServer) -> None:
        self._source, self._complete = source, False
        self._fetch()

    def _cancelled(self) -> None:
        if self._source:
            self._trouble = f"Fetching imagery was cancelled. {_AGAIN}"
            self._show()

    def _failed(self, problem: Problem) -> None:
        self._source, self._trouble = None, f"No imagery. {problem}"
        self._show()

    def _fetch(self) -> None:
        if not (source := self._source):
            return
        wanted: dict[Tile, None] = {}
        for tile in map(on_earth, tiles_in(self._canvas.view, source.zooms)):
            for zoom in range(tile.zoom, source.zooms.start - 1, -1):
                if (coarser := tile.within(zoom)) not in self._found:
                    wanted[coarser] = None
                    break
                self._found[coarser] = image = self._found.pop(coarser)  # now the last to go
                if image is not None:
                    break
        if batch := list(wanted)[:_BATCH]:
            work = partial(_read, source, batch, not self._trouble)
            self._job.start(work, self._arrive, self._failed)
        if self._complete == bool(batch):
            self._complete = not batch
            self._show()

    def _arrive(self, result: tuple[Found, Problem | None]) -> None:
        found, problem = result
        if problem:
            self._trouble = f"Imagery: {problem} {_AGAIN}"
        self._found |= found
        room = _MOST_KEPT_BYTES
        for tile, image in reversed(list(self._found.items())):
            room -= min(image.sizeInBytes(), 1 << 19) if image else 10_000
            if room < 0:
                del self._found[tile]
        self._show()
        self._fetch()

    def _show(self) -> None:
        source = self._source
        shown = Imagery(
            {tile: image for tile, image in self._found.items() if image},
            source.zooms if source else range(1),
            source.credit if source else "",
            self._trouble or (f"Imagery: {source.notice}" if source and source.notice else ""),
            self._complete,
        )
        self._canvas.give(imagery=shown if source or self._trouble else None)


def _open(where: str, credit: str, _progress: Progress) -> MbTiles | TileServer:
    trim_cache()
    return open_imagery(where, credit)


def _read(
    source: MbTiles | TileServer, tiles: list[Tile], asking: bool, progress: Progress
) -> tuple[Found, Problem | None]:
    problems: list[Problem] = []

    def read(tile: Tile) -> QImage | None:
        progress(tiles.index(tile) / len(tiles))
        try:
            data = source.fetch(tile, progress) if asking and not problems else source.kept(tile)
        except InputError as error:
            problems.append(error.problem)
            data = source.kept(tile)
        image = QImage.fromData(data or b"")
        kind = QImage.Format.Format_ARGB32_Premultiplied
        return None if image.isNull() else image.convertToFormat(kind)

    with ThreadPoolExecutor(_AT_ONCE) as pool:
        return dict(zip(tiles, pool.map(read, tiles), strict=True)), next(iter(problems), None)
