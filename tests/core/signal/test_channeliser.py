from dataclasses import replace

import numpy as np
import pytest

from geoloc_gui.core.signal.channeliser import channelise
from tests.support.traffic import CENTRE_HZ, RATE_HZ, recorded

COUNT = 600_000
TONES_HZ = (-101_234.5, -20_000.25, 61_111.0)


def tones(time_s, frequencies_hz):
    return sum(np.exp(2j * np.pi * hz * time_s) for hz in frequencies_hz)


def bands(half_hz):
    return [(CENTRE_HZ + hz - half_hz, CENTRE_HZ + hz + 0.01 * half_hz) for hz in TONES_HZ]


@pytest.mark.parametrize("half_hz", [100.0, 20e3])
def test_each_channel_holds_its_own_tone_in_time_and_phase(half_hz):
    recording = recorded(tones(np.arange(COUNT) / RATE_HZ, TONES_HZ))
    for tone_hz, channel in zip(TONES_HZ, channelise(recording, bands(half_hz)), strict=True):
        assert channel.rate_hz < 1.2 * half_hz + 2e3
        time_s = np.arange(channel.count) / channel.rate_hz
        expected = tones(time_s, [CENTRE_HZ - channel.centre_hz + tone_hz])
        error = (channel.samples(0, channel.count) - expected)[(time_s > 0.02) & (time_s < 2.38)]
        assert np.abs(error).max() < 2e-3


def test_all_channels_come_from_one_pass():
    source, counts = recorded(np.ones(COUNT)), []

    def read(first, count):
        counts.append(count)
        return source.read(first, count)

    for channel in 2 * channelise(replace(source, read=read), bands(10e3)):
        channel.samples(0, channel.count)
    assert COUNT <= sum(counts) < 1.05 * COUNT
