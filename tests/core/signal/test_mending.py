import numpy as np
import pytest

from geoloc_gui.core.signal.channeliser import channelise
from geoloc_gui.core.signal.mending import with_lost_samples, with_slow_clock
from tests.support.traffic import CENTRE_HZ, RATE_HZ, recorded

COUNT, TONE_HZ, SLOW, LOST = 200_000, 61_111.0, 40e-6, 37


@pytest.mark.parametrize("in_a_channel", [False, True])
def test_a_tone_is_whole_again_after_a_slow_clock_and_lost_samples(in_a_channel):
    time_s = np.delete(np.arange(COUNT), np.s_[100_000 : 100_000 + LOST]) / RATE_HZ * (1 + SLOW)
    recording = recorded(np.exp(2j * np.pi * TONE_HZ * time_s))
    if in_a_channel:
        (recording,) = channelise(recording, [(CENTRE_HZ + 55e3, CENTRE_HZ + 63e3)])
    mended = with_lost_samples(with_slow_clock(recording, SLOW), LOST, (0.39, 0.41))

    time_s = np.arange(mended.count) / mended.rate_hz
    expected = np.exp(2j * np.pi * (CENTRE_HZ - mended.centre_hz + TONE_HZ) * time_s)
    expected[np.abs(time_s - 0.4) < 0.01] = 0
    judged = (np.abs(np.abs(time_s - 0.4) - 0.01) > 1e-3) & (np.abs(time_s - 0.4) < 0.38)
    assert np.abs(mended.samples(0, mended.count) - expected)[judged].max() < 0.01
