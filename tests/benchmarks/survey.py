"""The figures of `geoloc survey`, on the scenes of `../shared/field/transponder`.

Usage: python -m tests.benchmarks.survey [carriers] [busy] [vsat] [wide] [scaling] [quiet]

Times are the processor's, for the whole command. A pass is one `scipy.fft` of both recordings,
already in memory, in blocks of 4,096. Recordings are written once, to the folder that
GEOLOC_SCENES names or else to a temporary one.
"""

import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from geoloc_gui.formats.recordings import describe
from geoloc_gui.workspace.correlating.surveying import survey_recordings
from geoloc_gui.workspace.load import load_files
from geoloc_gui.workspace.solving import solve_case
from tests.benchmarks.commands import GEOLOC, cost_of, verdict
from tests.benchmarks.correlator import elsewhere, floor_s
from tests.support.transponder import Sent, case_of, record, row_errors
from tests.support.truth import miss

FIELD = Path(__file__).parents[3] / "shared/field"


def scene_of(name):
    return json.loads((FIELD / "transponder" / name / "scene.json").read_text())


def recorded(folder, name, scene):
    if not (folder / name / "d.sigmf-meta").exists():
        (path := folder / f"{name}.json").write_text(json.dumps(scene))
        subprocess.run([sys.executable, FIELD / "record.py", path, folder / name], check=True)
    return folder / name


def surveyed(folder, case, name=None, scene=None, with_plan=True):
    """The command's cost, and the file of its rows. `scene` stands in for the case's own."""
    scene, name = scene or scene_of(case), name or case
    recordings, out = recorded(folder, name, scene), Path(tempfile.mkdtemp()) / f"{name}.csv"
    options = [f"--via-{side}={recordings / side}.sigmf-meta" for side in "sd"]
    cost = cost_of(*GEOLOC, "survey", *inputs(case)[: 2 + with_plan], *options, f"--out={out}")
    return cost, out


def inputs(case):
    return [
        FIELD / "transponder" / case / name for name in ("setup.toml", "orbits.tle", "plan.csv")
    ]


def judged(path, scene):
    """Prints how the rows fit the truth. Returns the true name of each emitter."""
    names, errors = row_errors(load_files([path]).case.rows, scene)
    count = sum(each["snr_db"][0] is not None for each in scene["carriers"])
    false = len(names) - len(set(filter(None, names.values())))
    print(
        f"  {len(names) - false} of {count} measured, {false} false; errors over sigmas, TDOA and "
        f"FDOA: RMS {np.sqrt(np.nanmean(errors**2, 0)).round(2)}, "
        f"worst {np.nanmax(np.abs(errors), 0).round(2)}"
    )
    return names


def located(case, paths, names):
    with (FIELD / "transponder" / case / "truth.csv").open() as file:
        places = {
            r["emitter"]: (float(r["lat_deg"]), float(r["lon_deg"])) for r in csv.DictReader(file)
        }
    for fix in solve_case(load_files([*inputs(case)[:2], *paths]).case).fixes:
        suspects = [f"{each.cause} {each.subject}" for each in fix.suspects[:1]]
        for candidate in fix.candidates[:1]:
            miss_m, share = miss(candidate, *places[names[fix.emitter]])
            print(
                f"  {fix.emitter} ({names[fix.emitter]}): {fix.status}, RMS "
                f"{candidate.rms_m / 1e3:.1f} km, miss {miss_m / 1e3:.1f} km, "
                f"{'inside' if share < 1 else 'OUTSIDE'} {suspects or ''}"
            )


def described(folder, case):
    """Prints how the carriers through S alone fit the scene's."""
    scene = scene_of(case)
    via_s = describe(recorded(folder, case, scene) / "s.sigmf-meta").open()
    found = survey_recordings(load_files(inputs(case)).case, via_s).carriers
    centres_hz, rates, named = [], [], 0
    for sent in (each for each in scene["carriers"] if each["snr_db"][0] is not None):
        centre_hz = scene["uplink_hz"] + scene["shifts_hz"][0] + sent["offset_hz"]
        nearest = min(found, key=lambda each: abs(each.centre_hz - centre_hz))
        centres_hz.append(abs(nearest.centre_hz - centre_hz))
        rates.append(abs((nearest.symbol_rate_bd or 1) / sent.get("symbol_rate_bd", 1) - 1))
        named += (nearest.modulation or "tone") == sent["modulation"]
    print(
        f"{case}: {named} of {len(rates)} modulations named, centres to {max(centres_hz):.0f} Hz, "
        f"symbol rates to {max(rates):.1e}; missing {[c.name for c in found if not c.kind]}"
    )


