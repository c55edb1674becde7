"""Times whole commands, each in a process of its own on one thread."""

import os
import subprocess
import sys
from dataclasses import dataclass

GEOLOC = ("-c", "import sys; from geoloc_gui.cli.main import main; sys.exit(main())")


@dataclass(frozen=True, order=True)
class Cost:
    cpu_s: float
    peak_mb: float

    def __str__(self):
        return f"{self.cpu_s:7.2f} s {self.peak_mb:6.0f} MB"


def cost_of(*arguments, code=0):
    """Of Python run with these arguments. What it prints is dropped, unless it fails."""
    threads = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    threads["PYTHONDONTWRITEBYTECODE"] = ""  # an installed program is not compiled at each start
    with subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        env=os.environ | threads,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
    ) as process:
        said = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status) != code:
        sys.exit(said.decode() or f"The exit code is not {code}")
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def verdict(met):
    return "met" if met else "MISSED"
