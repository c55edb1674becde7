"""Parts a spectrum or a histogram at its deep valleys."""

from collections.abc import Callable

import numpy as np

from geoloc_gui.core.arrays import Floats


def split_at_valleys(heights: Floats, least_depth: Callable[[Floats], Floats]) -> list[slice]:
    """Returns the bins of each peak. `least_depth` is the prominence that a height needs.

    This does the work of `scipy.signal.find_peaks`, whose import takes a tenth of a survey's time.
    """

    def split(start: int, stop: int) -> list[slice]:
        own = heights[start:stop]
        lower_peak = np.minimum(np.maximum.accumulate(own), np.maximum.accumulate(own[::-1])[::-1])
        deep = np.flatnonzero(lower_peak - own > least_depth(lower_peak))
        if not len(deep):
            return [slice(start, stop)]
        valley = start + int(deep[own[deep].argmin()])
        return split(start, valley) + split(valley, stop)

    return split(0, len(heights))
