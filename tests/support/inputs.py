"""Invented input files, written without the product's writers."""

from datetime import timedelta

import numpy as np

from geoloc_gui.core.model.rows import Row
from geoloc_gui.workspace.load import load_files
from tests.support.sky import MIDNIGHT, MIDNIGHT_NS


def summed(line):
    return line + str(sum(int(c) if c.isdigit() else c == "-" for c in line) % 10)


def tle(number="90001", day="069.00000000", angles=(0.05, 80, 270, 215), rev_day=1.0027, ecc=2000):
    inclination, node, perigee, anomaly = (f"{angle:8.4f}" for angle in angles)
    return (
        summed(f"1 {number}U 26001A   26{day} -.00000123  00000+0  00000+0 0  999"),
        summed(
            f"2 {number} {inclination} {node} {ecc:07d} {perigee} {anomaly} {rev_day:11.8f} 1234"
        ),
    )


# The same orbits as sky.GEO and sky.LOW.
GEO_LINES = tle()
LOW_LINES = tle("90002", angles=(87.9, 205, 270, 95), rev_day=13.2, ecc=10000)
TLE = "\n".join(["SIM-90001", *GEO_LINES, "SIM-90002", *LOW_LINES, ""])

SETUP = """s = "90001"
d = "90002"

[station]
lat_deg = 46.0
lon_deg = 40.0
height_m = 120

[signal]
fdoa_sigma_hz = 10

[[satellite]]
id = "90001"
shift_hz = -650e6
delay_s = 1.2e-6

[[satellite]]
id = "90002"
shift_hz = -1150e6
delay_s = 3.4e-6
"""

HEADER = ["emitter", "time_utc", "tdoa_s", "freq_s_hz", "freq_d_hz"]
CELLS = [
    ["E1", "2026-03-20T00:12:00.250125Z", "0.241998539812", "7850123456.78", "7346639108.335"],
    ["E1", "2026-03-20T00:13:00.250125Z", "-0.003056042558", "7850123457.12", "7346583725.808"],
]
ROWS = [
    Row("E1", MIDNIGHT_NS + (864_720 + 60 * i) * 10**9 + 250_125_000, *map(float, cells[2:]))
    for i, cells in enumerate(CELLS)
]


def table(header=HEADER, cells=CELLS, delimiter=","):
    return "".join(delimiter.join(line) + "\n" for line in [header, *cells])


def load(folder, content, name="input", **options):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return load_files([path], **options)


def refusal(loaded):
    """The one thing that stopped a file, as the operator reads it."""
    (problem,) = [*loaded.refusals, *(each.problem for each in loaded.unknown_tables)]
    assert problem.remedy
    return str(problem)


def oem(times_s, position_km, velocity_km_s, frame="TEME", system="UTC", **fields):
    """One segment. Times are seconds after `MIDNIGHT`, and states (3, n)."""
    stamps = [(MIDNIGHT + timedelta(seconds=float(each))).isoformat() for each in times_s]
    fields = {
        "OBJECT_NAME": "SIM-90002",
        "OBJECT_ID": "90002",
        "CENTER_NAME": "EARTH",
        "REF_FRAME": frame,
        "TIME_SYSTEM": system,
        "START_TIME": stamps[0],
        "STOP_TIME": stamps[-1],
    } | fields
    states = np.vstack([position_km, velocity_km_s]).T
    return "\n".join(
        [
            *("CCSDS_OEM_VERS = 2.0", "CREATION_DATE = 2026-03-09T00:00:00", "META_START"),
            *(f"{key} = {value}" for key, value in fields.items()),
            "META_STOP",
            *(" ".join([t, *map(str, state)]) for t, state in zip(stamps, states, strict=True)),
            "",
        ]
    )
