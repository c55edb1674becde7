"""Loading and saving: `python -m tests.benchmarks.loading`.

Each figure is the best CPU time of three, with the peak of Python's allocations, beside the
plainest reader of the same file, which checks nothing.
"""

import csv
import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path

from sgp4.api import Satrec

from geoloc_gui.core.utc import format_utc
from geoloc_gui.formats.cases.casefile import save_case
from geoloc_gui.workspace.load import load_files
from tests.support.inputs import HEADER, summed, table
from tests.support.sky import MIDNIGHT_NS

CATALOGUE = Path(__file__).parents[3] / "shared/data/catalog/active_2026-03-29.tle"
TARGET_S = 1.0
_LETTERS = "ABCDEFGHJKLMNPQRSTUVWXYZ"


def cpu_s(work):
    times_s = []
    for _ in range(3):
        start_s = time.process_time()
        work()
        times_s.append(time.process_time() - start_s)
    return min(times_s)


def peak_mb(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def tenfold(lines):
    """The catalogue ten times over, each satellite with a number of its own."""
    sets = list(zip(lines[::3], lines[1::3], lines[2::3], strict=True))
    for index, (name, *pair) in enumerate(sets * 10):
        number = f"{_LETTERS[index // 10_000]}{index % 10_000:04d}"
        yield "\n".join([name, *(summed(line[:2] + number + line[7:68]) for line in pair), ""])


def rows(count):
    cells = (
        [
            *(f"E{index // 6}", format_utc(MIDNIGHT_NS + index * 10**9, 6)),
            *(
                f"{0.24 + index * 1e-9:.12f}",
                f"{7.85e9 + index + 0.25:.5f}",
                f"{7.35e9 - index - 0.25:.5f}",
            ),
        ]
        for index in range(count)
    )
    return table(HEADER, cells)


def by_sgp4(path):
    lines = path.read_text().splitlines()
    return list(map(Satrec.twoline2rv, lines[1::3], lines[2::3]))


def by_csv(path):
    with path.open() as file:
        return [(*line[:2], *map(float, line[2:])) for line in list(csv.reader(file))[1:]]


def show(title, work, baseline=None, remark=""):
    beside = f"{baseline.func.__name__} {cpu_s(baseline):.3f} s" if baseline else ""
    print(f"{title:<26}{cpu_s(work):7.3f} s {peak_mb(work):6.0f} MB   {beside:<18}{remark}")


def loaded(path):
    result = load_files([path])
    assert not result.refusals + result.unknown_tables
    assert not result.warnings
    return result.case


def main():
    with tempfile.TemporaryDirectory() as name:
        larger, measured, saved = (Path(name, each) for each in ("x10.tle", "m.csv", "c.geoloc"))
        larger.write_text("".join(tenfold(CATALOGUE.read_text().splitlines())))
        for path, target in ((CATALOGUE, f"target {TARGET_S:g} s"), (larger, "")):
            title = f"{len(loaded(path).catalog.orbits):,} element sets"
            show(title, partial(loaded, path), partial(by_sgp4, path), target)
        for count in (10_000, 100_000):
            measured.write_text(rows(count))
            show(f"{count:,} rows of CSV", partial(loaded, measured), partial(by_csv, measured))
            show("  saved as a case", partial(save_case, saved, loaded(measured)))
            show("  opened again", partial(loaded, saved))


if __name__ == "__main__":
    main()
