"""How fixes fare with mistakes in their inputs, and with emitters that move.

Usage: python -m tests.benchmarks.integrity [STUDY ...] [--seed N] [--only WORD]
The studies are given, made, sound, moving and blind.
Times are CPU seconds. "made" puts mistakes of random size into sound cases that "given" lacks.
"""

import argparse
import time
from dataclasses import replace

import numpy as np

from geoloc_gui.core.estimation.blind_check import check_references
from geoloc_gui.core.estimation.solve import solve
from tests.benchmarks.accuracy import FIELD, folders, series, simulated, thinned
from tests.conftest import SHARED
from tests.support.field import moving_fix, with_hours
from tests.support.mistakes import Fate, given_mistakes, made_mistakes
from tests.support.series import FLOWN, LOW
from tests.support.truth import miss


def sound_cases(seed):
    """Yields every sound case of the field data, with its kind."""
    for kind, cases in {
        "telstar 4": thinned("telstar/*", 4),
        "telstar 2": thinned("telstar/*", 2),
        "telstar 1": thinned("telstar/*", 1),
        "two real": folders("two-real-satellites/*"),
        "forces": thinned("forces/*", 4),
        "2.5 h": thinned("forces/*", 4, (0, 2.5)),
        "instant": ((with_hours(case, 0, 0), truth) for case, truth in thinned("forces/*", 4)),
        "terrain geo": folders("terrain/geo-*"),
        "pass 3": folders("terrain/leo-*"),
        "pass alone": thinned("terrain/leo-*", 0),
        "doppler": folders("drifting-carrier/*"),
        "simulated pass": simulated(10, seed, kind=LOW),
    }.items():
        yield from ((kind, *each) for each in cases)


def made(seed):
    rng, by_kind = np.random.default_rng(seed), {}
    for kind, *each in sound_cases(seed):
        by_kind.setdefault(kind, []).append(each)
    for kind in ("telstar 4", "telstar 2", "2.5 h", "instant", "pass 3", "pass alone"):
        case, truth = by_kind[kind][rng.integers(len(by_kind[kind]))]
        for label, cause, wrong in made_mistakes(case, next(iter(truth)), rng):
            yield f"{kind}: {label}", cause, wrong, truth


def report(trials, only):
    fates = []
    for name, *trial in trials:
        if only in name:
            fates.append(Fate.of(*trial))
            print(f"{name:46}{fates[-1]}", flush=True)
    faulty, sound = ([f for f in fates if bool(f.cause) is kind] for kind in (True, False))
    if faulty:
        doubts = [each for each in faulty if each.fix.in_doubt]
        print(
            f"{len(faulty)} mistakes: {sum(f.silently_wrong for f in faulty)} silently wrong, "
            f"{sum(f.wrong_and_trusted for f in faulty)} wrong and not in doubt; {len(doubts)} in "
            f"doubt, {sum(f.named for f in doubts)} named; "
            f"slowest {max(f.seconds for f in faulty):.1f} s"
        )
    if sound:
        print(
            f"{len(sound)} sound: {sum(f.fix.in_doubt for f in sound)} in doubt; at most "
            f"{max(len(f.fix.unchecked) for f in sound)} unchecked; "
            f"slowest {max(f.seconds for f in sound):.1f} s"
        )


def moving():
    for folder in sorted(FIELD.glob("moving/*")):
        fix, miss_m, in_ellipses = moving_fix(folder)
        best = fix.candidates[0] if fix.candidates else None
        speed = best and best.speed_m_s and f"{best.speed_m_s:.2f} m/s, {best.course_deg:.0f}°"
        print(
            f"{folder.name:20}miss {miss_m:11,.0f} m, {in_ellipses:5.2f} ellipses; RMS "
            f"{best.rms_m if best else 0:11,.0f} m; {speed}; suspects",
            *(f"{each.cause} {each.probability:.2f}" for each in fix.suspects),
        )


def simulated_motion(seed, count=20):
    for name, kind, references, speed_m_s in (
        ("ship, low", LOW, 3, 8.0),
        ("aircraft, low", LOW, 3, 230.0),
        ("ship, two geostationary", replace(FLOWN, step_s=900.0), 4, 8.0),
    ):
        rng, how = np.random.default_rng(seed), {"rows": 11, "speed_m_s": speed_m_s}
        kind = replace(kind, step_s=30.0) if kind is LOW else kind
        trials = [series().trial(rng, kind, references, **how) for _ in range(count)]
        fixes = [solve(each.scene, each.rows).fixes[0] for each in trials]
        miss_m, in_ellipses = np.transpose(
            [
                min((miss(c, *t.truth[f.emitter]) for c in f.candidates), default=(np.inf,) * 2)
                for f, t in zip(fixes, trials, strict=True)
            ]
        )
        named = sum(
            any(c.speed_m_s for c in f.candidates) or "motion" in [s.cause for s in f.suspects[:1]]
            for f in fixes
        )
        print(
            f"{name:26}median miss {np.median(miss_m):9,.0f} m; of {count}, "
            f"{np.sum(in_ellipses <= 1)} inside, {named} named as moving, "
            f"{sum(f.in_doubt for f in fixes)} in doubt"
        )


def blind():
    checks, seconds = [], []
    for case, _ in folders("telstar/*"):
        solution, start_s = solve(case.scene, case.rows), time.process_time()
        checks += check_references(solution)
        seconds.append(time.process_time() - start_s)
    misses_m = [each.miss_m for each in checks if each.miss_m is not None]
    print(
        f"{len(checks)} references located blind: {sum(bool(c.inside) for c in checks)} inside, "
        f"median miss {np.median(misses_m):,.0f} m; a day takes {np.median(seconds):.1f} s, "
        f"at most {max(seconds):.1f} s"
    )


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("studies", nargs="*", default=["given", "made", "sound", "moving", "blind"])
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", default="")
    options = parser.parse_args()
    if "given" in options.studies:
        report(given_mistakes(SHARED), options.only)
    if "made" in options.studies:
        report(made(options.seed), options.only)
    if "sound" in options.studies:
        report(((kind, None, *each) for kind, *each in sound_cases(options.seed)), options.only)
    if "blind" in options.studies:
        blind()
    if "moving" in options.studies:
        moving()
        simulated_motion(options.seed)


if __name__ == "__main__":
    main()
