"""A stand-in for CelesTrak on loopback, and a guard that keeps tests from the real one."""

import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

SETS = (
    b"OBJECT_NAME,OBJECT_ID,EPOCH,MEAN_MOTION,ECCENTRICITY,INCLINATION,RA_OF_ASC_NODE,"
    b"ARG_OF_PERICENTER,MEAN_ANOMALY,EPHEMERIS_TYPE,NORAD_CAT_ID,BSTAR,MEAN_MOTION_DOT\r\n"
    b"SIM-90001,,2026-03-10T00:10:00.000000,1.0027,.0002,0.05,80.0,270.0,217.5,0,90001,0,0\r\n"
    b"SIM-NEW,,2026-03-10T00:10:00.000000,13.2,.001,87.9,25.0,270.0,95.0,0,400001,.1E-3,0\r\n"
)


@pytest.fixture(autouse=True)
def no_celestrak(monkeypatch):
    """Without an address of its own, a test's fetch is refused before any connection is made."""
    monkeypatch.setenv("GEOLOC_CELESTRAK_URL", "tests-have-no-celestrak")
    monkeypatch.setattr("geoloc_gui.workspace.network.celestrak.DEFAULT_ADDRESS", "unset:///gp.php")


class Server(ThreadingHTTPServer):
    """Answers with `status`, `headers` and `body`, and lists in `asked` the paths requested.

    It sends only the first `sent` bytes if that is set, and then waits if it `stalls`.
    """

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.address = f"http://127.0.0.1:{self.server_port}/gp.php"
        self.status, self.headers, self.body = 200, {}, SETS
        self.sent, self.stalls, self.states_length = None, False, True
        self.release = threading.Event()
        self.asked = []
        self._thread = threading.Thread(target=self.serve_forever, args=(0.01,))
        self._thread.start()

    def stop(self):
        self.release.set()
        self.shutdown()
        self._thread.join()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.asked.append(self.path)
        with suppress(OSError):
            self.send_response(server.status)
            length = {"Content-Length": len(server.body)} if server.states_length else {}
            for name, value in (length | server.headers).items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(server.body[: server.sent])
            if server.stalls:
                server.release.wait(20)

    def log_message(self, *_):
        pass


@pytest.fixture
def celestrak(no_celestrak, monkeypatch):
    """A running `Server`, which is where the program now fetches from."""
    server = Server()
    monkeypatch.setenv("GEOLOC_CELESTRAK_URL", server.address)
    yield server
    server.stop()
