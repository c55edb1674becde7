from itertools import pairwise

import numpy as np
from scipy import ndimage, signal

from geoloc_gui.core.signal.valleys import split_at_valleys


def test_the_parts_are_those_between_the_prominent_peaks_that_scipy_finds():
    rng = np.random.default_rng(0)
    for _ in range(50):
        heights = np.pad(ndimage.gaussian_filter1d(rng.exponential(size=400) ** 2, 3), 1)
        peaks = signal.find_peaks(heights, prominence=0.6 * heights)[0]
        valleys = [low + heights[low:high].argmin() for low, high in pairwise(peaks)]
        parts = split_at_valleys(heights, lambda height: 0.6 * height)
        assert [part.start for part in parts] == [0, *valleys]
