"""A station's folder, into which small simulated pairs of recordings arrive."""

import numpy as np

from geoloc_gui.formats.cases.casefile import save_case
from tests.support import transponder
from tests.support.transponder import PLACES, Sent

RATE_HZ = 100e3
PLANNED = (
    Sent("West", -32e3, "BPSK", 12e3, (14, -3), PLACES[0]),
    Sent("South", -10e3, "BPSK", 12e3, (14, -3), PLACES[1]),
)
STRANGER = Sent("Pirate", 25e3, "QPSK", 16e3, (14, -3), PLACES[3])


def planned_case():
    return transponder.case_of(each.planned() for each in PLANNED)


def write_planned_case(path):
    save_case(path, planned_case())
    return path


def captures(hour, sent=(*PLANNED, STRANGER), duration_s=1.0):
    rng = np.random.default_rng(hour)
    return transponder.record(rng, sent, duration_s, RATE_HZ, 780.0 + 3600 * hour)[1:]


def write_pair(folder, hour, sent=(*PLANNED, STRANGER), names=("b", "a")):
    """By default the names would suggest the wrong order."""
    return [
        capture.write_sigmf(folder / f"{hour:03}-{name}")
        for capture, name in zip(captures(hour, sent), names, strict=True)
    ]
