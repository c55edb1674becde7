"""Writes the example `recordings`: its orbits, carrier plan and two simulated recordings.

Run it from the checkout as `PYTHONPATH=. python packaging/build_recordings.py`. It uses the tests'
simulator, which shares no code with the program.
"""

import json
from dataclasses import replace

import numpy as np
from sgp4.exporter import export_tle

from geoloc_gui.formats.carrier_plan import write_plan
from geoloc_gui.resources import shipped
from tests.support.sky import satrec_of
from tests.support.transponder import PLACES, SKY, Sent, record

FOLDER = shipped("resources", "examples", "recordings")
DURATION_S, RATE_HZ, START_S = 2.5, 250e3, 14 * 3600.0
LEVEL = 6  # the RMS of a sample's parts; a low one lets the files compress

REFERENCES = [
    Sent("Bank", -95_120, "QPSK", 24e3, (12, -9), PLACES[0]),
    Sent("Radio", -14_910, "8PSK", 48e3, (19, -10), (44.2, 44.0)),
    Sent("Harbour", 95_060, "QPSK", 24e3, (13, -10), PLACES[2]),
]
WANTED = Sent("Clinic", 35_040, "BPSK", 16e3, (9, -11), PLACES[3])
OFF_THE_AIR = Sent("Standby", 63_000, "QPSK", 12e3)
OTHERS = [
    Sent("in a gap", -61_870, "QPSK", 24e3, (10, -11), (47.2, 43.1)),
    Sent("beneath Radio", -21_930, "QPSK", 16e3, (6, -11), (46.4, 38.6)),
    Sent("D's own", -60_000, "QPSK", 40e3, (None, 14)),
]


def write_orbits():
    lines = []
    for number, orbit in enumerate(SKY.orbits, 1):
        satrec = satrec_of(orbit)
        satrec.satnum_str, satrec.classification = f"9000{number}", "U"
        lines += [f"SIM-GEO {number}", *export_tle(satrec)]
    (FOLDER / "orbits.tle").write_text("\n".join(lines) + "\n")


def write_recording(name, capture):
    capture.integers("i1", LEVEL).tofile(FOLDER / f"{name}.sigmf-data")
    start = np.datetime64(capture.start_ns, "ns").astype("datetime64[us]")
    facts = {
        "core:datatype": "ci8",
        "core:sample_rate": capture.rate_hz,
        "core:version": "1.2.0",
        "core:description": f"Simulated: a transponder through {name.upper()}",
        "core:extensions": [{"name": "geoloc", "version": "1.0.0", "optional": True}],
        "geoloc:simulated": True,
    }
    first = {
        "core:sample_start": 0,
        "core:frequency": capture.centre_hz,
        "core:datetime": f"{start}Z",
    }
    metadata = {"global": facts, "captures": [first], "annotations": []}
    (FOLDER / f"{name}.sigmf-meta").write_text(json.dumps(metadata, indent=1) + "\n")


if __name__ == "__main__":
    write_orbits()
    plan = [each.planned() for each in REFERENCES]
    plan += [each.planned(with_site=False) for each in (WANTED, OFF_THE_AIR)]
    plan = [replace(each, bandwidth_hz=round(each.bandwidth_hz)) for each in plan]
    (FOLDER / "plan.csv").write_bytes(write_plan(sorted(plan, key=lambda each: each.uplink_hz)))
    sent = [*REFERENCES, WANTED, *OTHERS]
    _, *captures = record(np.random.default_rng(1), sent, DURATION_S, RATE_HZ, START_S)
    for name, capture in zip("sd", captures, strict=True):
        write_recording(name, capture)
