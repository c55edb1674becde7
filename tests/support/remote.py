"""The real program in a process of its own, which a test can question, and kill.

Run as a module, this is `geoloc-gui` with one addition: it evaluates each line of standard input
on the window's thread, and prints the value.
"""

import ast
import os
import select
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PATIENCE_S = 90


class Remote:
    def __init__(self, *arguments, **environment):
        self._errors = tempfile.TemporaryFile("w+")  # noqa: SIM115, closed by `kill`
        self.process = subprocess.Popen(
            [sys.executable, "-m", __name__, *map(str, arguments)],
            cwd=ROOT,
            env=os.environ | environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            text=True,
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()
        for stream in (self.process.stdin, self.process.stdout, self._errors):
            stream.close()

    def kill(self):
        self.process.kill()
        self.process.wait()

    @property
    def errors(self):
        self._errors.seek(0)
        return self._errors.read()

    def ask(self, expression):
        """The value of an expression in `window`, `session`, `app` and `centre_of`."""
        print(expression, file=self.process.stdin, flush=True)
        assert select.select([self.process.stdout], [], [], PATIENCE_S)[0], self.errors
        answer = self.process.stdout.readline()
        assert answer.startswith("="), f"{expression}: {answer}{self.errors}"
        return ast.literal_eval(answer[1:])

    def wait_for(self, expression):
        deadline_s = time.monotonic() + PATIENCE_S
        while not self.ask(f"bool({expression})"):
            assert time.monotonic() < deadline_s, f"never true: {expression}\n{self.errors}"
            time.sleep(0.05)

    def settle(self):
        self.wait_for("not session.jobs.busy")


def _serve():
    from PySide6.QtCore import QSocketNotifier
    from PySide6.QtWidgets import QApplication

    from geoloc_gui.ui import app
    from geoloc_gui.ui.shell import run

    def centre_of(widget):
        return widget.mapToGlobal(widget.rect().center()).toTuple()

    class Questioned(run.MainWindow):
        def appear(self, size=None):
            super().appear(size)
            names = {"window": self, "session": self.session, "app": QApplication}
            self._names = names | {"centre_of": centre_of}
            self._input = QSocketNotifier(sys.stdin.fileno(), QSocketNotifier.Type.Read, self)
            self._input.activated.connect(self._answer)

        def _answer(self):
            try:
                print(f"={eval(sys.stdin.readline(), self._names)!r}", flush=True)
            except Exception as error:
                print(repr(error), flush=True)

    run.MainWindow = Questioned
    return app.main()


if __name__ == "__main__":
    sys.exit(_serve())
