"""Fits the constants of `core/model/sources/orbit.py` to differences between real element sets.

Each earlier set is compared with each later one shortly before the later one's epoch, and the
difference is split into the six terms. The errors have long tails, so the sigma is that of the
Gaussian with the same 95th percentile, and a power of the age is fitted through the age groups.
"""

from itertools import combinations, pairwise

import numpy as np

from geoloc_gui.core.earth.rotation import Ut1Table
from geoloc_gui.core.model.hill import hill_basis
from geoloc_gui.core.model.sources.orbit import effective_age, term_sigmas_m
from geoloc_gui.core.orbits.orbit import OrbitClass
from geoloc_gui.core.utc import NS_PER_DAY
from geoloc_gui.workspace.load import load_files
from tests.conftest import SHARED

TERMS = {"along-track": [0], "radial": [1], "in-plane": [2, 3], "cross-track": [4, 5]}
AGE_EDGES_DAYS = (0.3, 1, 1.5, 2.5, 4, 7)
GAUSSIAN_95 = 1.96


def differences(catalog, wanted, rng):
    """Rows of the age in days and the six terms in metres."""
    for sets in catalog.by_id.values():
        for old, new in combinations(sorted(sets, key=lambda each: each.epoch_ns), 2):
            if wanted(old) and new.epoch_ns > old.epoch_ns:
                time_ns = np.array([new.epoch_ns - int(rng.uniform(0, 0.4) * NS_PER_DAY)])
                a, b = (each.states(time_ns, Ut1Table()) for each in (old, new))
                apart = np.vstack(
                    [
                        b.position_ecef_m - a.position_ecef_m,
                        b.velocity_ecef_m_s - a.velocity_ecef_m_s,
                    ]
                )
                yield old.age_days(time_ns[0]), *np.linalg.solve(hill_basis(a)[..., 0], apart[:, 0])


def main():
    series = load_files(sorted((SHARED / "data/series").iterdir())).case.catalog
    iss = load_files([SHARED / "data/precise/iss_2023-04.tle"]).case.catalog

    def geo(orbit):
        return orbit.orbit_class is OrbitClass.GEOSYNCHRONOUS

    groups = {
        "GEO, held to the equator": (
            series,
            lambda orbit: geo(orbit) and orbit.inclination_deg < 0.5,
        ),
        "GEO, inclined": (series, lambda orbit: geo(orbit) and orbit.inclination_deg >= 0.5),
        "LEO at 1,200 km": (series, lambda orbit: orbit.shape[0] < 8e6 and orbit.shape[0] > 7.2e6),
        "LEO at 420 km (ISS)": (iss, lambda orbit: True),
    }
    for name, (catalog, wanted) in groups.items():
        table = np.abs(list(differences(catalog, wanted, np.random.default_rng(0))))
        bins = [table[(table[:, 0] > a) & (table[:, 0] <= b)] for a, b in pairwise(AGE_EDGES_DAYS)]
        bins = [each for each in bins if len(each) > 5]
        ages = effective_age(np.array([np.median(each[:, 0]) for each in bins]))
        in_use_m = term_sigmas_m(next(filter(wanted, catalog.orbits)), 1.0)
        print(f"{name}: {len(table)} pairs")
        for term, columns in TERMS.items():
            sigmas_m = [np.percentile(each[:, 1:][:, columns], 95) / GAUSSIAN_95 for each in bins]
            power, log_sigma = np.polyfit(np.log(ages), np.log(sigmas_m), 1)
            print(
                f"  {term:12} {np.exp(log_sigma):6.0f} m at one day, power {power:.2f}; "
                f"in use {in_use_m[columns[0]]:.0f} m"
            )


if __name__ == "__main__":
    main()
