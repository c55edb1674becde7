import json
import struct
import tarfile
from dataclasses import replace

import numpy as np
import pytest
from scipy.io import wavfile

from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.recordings import describe, describe_each
from geoloc_gui.formats.recordings.roles import in_order
from geoloc_gui.workspace.load import load_files
from tests.support.sky import MIDNIGHT_NS, Sky

VALUES = np.random.default_rng(0).integers(0, 100, 4000)
SAMPLES = VALUES[::2] + 1j * VALUES[1::2]
FIRST = {"core:frequency": 7.85e9, "core:datetime": "2026-03-10T00:00:00.123456789Z"}


@pytest.fixture
def sigmf(tmp_path):
    def write(dtype="<i2", name="r", captures=(FIRST,), annotations=(), **header):
        header = {"datatype": "ci16_le", "sample_rate": 1e3} | header
        metadata = {
            "global": {f"core:{key}": value for key, value in header.items()},
            "captures": captures,
            "annotations": annotations,
        }
        VALUES.astype(dtype).tofile(tmp_path / f"{name}.sigmf-data")
        (path := tmp_path / f"{name}.sigmf-meta").write_text(json.dumps(metadata))
        return path

    return write


def samples_of(stored):
    recording = replace(stored, centre_hz=1e9, start_ns=0, rate_hz=1e3).open()
    return recording.read(0, recording.count)


@pytest.mark.parametrize(
    ("datatype", "dtype"),
    [
        *(("cf32_le", "<f4"), ("cf32_be", ">f4"), ("cf64_le", "<f8"), ("ci32_le", "<i4")),
        *(("ci16_le", "<i2"), ("ci16_be", ">i2"), ("cu16_le", "<u2"), ("ci8", "i1"), ("cu8", "u1")),
    ],
)
def test_sample_types(sigmf, datatype, dtype):
    recording = describe(sigmf(dtype, datatype=datatype)).open()
    assert (recording.count, recording.rate_hz, recording.centre_hz) == (2000, 1e3, 7.85e9)
    np.testing.assert_array_equal(recording.read(7, 100), SAMPLES[7:107])


@pytest.mark.parametrize("text", ["00:00:00.123456789Z", "03:00:00.123456789+03:00"])
def test_the_start_keeps_its_nanoseconds(sigmf, text):
    path = sigmf(captures=[FIRST | {"core:datetime": f"2026-03-10T{text}"}])
    assert describe(path).start_ns == MIDNIGHT_NS + 123_456_789


def test_either_file_the_bare_name_or_an_archive_opens_it(sigmf, tmp_path):
    meta = sigmf()
    data = meta.with_suffix(".sigmf-data")
    with tarfile.open(archive := tmp_path / "whole.sigmf", "w") as tar:
        for path in (meta, data):
            tar.add(path, f"r/{path.name}")
    for path in (data, meta.with_suffix(""), archive):
        np.testing.assert_array_equal(samples_of(describe(path)), SAMPLES)
    assert len(describe_each([meta, data])) == 1
    assert load_files([meta, archive]).recordings == (meta, archive)


def test_two_channels_are_s_and_d(sigmf):
    via_s, via_d = describe_each([sigmf(num_channels=2)])
    np.testing.assert_array_equal(samples_of(via_s), SAMPLES[::2])
    np.testing.assert_array_equal(samples_of(via_d), SAMPLES[1::2])


@pytest.mark.parametrize("dtype", ["u1", "<i2", "<i4", "<f4"])
def test_a_stereo_wav_is_i_and_q_or_two_real_channels(tmp_path, dtype):
    wavfile.write(path := tmp_path / "r.wav", 48_000, VALUES.astype(dtype).reshape(-1, 2))
    stored = describe(path)
    assert (stored.rate_hz, stored.lacking) == (48_000, ["centre frequency", "start time"])
    np.testing.assert_array_equal(samples_of(stored), SAMPLES)
    np.testing.assert_array_equal(samples_of(stored.as_two_channels()[1]), SAMPLES.imag)


