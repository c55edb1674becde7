"""A private X display with a window manager, worked by xdotool as a person would.

Run as a module, this is a small window from which files can be dragged.
"""

import os
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

from tests.support.remote import ROOT

PROGRAMS = ("Xvfb", "xdotool", "openbox")


def missing_programs():
    return [name for name in PROGRAMS if not shutil.which(name)]


class Desktop(ExitStack):
    def __init__(self, size="1366x768"):
        super().__init__()
        command = ["Xvfb", "-displayfd", "1", "-noreset", "-screen", "0", f"{size}x24"]
        server = self.enter_context(_running(command, os.environ, stdout=subprocess.PIPE))
        number = server.stdout.readline().decode().strip()
        self.environment = {"DISPLAY": f":{number}", "QT_QPA_PLATFORM": "xcb"}
        manager = self._start(["openbox", "--startup", "echo ready"])
        self.enter_context(manager).stdout.readline()

    def _start(self, command):
        return _running(command, os.environ | self.environment, stdout=subprocess.PIPE)

    def xdotool(self, *words):
        command = ["xdotool", *map(str, words)]
        subprocess.run(command, env=os.environ | self.environment, check=True, timeout=60)

    def key(self, *keys):
        self.xdotool("key", "--delay", 40, *keys)

    def enter(self, text):
        self.xdotool("type", "--delay", 5, "--", text)
        self.key("Return")

    def click(self, point, button=1):
        self.xdotool("mousemove", *point, "sleep", 0.05, "click", button)

    @contextmanager
    def dragging(self, paths, point):
        """Drags files from another program and drops them. That program lives until the end."""
        with self._start([sys.executable, "-m", __name__, *map(str, paths)]) as source:
            x, y = map(int, source.stdout.readline().split())
            self.xdotool("mousemove", x, y, "sleep", 0.2, "mousedown", 1)
            for step in range(1, 11):
                self.xdotool(
                    "mousemove",
                    *(a + (b - a) * step // 10 for a, b in zip((x, y), point, strict=True)),
                )
                time.sleep(0.05)
            while source.stdout.readline().strip() != b"accepted":
                assert source.poll() is None, "the window never accepted the drag"
            self.xdotool("mouseup", 1)
            yield


@contextmanager
def _running(command, environment, **options):
    with subprocess.Popen(
        command, cwd=ROOT, env=environment, stderr=subprocess.DEVNULL, **options
    ) as process:
        try:
            yield process
        finally:
            process.terminate()


def _offer(paths):
    from PySide6.QtCore import QMimeData, Qt, QTimer, QUrl
    from PySide6.QtGui import QDrag
    from PySide6.QtWidgets import QApplication, QLabel

    class Source(QLabel):
        def mousePressEvent(self, event):
            data, drag = QMimeData(), QDrag(self)
            data.setUrls([QUrl.fromLocalFile(path) for path in paths])
            drag.setMimeData(data)
            drag.actionChanged.connect(tell_if_accepted)
            drag.exec(Qt.DropAction.CopyAction)

    def tell_if_accepted(action):
        if action == Qt.DropAction.CopyAction:
            print("accepted", flush=True)

    app = QApplication([])
    source = Source("Drag me")
    source.setWindowFlags(Qt.WindowType.BypassWindowManagerHint)
    source.setGeometry(600, 0, 80, 40)
    source.show()
    QTimer.singleShot(0, lambda: print(*source.geometry().center().toTuple(), flush=True))
    QTimer.singleShot(90_000, app.exit)
    app.exec()


if __name__ == "__main__":
    _offer(sys.argv[1:])
