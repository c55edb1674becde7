"""One HTTP request that can be cancelled at once, however slow the server."""

import http.client
import ssl
import threading
import time
import urllib.error
import urllib.request
from concurrent.futures import Future, wait
from dataclasses import dataclass
from urllib.parse import urlsplit

from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Progress
from geoloc_gui.formats.text.decoding import MAX_BYTES, check_size
from geoloc_gui.version import __version__

SILENCE_S = 30.0
PATIENCE_S = 300.0

_LATER = "What is loaded is kept; try again later"


@dataclass(frozen=True, slots=True)
class Answer:
    status: int
    body: bytes
    may_keep: bool = True  # False if its Cache-Control forbids a copy to be used again


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    def redirect_request(self, *_: object, **__: object) -> None:
        return None


def download(url: str, progress: Progress) -> Answer:
    """The server's whole answer, whatever its status. Redirections are not followed."""
    transfer = _Transfer(url)
    # A name lookup cannot be interrupted, so the thread must not hold up the program's exit.
    threading.Thread(target=transfer.run, name="download", daemon=True).start()
    deadline = time.monotonic() + PATIENCE_S
    try:
        while not wait([transfer.answer], timeout=0.03).done:
            progress(transfer.fraction)
            if time.monotonic() > deadline:
                raise InputError(f"The download took more than {PATIENCE_S:g} s", _LATER)
    finally:
        transfer.unwanted.set()
    try:
        return transfer.answer.result()
    except http.client.IncompleteRead as error:
        raise InputError("The answer was cut short", _LATER) from error
    except (OSError, ValueError, http.client.HTTPException) as error:
        reason = error.reason if isinstance(error, urllib.error.URLError) else error
        host = urlsplit(url).hostname
        if isinstance(reason, TimeoutError):
            raise InputError(f"{host} gave no answer for {SILENCE_S:g} s", _LATER) from error
        if isinstance(reason, ssl.SSLCertVerificationError):
            raise InputError(
                f"{host} was reached, but its certificate is not trusted ({reason.verify_message})",
                "Behind a company's proxy, add its certificate to the system's, or name that file "
                "in SSL_CERT_FILE. Check the machine's date too",
            ) from error
        raise InputError(
            f"{host} cannot be reached ({getattr(reason, 'strerror', None) or reason}): "
            "this machine may be offline",
            _LATER,
        ) from error


class _Transfer:
    def __init__(self, url: str) -> None:
        self._url = url
        self.fraction = 0.0
        self.unwanted = threading.Event()
        self.answer: Future[Answer] = Future()

    def run(self) -> None:
        try:
            self.answer.set_result(self._receive())
        except Exception as error:
            self.answer.set_exception(error)

    def _receive(self) -> Answer:
        request = urllib.request.Request(self._url, headers={"User-Agent": f"geoloc/{__version__}"})
        is_local = urlsplit(self._url).hostname in ("localhost", "127.0.0.1", "::1")
        proxies = urllib.request.ProxyHandler({} if is_local else None)
        opener = urllib.request.build_opener(proxies, _NoRedirects)
        try:
            response = opener.open(request, timeout=SILENCE_S)
        except urllib.error.HTTPError as refusal:
            with refusal:
                return Answer(refusal.code, refusal.read(20_000))
        with response:
            promised = response.length
            check_size(promised or 0)
            body = bytearray()
            while not self.unwanted.is_set() and (piece := response.read1(1 << 16)):
                body += piece
                check_size(len(body))
                self.fraction = len(body) / (promised or MAX_BYTES)
            if promised and len(body) < promised:
                raise http.client.IncompleteRead(b"")
            control = ",".join(response.headers.get_all("Cache-Control", [])).lower()
            may_keep = "no-cache" not in control and "no-store" not in control
            return Answer(response.status, bytes(body), may_keep)
