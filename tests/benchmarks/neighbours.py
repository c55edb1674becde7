"""Twenty real neighbours ranked for a campaign, by an invented table and the link budget.

Usage: python -m tests.benchmarks.neighbours

The whole command is timed, from the start of Python, with the geostationary group to read.
"""

import tempfile
from pathlib import Path

from geoloc_gui.core.orbits.search import geostationary_lon_deg
from geoloc_gui.workspace.load import load_files
from tests.benchmarks.commands import GEOLOC, cost_of, verdict

GROUP = Path(__file__).resolve().parents[3] / "shared/data/catalog/geo_2026-04-27.tle"
PRIMARY, COUNT, ROUNDS = "39163", 20, 5  # Eutelsat 7B
SITES = {"North": (53.4, 19.1), "South": (41.6, 15.2), "East": (45.2, 26.4), "West": (48.8, 2.3)}
SETUP = f"""s = "{PRIMARY}"
station = {{lat_deg = 50.0, lon_deg = 14.0}}
signal = {{uplink_hz = 14.1e9, bandwidth_hz = 1e6, snr_db = 10}}
satellite = [{{id = "{PRIMARY}", shift_sigma_hz = 300, delay_sigma_s = 1e-6}}]
"""
DAY = "--target=46.6,20.5", "--start=2026-04-27T00:00:00Z", "--hours=24", "--json"


def write_inputs(folder):
    """Returns the files, and the separation from S that takes in twenty neighbours."""
    lon_deg = {o.id: geostationary_lon_deg(o) for o in load_files([GROUP]).case.catalog.orbits}
    apart = sorted(
        (abs(deg - lon_deg[PRIMARY]), key) for key, deg in lon_deg.items() if abs(deg) < 90
    )
    lines = ["transponder,satellite,uplink_mhz,downlink_mhz,bandwidth_mhz"]
    lines += [
        f"T{n},{key},{13770 + 42 * n},{10970 + 42 * n},36"
        for _, key in apart[: COUNT + 1]
        for n in range(18)
    ]
    (folder / "transponders.csv").write_text("\n".join(lines) + "\n")
    sites = (
        f'[[site]]\nname = "{n}"\nlat_deg = {a}\nlon_deg = {b}\n' for n, (a, b) in SITES.items()
    )
    (folder / "setup.toml").write_text(SETUP + "".join(sites))
    return [GROUP, folder / "setup.toml", folder / "transponders.csv"], apart[COUNT][0] + 0.05


def main(folder):
    files, within_deg = write_inputs(folder)
    print(f"{COUNT} neighbours over 24 h: CPU time and peak memory, median of {ROUNDS}")
    for name, campaign in (
        ("one measurement", ()),
        ("six hourly, with four references", ("--references", "--rows=6", "--every=3600")),
    ):
        words = *GEOLOC, "plan", *files, *DAY, f"--neighbours={within_deg}", *campaign
        cost = sorted(cost_of(*words) for _ in range(ROUNDS))[ROUNDS // 2]
        print(f"  {name:33} {cost}; target 3 s: {verdict(cost.cpu_s < 3)}", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
