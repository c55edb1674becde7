"""Simulated imagery: blue tiles with a yellow square on one place, in a file or on loopback."""

import sqlite3
import threading
from contextlib import closing, contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from pyproj import Transformer
from PySide6.QtCore import QBuffer, QRectF
from PySide6.QtGui import QColor, QImage, QPainter

FIELD, DISH = "#204080", "#ffff00"
_LAP_M = 2 * 20_037_508.342789244
_MERCATOR = Transformer.from_crs("EPSG:4326", "EPSG:3857")


def tile_position(place, zoom):
    """In tiles from the north-west corner, by PROJ."""
    east_m, north_m = _MERCATOR.transform(*place[:2])
    return (0.5 + east_m / _LAP_M) * 2**zoom, (0.5 - north_m / _LAP_M) * 2**zoom


def png(place, zoom, x, y):
    image, encoded = QImage(256, 256, QImage.Format.Format_RGB32), QBuffer()
    image.fill(QColor(FIELD))
    across, down = tile_position(place, zoom)
    with QPainter(image) as painter:
        painter.fillRect(QRectF((across - x) * 256 - 4, (down - y) * 256 - 4, 8, 8), QColor(DISH))
    image.save(encoded, "PNG")
    return bytes(encoded.data().data())


def write_mbtiles(path, place, zoom, data=None, **metadata):
    """The nine tiles round the place."""
    middle_x, middle_y = map(int, tile_position(place, zoom))
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("CREATE TABLE metadata (name text, value text)")
        database.execute("CREATE TABLE tiles (zoom_level, tile_column, tile_row, tile_data)")
        database.executemany("INSERT INTO metadata VALUES (?, ?)", metadata.items())
        for x in range(middle_x - 1, middle_x + 2):
            for y in range(middle_y - 1, middle_y + 2):
                values = zoom, x % 2**zoom, 2**zoom - 1 - y, data or png(place, zoom, x, y)
                database.execute("INSERT INTO tiles VALUES (?, ?, ?, ?)", values)
    return path


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.asked.append(self.path)
        server.answering.wait(20)
        zoom, x, y = map(int, self.path.partition(".")[0].split("/")[1:])
        with suppress(OSError):
            self.send_response(server.status if zoom <= server.deepest else 404)
            self.send_header("Cache-Control", server.caching)
            self.end_headers()
            self.wfile.write(server.body or png(server.place, zoom, x, y))

    def log_message(self, *_):
        pass


@contextmanager
def tile_server(place):
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.address = f"http://127.0.0.1:{server.server_port}/{{z}}/{{x}}/{{y}}.png?key=SECRET"
        server.place, server.status, server.body, server.deepest = place, 200, None, 22
        server.caching = "max-age=86400"
        server.asked, server.answering = [], threading.Event()
        server.answering.set()
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        try:
            yield server
        finally:
            server.answering.set()
            server.shutdown()
            thread.join()
