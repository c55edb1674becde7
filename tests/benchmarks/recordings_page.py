"""The longest stalls of the window at 1920×1080, from the recordings example to its fix.

Each is given in wall time, and in the window's own processor time, which a busy machine spares.
"""

import gc
import os
import tempfile
import time
from itertools import pairwise


def main():
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    from PySide6.QtCore import QEventLoop, QSize, QTimer

    from geoloc_gui.ui.shell.run import make_application
    from geoloc_gui.ui.shell.window import MainWindow

    _application = make_application()
    window = MainWindow()
    gc.freeze()  # as the program does
    window.appear(QSize(1920, 1080))

    def longest_stall_ms(act):
        loop, beats = QEventLoop(), []

        def beat():
            beats.append((time.perf_counter(), time.thread_time()))
            if len(beats) == 3:
                act()
            elif window.session.jobs.busy:
                beat.busy_at = len(beats)
            elif len(beats) > beat.busy_at + 30:
                loop.quit()

        beat.busy_at = 0
        timer = QTimer(interval=2)
        timer.timeout.connect(beat)
        timer.start()
        loop.exec()
        timer.stop()
        return [1e3 * max(b[n] - a[n] for a, b in pairwise(beats)) for n in (0, 1)]

    longest_stall_ms(lambda: None)
    panel = window.centre.show_recordings
    for name, act in {
        "Opening the page": panel,
        "Surveying the recordings": lambda: window.loader.open_example("recordings"),
        "Locating the strangers": lambda: panel().page.survey.locate_button.click(),
        "Turning to the bands": lambda: panel().page.survey.by_hand_button.click(),
        "Correlating, and showing the peaks": lambda: panel().page.run_button.click(),
    }.items():
        print("{}: {:.0f} ms, {:.0f} ms of processor".format(name, *longest_stall_ms(act)))
    window.shut_down(keep_unsaved=False)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ.update({f"XDG_{n}_HOME": home for n in ("CONFIG", "CACHE", "DATA", "STATE")})
        main()