def test_a_24_bit_wav(tmp_path):
    data = b"".join(int(value - 50).to_bytes(3, "little", signed=True) for value in VALUES)
    form = struct.pack("<IHHIIHH", 16, 1, 2, 48_000, 288_000, 6, 24)
    head = b"RIFF\0\0\0\0WAVEfmt " + form + b"data" + struct.pack("<I", len(data))
    (path := tmp_path / "r.wav").write_bytes(head + data)
    np.testing.assert_array_equal(samples_of(describe(path)) / 256, SAMPLES - 50 - 50j)


def test_raw_iq_is_asked_for_what_its_name_does_not_tell(tmp_path):
    for name in ("r.cs16", "r.iq"):
        VALUES.astype("<i2").tofile(tmp_path / name)
    np.testing.assert_array_equal(samples_of(describe(tmp_path / "r.cs16")), SAMPLES)
    with pytest.raises(InputError, match="sample type, sample rate, centre frequency or start"):
        describe(tmp_path / "r.iq").open()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"captures": [{"core:frequency": 1e9}]}, "does not give its start time"),
        ({"captures": [FIRST | {"core:datetime": "noon"}]}, "core:datetime"),
        ({"captures": [FIRST | {"core:frequency": -5e3}]}, "negative"),
        ({"num_channels": 3}, "truncated"),
        ({"datatype": "ci12"}, "not a sample type"),
        ({"sample_rate": "fast"}, "core:sample_rate"),
        ({"dataset": "elsewhere.bin"}, "elsewhere.bin is missing"),
    ],
)
def test_a_faulty_recording_is_named(sigmf, options, words):
    with pytest.raises(InputError, match=rf"r\.sigmf-meta.*{words}"):
        describe(sigmf(**options)).open()


def test_a_truncated_wav_is_read_and_named(tmp_path):
    wavfile.write(path := tmp_path / "r.wav", 48_000, VALUES.astype("<i2").reshape(-1, 2))
    path.write_bytes(path.read_bytes()[:-400])
    stored = describe(path)
    np.testing.assert_array_equal(samples_of(stored), SAMPLES[:-100])
    assert "truncated" in str(stored.warnings[0])


def test_nan_never_reaches_the_correlator(sigmf):
    path = sigmf(datatype="cf32_le")
    np.full(4000, np.nan, "<f4").tofile(path.with_suffix(".sigmf-data"))
    with pytest.raises(InputError, match="only zeros"):
        describe(path).open()
    np.r_[np.inf, 1, 2, np.nan, VALUES[4:]].astype("<f4").tofile(path.with_suffix(".sigmf-data"))
    np.testing.assert_array_equal(samples_of(describe(path)), np.r_[0, 0, SAMPLES[2:]])


def test_a_dead_channel_is_named(sigmf):
    path = sigmf(num_channels=2)
    (VALUES.reshape(-1, 4) * [1, 1, 0, 0]).astype("<i2").tofile(path.with_suffix(".sigmf-data"))
    live, dead = describe_each([path])
    assert live.open().count == 1000
    with pytest.raises(InputError, match="only zeros"):
        dead.open()


def test_metadata_past_the_end_costs_no_samples(sigmf):
    past = {"core:sample_start": 2500, "core:sample_count": 20}
    stored = describe(sigmf(captures=[FIRST, past], annotations=[past]))
    np.testing.assert_array_equal(samples_of(stored), SAMPLES)
    assert "2,520 samples" in stored.warnings[0].cause


def test_the_channels_of_a_raw_file_can_be_given(tmp_path):
    VALUES.astype("<i2").tofile(path := tmp_path / "r.cs16")
    third = describe(path).given(channels=4, channel=2)
    np.testing.assert_array_equal(samples_of(third), SAMPLES[2::4])


def test_the_shifts_tell_s_from_d_whatever_the_names(sigmf):
    high = describe(sigmf(name="via-d"))
    low = describe(sigmf(name="via-s", captures=[FIRST | {"core:frequency": 7.35e9}]))
    assert in_order(Sky().scene(), [low, high]) == in_order(Sky().scene(), [high, low])
    assert in_order(Sky().scene(), [low, high]) == (high, low)


def test_the_real_recording_opens(shared):
    path = shared / "data/sigmf/V16-beacon-NB-IoT-uplink.sigmf-data"
    expected = np.fromfile(path, "<i2").astype(np.float32).view(np.complex64)
    np.testing.assert_array_equal(samples_of(describe(path)), expected)