def carriers(folder):
    for case in ("busy-07h", "busy-10h", "busy-13h", "wide"):
        described(folder, case)


def busy(folder):
    paths, names = [], {}
    for case in ("busy-07h", "busy-10h", "busy-13h"):
        cost, path = surveyed(folder, case)
        print(f"{case}: {cost}")
        names |= judged(path, scene_of(case))
        paths.append(path)
    located("busy-07h", paths, names)


def vsat(folder):
    cost, path = surveyed(folder, "vsat")
    print(f"vsat: {cost}")
    located("vsat", [path], judged(path, scene_of("vsat")))
    for seed in range(3):
        scene = _with_eight_terminals(scene_of("vsat"), seed)
        cost, path = surveyed(folder, "vsat", f"vsat-eight-{seed}", scene)
        print(f"Eight terminals and three references: {cost}")
        judged(path, scene)


def _with_eight_terminals(scene, seed):
    """Each lies somewhere between two of the six, with a frequency, level and slots of its own."""
    rng, six = np.random.default_rng(seed), scene["carriers"][3:]
    slots_s = np.sort([start_s for each in six for start_s in each["bursts_s"]])
    owners = rng.integers(8, size=len(slots_s))
    terminals = [
        six[0]
        | {
            "name": f"terminal {n + 1}",
            "offset_hz": 60e3 + rng.uniform(-2500, 2500),
            "snr_db": [rng.uniform(9, 13), -30],
            "bursts_s": slots_s[owners == n].tolist(),
            "travel_s": np.average(
                [each["travel_s"] for each in six], 0, rng.dirichlet([0.3] * 6)
            ).tolist(),
        }
        for n in range(8)
    ]
    return scene | {"seed": seed, "carriers": scene["carriers"][:3] + terminals}


def wide(folder):
    """The command shares its work among the cores, so the clock counts too, on a quiet machine."""
    least_s = elsewhere(floor_s, recorded(folder, "wide", scene_of("wide")), "i1")
    start_s = time.perf_counter()
    cost, path = surveyed(folder, "wide")
    passes, by_clock = cost.cpu_s / least_s, (time.perf_counter() - start_s) / least_s
    print(
        f"wide: {cost}; {passes:.0f} passes of {least_s:.2f} s, and {by_clock:.0f} by the clock; "
        f"target 40 passes and 1 GB: {verdict(passes < 40 and cost.peak_mb < 1000)}"
    )
    judged(path, scene_of("wide"))


def scaling(folder):
    """The same 16 MBd in all, shared among more or fewer carriers; and recorded for longer."""
    whole = scene_of("wide")
    for count, seconds in (6, 1.0), (12, 1.0), (24, 1.0), (24, 0.5):
        carriers = [
            each
            | {
                "symbol_rate_bd": 16e6 / count,
                "offset_hz": (n + 0.5) * 36e6 / count - 18e6,
                "snr_db": [12, -25],
            }
            for n, each in enumerate(whole["carriers"][:count])
        ]
        scene = whole | {"seconds": seconds, "carriers": carriers}
        cost, path = surveyed(folder, "wide", f"wide-{count}-{seconds}", scene, with_plan=False)
        print(f"{count} carriers for {seconds} s: {cost}")
        judged(path, scene)


def quiet(_folder):
    rng, strangers = np.random.default_rng(0), np.zeros(2, int)
    for _ in range(100):
        sent = [
            Sent(
                f"C{n}",
                -200e3 + 100e3 * n + rng.uniform(-300, 300),
                str(rng.choice(["BPSK", "QPSK", "8PSK", "16APSK"])),
                float(rng.choice([24e3, 32e3, 48e3, 64e3, 72e3])),
                (rng.uniform(4, 28), None),
                roll_off=float(rng.choice([0.2, 0.25, 0.35])),
            )
            for n in range(5)
        ]
        for index, on_air in enumerate([[], sent]):
            _, capture = record(rng, on_air, 1.0, 600e3, sides=[0])
            case = case_of(each.planned() for each in on_air)
            strangers[index] += len(survey_recordings(case, capture.recording()).strangers)
    print(
        f"Strangers in 100 trials: {strangers[0]} in noise alone, and {strangers[1]} in five "
        f"carriers as planned; target none: {verdict(not strangers.any())}"
    )


if __name__ == "__main__":
    parts = {each.__name__: each for each in (carriers, busy, vsat, wide, scaling, quiet)}
    with tempfile.TemporaryDirectory() as scratch:
        for part in sys.argv[1:] or parts:
            parts[part](Path(os.environ.get("GEOLOC_SCENES", scratch)))
