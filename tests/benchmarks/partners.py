"""Every active satellite as partner for a day, beside bare propagation of the same satellites.

Usage: python -m tests.benchmarks.partners

Both are whole commands that read the catalogue. Ten times the catalogue is made of copies of it,
each turned about the Earth's axis.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
from sgp4.api import Satrec, SatrecArray, jday
from sgp4.exporter import export_omm

from tests.benchmarks.commands import GEOLOC, cost_of, verdict

CATALOGUE = Path(__file__).resolve().parents[3] / "shared/data/catalog/active_2026-03-29.tle"
SETUP = 's = "40277"\n[station]\nlat_deg = 54.8\nlon_deg = 32.1\n'
DAY = ("--start=2026-03-29T00:00:00Z", "--hours=24", "--any-partner", "--json")
TARGET = "--target=55,37"
CHUNK = 500  # satellites; all at once would take a gigabyte and be slower


def satrecs():
    lines = CATALOGUE.read_text(encoding="utf-8").splitlines()
    return [Satrec.twoline2rv(*pair) for pair in zip(lines[1::3], lines[2::3], strict=True)]


def propagate():
    every, day = satrecs(), np.full(1440, jday(2026, 3, 29, 0, 0, 0)[0])
    for first in range(0, len(every), CHUNK):
        SatrecArray(every[first : first + CHUNK]).sgp4(day, np.arange(1440) / 1440)


def write_copies(path, count):
    with Path(path).open("w", encoding="utf-8") as file:
        sets = [export_omm(satrec, "COPY") for satrec in satrecs()]
        copies = (
            each
            | {
                "NORAD_CAT_ID": each["NORAD_CAT_ID"] + 100_000 * copy,
                "RA_OF_ASC_NODE": (each["RA_OF_ASC_NODE"] + 33 * copy) % 360,
            }
            for copy in range(1, int(count) + 1)
            for each in sets
        )
        json.dump(list(copies), file)


def main(folder):
    setup, copies = folder / "setup.toml", folder / "copies.json"
    setup.write_text(SETUP, encoding="utf-8")
    itself, planning = ("-m", "tests.benchmarks.partners"), (*GEOLOC, "plan", setup, CATALOGUE)
    bare, own = cost_of(*itself, "propagate"), cost_of(*planning, TARGET, *DAY)
    ratio = own.cpu_s / bare.cpu_s
    print("14,869 satellites over 24 h: CPU time and peak memory")
    print(f"  bare SatrecArray at 60 s steps {bare}")
    print(f"  geoloc plan, a place           {own}")
    print(f"  {ratio:.2f} times as long; target 2 at most: {verdict(ratio <= 2)}")
    print(f"  target under 1 GB: {verdict(own.peak_mb < 1000)}", flush=True)
    region = cost_of(*planning, *DAY)
    print(
        f"  geoloc plan, the region        {region}, {region.cpu_s / bare.cpu_s:.2f} times as long"
    )
    cost_of(*itself, "write_copies", copies, 9)  # apart, or its memory would count in the next
    print(f"Ten times the satellites, a place {cost_of(*planning, copies, TARGET, *DAY)}")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        {"propagate": propagate, "write_copies": write_copies}[sys.argv[1]](*sys.argv[2:])
    else:
        with tempfile.TemporaryDirectory() as scratch:
            main(Path(scratch))
