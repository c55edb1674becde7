"""The paper's study in plain NumPy, sharing no code with the product. Vectors are (..., 3).

Run as a script, it is the baseline of the Monte Carlo benchmark.
"""

import numpy as np

C = 299_792_458.0
RADIUS_M, FLATTENING = 6_378_136.0, 1 / 298.25784
AXES_M = RADIUS_M * np.array([1, 1, 1 - FLATTENING])
STATION = (54.8, 32.1, 39.0)
S = np.array([[27104682.0, 32302102.0, 73522.0], [-4.0, -1.0, 3.0]])
D = np.array([[3220886.0, 2626891.0, 5210389.0], [6748.0, -928.0, -3680.0]])
UPLINK_HZ, SHIFT_HZ = 8.5e9, 12.3e9
POSITION_SIGMA_M, VELOCITY_SIGMA_M_S, DELAY_SIGMA_S, FREQUENCY_SIGMA_HZ = 30.0, 1.0, 200e-9, 100.0
LAT_DEG, LON_DEG = np.arange(38.0, 66.0), np.arange(18.0, 62.0)


def ground_m(lat_deg, lon_deg, height_m=0.0):
    lat, lon = np.radians(lat_deg), np.radians(lon_deg)
    e2 = FLATTENING * (2 - FLATTENING)
    prime_m = RADIUS_M / np.sqrt(1 - e2 * np.sin(lat) ** 2)
    flat_m = (prime_m + height_m) * np.cos(lat)
    z_m = (prime_m * (1 - e2) + height_m) * np.sin(lat)
    return np.stack([flat_m * np.cos(lon), flat_m * np.sin(lon), z_m], axis=-1)


def visible_places():
    """Latitudes and longitudes of the grid's places that see both satellites at 5° or more."""
    lat_deg, lon_deg = (each.ravel() for each in np.meshgrid(LAT_DEG, LON_DEG, indexing="ij"))
    place_m = ground_m(lat_deg, lon_deg)
    up = ground_m(lat_deg, lon_deg, 1.0) - place_m
    sines = [(hop(place_m, *each)[2] * up).sum(axis=-1) for each in (S, D)]
    seen = np.minimum(*sines) >= np.sin(np.radians(5))
    return lat_deg[seen], lon_deg[seen]


def hop(place_m, position_m, velocity_m_s):
    """Range, closing speed, and the direction to the satellite."""
    offset_m = position_m - place_m
    range_m = np.linalg.norm(offset_m, axis=-1)
    sight = offset_m / range_m[..., None]
    return range_m, -(sight * velocity_m_s).sum(axis=-1), sight


def trial_rows(place_m, trials, rng):
    """Path and closing speed, S minus D, as K works them out: (places, trials, 2)."""
    shape, station_m = (len(place_m), trials), ground_m(*STATION)
    path_m, heard_hz = [], []
    for stated in (S, D):
        position_m = stated[0] + rng.normal(0, POSITION_SIGMA_M, (*shape, 3))
        velocity_m_s = stated[1] + rng.normal(0, VELOCITY_SIGMA_M_S, (*shape, 3))
        up_m, up_m_s, _ = hop(place_m[:, None], position_m, velocity_m_s)
        down_m, down_m_s, _ = hop(station_m, position_m, velocity_m_s)
        station_hz = (UPLINK_HZ * (1 + up_m_s / C) + SHIFT_HZ) / (1 - down_m_s / C)
        station_hz += rng.normal(0, FREQUENCY_SIGMA_HZ, shape)
        stated_m, stated_m_s, _ = hop(station_m, *stated)
        path_m.append(up_m + down_m - stated_m)
        heard_hz.append(station_hz * (1 - stated_m_s / C) - SHIFT_HZ)
    delay_m = rng.normal(0, C * DELAY_SIGMA_S, shape)
    closing_m_s = C * (heard_hz[0] - heard_hz[1]) / UPLINK_HZ
    return np.stack([path_m[0] - path_m[1] + delay_m, closing_m_s], axis=-1)


def newton(rows, place_m, steps):
    """The paper's three equations. Gives the places reached, and the last step's length."""
    for _ in range(steps):
        values, slopes = [], []
        for position_m, velocity_m_s in (S, D):
            range_m, closing_m_s, sight = hop(place_m, position_m, velocity_m_s)
            turning = (velocity_m_s + sight * closing_m_s[..., None]) / range_m[..., None]
            values.append(np.stack([range_m, closing_m_s], axis=-1))
            slopes.append(np.stack([-sight, turning], axis=-2))
        height = ((place_m / AXES_M) ** 2).sum(axis=-1, keepdims=True) - 1
        misfit = np.concatenate([values[0] - values[1] - rows, height], axis=-1)
        normal = (2 * place_m / AXES_M**2)[..., None, :]
        jacobian = np.concatenate([slopes[0] - slopes[1], normal], axis=-2)
        step_m = np.linalg.solve(jacobian, misfit[..., None])[..., 0]
        place_m = place_m - step_m
    return place_m, np.linalg.norm(step_m, axis=-1)


def misses_m(lat_deg, lon_deg, trials, seed, steps=6):
    """Of Newton's method from the truth: (places, trials), NaN where it has not converged."""
    true_m = ground_m(lat_deg, lon_deg)
    rows = trial_rows(true_m, trials, np.random.default_rng(seed))
    found_m, last_m = newton(rows, np.repeat(true_m[:, None], trials, axis=1), steps)
    return np.where(last_m < 1.0, np.linalg.norm(found_m - true_m[:, None], axis=-1), np.nan)


if __name__ == "__main__":
    rms_m = np.sqrt(np.mean(misses_m(*visible_places(), 1000, 0) ** 2, axis=1))
    print(f"{len(rms_m)} places, {np.count_nonzero(rms_m <= 10e3)} within 10 km")
