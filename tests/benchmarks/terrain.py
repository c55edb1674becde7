"""The shipped terrain against airfields that took no part in building it, and its speed.

pip install airportsdata
python -m tests.benchmarks.terrain
"""

import time

import airportsdata
import numpy as np

from geoloc_gui.workspace.shipped.terrain import FOLDER, shipped_ground


def cpu_us(call, repeats):
    start = time.process_time()
    for _ in range(repeats):
        call()
    return (time.process_time() - start) / repeats * 1e6


def main():
    ground = shipped_ground()
    print(f"shipped: {sum(each.stat().st_size for each in FOLDER.iterdir()) / 1e6:.1f} MB")
    print(f"first height: {cpu_us(lambda: ground.height_m(47.0, 11.0), 1):.0f} µs")
    fields = [each for each in airportsdata.load().values() if each["elevation"]]  # 0: unknown
    fields = [each for each in fields if (each["lat"] // 5 + each["lon"] // 5) % 2]  # not fitted
    lat, lon, feet = np.array([[each[k] for k in ("lat", "lon", "elevation")] for each in fields]).T
    print(f"first heights the world over: {cpu_us(lambda: ground.height_m(lat, lon), 1):.0f} µs")
    for count in (1, 20, 10_000):
        taken_us = cpu_us(lambda n=count: ground.height_m(lat[:n], lon[:n]), 200)
        print(f"{count} heights: {taken_us:.0f} µs")
    miss_m, sigma_m = np.abs(feet * 0.3048 - ground.above_sea_m(lat, lon)), ground.sigma_m(lat, lon)
    sea = (
        ground.above_sea_m(lat[:, None] + [0.1, -0.1, 0, 0], lon[:, None] + [0, 0, 0.1, -0.1]) == 0
    )
    groups = {
        "all": lat == lat,
        "with an IATA code": np.array([bool(each["iata"]) for each in fields]),
        "outside the USA": np.array([each["country"] != "US" for each in fields]),
        "coasts": sea.any(axis=1),
        "small islands": sea.all(axis=1),
        "sigma under 20 m": sigma_m < 20,
        "sigma 20 to 80 m": (sigma_m >= 20) & (sigma_m < 80),
        "sigma over 80 m": sigma_m >= 80,
    }
    print("airfields: count, median miss, 95th percentile, median sigma, within 2 and 4 sigma")
    for name, chosen in groups.items():
        miss, sigma = miss_m[chosen], sigma_m[chosen]
        print(
            f"{name:18}{len(miss):7}{np.median(miss):5.0f} m{np.percentile(miss, 95):5.0f} m"
            f"{np.median(sigma):5.0f} m{np.mean(miss < 2 * sigma):7.1%}"
            f"{np.mean(miss < 4 * sigma):7.1%}"
        )


if __name__ == "__main__":
    main()
