"""`geoloc solve --watch`: solves again whenever a folder brings something new."""

import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from geoloc_gui.case import Case
from geoloc_gui.cli.common import print_problems, print_reports
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.text.printable import printable
from geoloc_gui.workspace.watch import INTERVAL_S, Watch


def follow(
    folders: Sequence[Path],
    case: Case,
    outputs: Sequence[Path],
    edited: bool,
    show: Callable[[Case], object],
) -> None:
    """Until it is interrupted. `show` raises an `InputError` while the case lacks something."""
    watches = [Watch(folder, outputs, edited) for folder in folders]
    names = printable(", ".join(map(str, folders)))
    print(f"geoloc: watching {names}; Ctrl+C ends it", file=sys.stderr)
    shown, lack = None, ""
    with suppress(KeyboardInterrupt):
        case = _look(watches, case)  # it notes what is there, to take what stays so
        while True:
            time.sleep(INTERVAL_S)
            if (case := _look(watches, case)) is not shown:
                shown = case
                try:
                    show(case)
                    lack = ""
                except InputError as error:
                    if lack != (lack := str(error)):
                        print_problems([lack], "waiting: ")
                sys.stdout.flush()


def _look(watches: list[Watch], case: Case) -> Case:
    for watch in watches:
        if update := watch.look(case):
            watch.accept(update)
            print_reports(update.loaded)
            print_problems([*update.loaded.faults, *update.loaded.unread])
            case = update.loaded.case
    return case
