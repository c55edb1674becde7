"""Recordings whose samples lie between headers: KiwiSDR, VITA 49, GNU Radio and SDRangel."""

import csv
import hashlib
import struct
import zlib
from contextlib import suppress

import numpy as np
import pytest

from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.recordings import describe, describe_each, is_recording
from geoloc_gui.formats.recordings.roles import in_order
from geoloc_gui.workspace.load import load_files
from tests.formats.recordings.test_as_saved import (
    DATA,
    SAMPLES,
    SEVEN_NS,
    VALUES,
    chunk,
    everything,
)

SEVEN_S = SEVEN_NS // 10**9
KIWI_RATE_HZ = 12_001.135


def write_kiwi(path, lost=(), age=1, week_s=2 * 86_400 + 7 * 3600 + 18):
    body = chunk(b"fmt ", struct.pack("<HHIIHH", 1, 2, 12_001, 48_004, 4, 16))
    for n in (each for each in range(12) if each not in lost):
        stamp_ns = round((week_s + 500 * n / KIWI_RATE_HZ) * 1e9) % (604_800 * 10**9)
        stamp = {0: (0, 0), 1: (1234, 5)}.get(n, divmod(stamp_ns, 10**9))
        body += chunk(b"kiwi", struct.pack("<BBII", age, 0, *stamp))
        body += chunk(b"data", DATA[2000 * n :][:2000])
    path.write_bytes(chunk(b"RIFF", b"WAVE" + body))
    return path


def vita_header(kind, counter, payload, time_ns, stream=0, seconds_kind=1):
    first = kind << 28 | 1 << 27 | seconds_kind << 22 | 2 << 20 | counter % 16 << 16
    seconds, ns = divmod(time_ns, 10**9)
    words = 7 + len(payload) // 4
    return (
        struct.pack(">IIQIQ", first | words, stream, 0x6A621E << 32, seconds, 1000 * ns) + payload
    )


def context(bits=16, centre_hz=11_450_000_000, time_ns=SEVEN_NS, **header):
    form = (0b101 << 29 | (bits - 1) << 6 | (bits - 1)) << 32
    fields = struct.pack(">IqqQ", 1 << 27 | 1 << 21 | 1 << 15, centre_hz << 20, 10**6 << 20, form)
    return vita_header(4, 0, fields, time_ns, **header)


def data_packets(bits=16, values=VALUES, late_ns=lambda n: 0, **header):
    packets = []
    for n, some in enumerate(values.reshape(-1, 160)):
        text = "".join(format(value % 2**bits, f"0{bits}b") for value in some)
        payload = int(text, 2).to_bytes(20 * bits)
        packets.append(vita_header(1, n, payload, SEVEN_NS + 80_000 * n + late_ns(n), **header))
    return packets


def frame(payload, port=4991):
    udp = struct.pack(">4H", 50_000, port, 8 + len(payload), 0) + payload
    ip = struct.pack(">BBHHHBBH8x", 0x45, 0, 20 + len(udp), 0, 0x4000, 64, 17, 0)
    return bytes(12) + b"\x81\x00\x00\x05\x08\x00" + ip + udp


def classic_capture(frames):
    records = (struct.pack(">8xII", len(each), len(each)) + each for each in frames)
    return struct.pack(">IHH8xII", 0xA1B2C3D4, 2, 4, 65_535, 1) + b"".join(records)


def pcapng_capture(frames):
    def block(kind, body):
        size = struct.pack("<I", 12 + len(body) + -len(body) % 4)
        return struct.pack("<I", kind) + size + body + bytes(-len(body) % 4) + size

    packets = (block(6, struct.pack("<12xII", len(each), len(each)) + each) for each in frames)
    section = block(0x0A0D0D0A, struct.pack("<IHHq", 0x1A2B3C4D, 1, 0, -1))
    return section + block(1, struct.pack("<HHI", 1, 0, 0)) + b"".join(packets)


def meta_header(size_bytes, seconds, fraction_s, centre_hz):
    def dictionary(**entries):
        pairs = (b"\x09\x07\x02" + struct.pack(">H", len(k)) + k.encode() for k in entries)
        return b"".join(key + value for key, value in zip(pairs, entries.values(), strict=True))

    extras = dictionary(rx_freq=struct.pack(">Bd", 4, centre_hz)) + b"\x06"
    fixed = dictionary(
        strt=struct.pack(">BQ", 11, 149 + len(extras)),
        bytes=struct.pack(">BQ", 11, size_bytes),
        cplx=b"\0",
        type=struct.pack(">Bi", 3, 5),
        size=struct.pack(">Bi", 3, 8),
        rx_time=struct.pack(">BIBQBd", 12, 2, 11, seconds, 4, fraction_s),
        rx_rate=struct.pack(">Bd", 4, 1e6),
        version=struct.pack(">Bi", 3, 0),
    )
    return fixed + b"\x06" + extras


def write_meta(path, detached=False, closed=True, seconds=SEVEN_S):
    data = VALUES.astype("<f4").tobytes()
    first = meta_header(16_000, seconds, 0.000_000_25, 1.7e9)
    second = meta_header(32_000 * closed, seconds, 0.002_321_25, 1.7e9)
    if detached:
        path.with_name(f"{path.name}.hdr").write_bytes(first + second)
    path.write_bytes(data if detached else first + data[:16_000] + second + data[16_000:])
    return path


def write_sdriq(path, bits=16):
    head = struct.pack("<IQQII", 10**6, 11_450_000_000, SEVEN_NS // 10**6 + 250, bits, 0)
    data = VALUES.astype("<i2" if bits == 16 else "<i4").tobytes()
    path.write_bytes(head + struct.pack("<I", zlib.crc32(head)) + data)
    return path


@pytest.mark.parametrize(
    "form", ["difi-packets", "not-a-number", "past-the-end", "sdrangel-wav", "sdriq"]
)
def test_each_further_field_form_gives_the_same_signal(shared, form):
    root = shared / "field/more-forms"
    loaded = load_files([root / form, root / "orbits.tle"])
    found = describe_each(loaded.recordings)
    for role, stored in zip("sd", in_order(loaded.case.scene, found[::-1]), strict=True):
        recording = stored.open()
        assert (recording.start_ns, recording.rate_hz, recording.gaps) == (SEVEN_NS, 1e6, ())
        plain = np.fromfile(root / f"past-the-end/{role}.sigmf-data", np.int8)
        plain = plain.astype(np.float32).view(np.complex64)[: recording.count]
        samples = everything(recording)
        assert len(samples) > 49_000
        assert abs(np.vdot(plain, samples)) > 0.98 * np.linalg.norm(plain) * np.linalg.norm(samples)


def test_real_kiwisdr_pairs_line_up_by_their_stamps(shared):
    folder = shared / "data/kiwisdr"
    for pair in csv.DictReader((folder / "true-tdoa.csv").read_text().splitlines()):
        both = [describe(folder / pair[name]).open() for name in ("via_s", "via_d")]
        assert all(not (r.gaps or r.others or r.start_step_s) for r in both)
        assert all(r.centre_hz == 77_500 for r in both)
        spectra = []
        for recording in both:
            times_s = np.arange(recording.count) / recording.rate_hz
            times_s += (recording.start_ns - both[0].start_ns) / 1e9
            even = np.interp(2 + np.arange(1 << 20) / 48e3, times_s, everything(recording))
            spectra.append(np.fft.fft(even))
        frequencies_hz = np.fft.fftfreq(1 << 20, 1 / 48e3)
        wide = (np.abs(frequencies_hz) > 100) & (np.abs(frequencies_hz) < 1300)
        cross = (spectra[0] * spectra[1].conj())[wide]
        delays_us = float(pair["tdoa_us"]) + np.arange(-200, 201, 5)
        peak = np.abs(np.exp(2e-6j * np.pi * np.outer(delays_us, frequencies_hz[wide])) @ cross)
        assert delays_us[peak.argmax()] == pytest.approx(float(pair["tdoa_us"]), abs=15)


def test_kiwisdr_stamps_give_the_start_the_rate_and_the_losses(tmp_path):
    path = write_kiwi(tmp_path / "20260526T070000Z_77500_home_iq.wav", lost=(6, 7))
    recording = describe(path).open()
    assert abs(recording.start_ns - SEVEN_NS) < 3
    assert recording.rate_hz == pytest.approx(KIWI_RATE_HZ, abs=1e-3)
    assert (recording.gaps, recording.start_step_s) == (((3000, 1000),), 0)
    expected = np.r_[SAMPLES[:3000], np.zeros(1000), SAMPLES[4000:]]
    np.testing.assert_array_equal(everything(recording), expected)


def test_a_kiwisdr_recording_may_span_the_end_of_the_gps_week(tmp_path):
    path = write_kiwi(tmp_path / "20260530T235942Z_77500_home_iq.wav", week_s=604_799.75)
    recording = describe(path).open()
    assert (recording.count, recording.others) == (6000, ())


def test_a_kiwisdr_without_gps_is_named(tmp_path):
    stored = describe(write_kiwi(tmp_path / "20260526T070000Z_77500_home_iq.wav", age=255))
    assert "no GPS" in stored.warnings[0].cause
    assert (stored.open().start_ns, stored.open().start_step_s) == (SEVEN_NS, 1)
    np.testing.assert_array_equal(everything(stored.open()), SAMPLES)


@pytest.mark.parametrize(
    ("name", "rate_hz", "count", "first"),
    [
        ("Example1_1Msps_8bits", 1e6, 72_000, -13 + 28j),
        ("Example2_100Msps_12bits", 1e8, 297_600, 16 * (0x39C + 0x031 * 1j)),
    ],
)
def test_the_difi_consortiums_captures_have_no_gap(shared, name, rate_hz, count, first):
    recording = describe(shared / f"data/difi/{name}.pcapng").open()
    assert (recording.rate_hz, recording.count) == (rate_hz, count)
    assert (recording.gaps, recording.others, recording.read(0, 1)[0]) == ((), (), first)


@pytest.mark.parametrize("bits", [8, 9, 12, 16])
@pytest.mark.parametrize("wrap", [None, classic_capture, pcapng_capture])
def test_packets_are_read_with_their_context_last(tmp_path, bits, wrap):
    packets = [*data_packets(bits, late_ns=lambda n: 1000 * (n % 3 == 1)), context(bits)]
    content = wrap([frame(b"other traffic" * 3, 53), *map(frame, packets)]) if wrap else None
    (path := tmp_path / "capture").write_bytes(content or b"".join(packets))
    assert is_recording(path)
    recording = describe(path).open()
    assert (recording.start_ns, recording.centre_hz, recording.gaps) == (SEVEN_NS, 11.45e9, ())
    scale = 1 if bits == 8 else 2 ** (16 - bits)
    np.testing.assert_array_equal(everything(recording) / scale, SAMPLES)
    np.testing.assert_array_equal(recording.read(77, 200) / scale, SAMPLES[77:277])


@pytest.mark.parametrize("lost", [1, 16, 19])
@pytest.mark.parametrize("jitter_ns", [0, 1000])
def test_lost_packets_are_a_gap_of_their_exact_length(tmp_path, lost, jitter_ns):
    packets = data_packets(late_ns=lambda n: jitter_ns * (n % 2))
    del packets[11 : 11 + lost]
    packets[3:5] = packets[4], packets[3], packets[3]
    (path := tmp_path / "r.vrt").write_bytes(b"".join([context(), *packets]))
    recording = describe(path).open()
    assert (recording.gaps, recording.others) == (((880, 80 * lost),), ())
    np.testing.assert_array_equal(recording.read(0, 880), SAMPLES[:880])
    np.testing.assert_array_equal(recording.read(4000, 2000), SAMPLES[4000:])


def test_stamps_that_jitter_by_many_packets_yield_to_the_counter(tmp_path):
    packets = data_packets(late_ns=lambda n: 300_000 * (n * 7 % 5))
    del packets[20:22]
    (path := tmp_path / "r.vrt").write_bytes(b"".join([context(), *packets]))
    recording = describe(path).open()
    assert (recording.count, recording.gaps, recording.others) == (6000, ((1600, 160),), ())


def test_two_streams_in_one_capture_are_s_and_d(tmp_path):
    one, other = data_packets(stream=1), data_packets(values=-VALUES, stream=2)
    contexts = [context(stream=1), context(centre_hz=12_500_000_000, stream=2)]
    packets = [*contexts, *(each for both in zip(one, other, strict=True) for each in both)]
    (path := tmp_path / "r.pcap").write_bytes(classic_capture(map(frame, packets)))
    for found in (describe_each([path]), describe(path).as_two_channels()):
        assert [each.centre_hz for each in found] == [11.45e9, 12.5e9]
        np.testing.assert_array_equal(everything(found[1].open()), -SAMPLES)
    assert found[1].identity().name == "r.pcap"


def test_a_retune_in_the_context_starts_another_segment(tmp_path):
    retune = context(centre_hz=11_460_000_000, time_ns=SEVEN_NS + 4_000_000)
    (path := tmp_path / "r.vrt").write_bytes(b"".join([context(), *data_packets(), retune]))
    first = describe(path).open()
    found = [(r.centre_hz, r.count) for r in (first, *first.others)]
    assert found == [(11.45e9, 4000), (11.46e9, 2000)]


@pytest.mark.parametrize("level_m", [20, 85, 300, 4200])
def test_smooth_terrain_is_not_taken_for_packets(tmp_path, level_m):
    steps = np.random.default_rng(level_m).normal(0, 0.05, 100_000)
    (level_m + np.cumsum(steps).round()).astype(">i2").tofile(path := tmp_path / "N50E010.hgt")
    assert not is_recording(path)


def test_gps_seconds_become_utc(tmp_path):
    gps_ns = (18 - 315_964_800) * 10**9
    packets = [context(), *data_packets(late_ns=lambda n: gps_ns, seconds_kind=2)]
    (path := tmp_path / "r.vrt").write_bytes(b"".join(packets))
    assert describe(path).start_ns == SEVEN_NS


def test_packets_without_context_are_asked_about(tmp_path):
    packets = data_packets()
    del packets[10]
    (path := tmp_path / "r.bin").write_bytes(b"".join(packets))
    assert describe(path).lacking == ["sample type", "sample rate", "centre frequency"]
    recording = describe(path).given(sample_type="ci16_be", rate_hz=1e6, centre_hz=1e9).open()
    assert recording.gaps == ((800, 80),)
    np.testing.assert_array_equal(recording.read(880, 5120), SAMPLES[880:])


@pytest.mark.parametrize("detached", [False, True])
@pytest.mark.parametrize("closed", [False, True])
def test_gnu_radios_meta_file_keeps_its_time_and_its_gap(tmp_path, detached, closed):
    path = write_meta(tmp_path / "r.dat", detached, closed)
    assert all(map(is_recording, tmp_path.iterdir()))
    (stored,) = describe_each(tmp_path.iterdir())
    recording = stored.open()
    assert (recording.start_ns, recording.centre_hz) == (SEVEN_NS + 250, 1.7e9)
    expected = np.r_[SAMPLES[:2000], np.zeros(321), SAMPLES[2000:]]
    np.testing.assert_array_equal(everything(recording), expected)
    identity = stored.identity()
    assert (identity.name, identity.size_bytes) == ("r.dat", path.stat().st_size)
    assert identity.digest == hashlib.sha256(path.read_bytes()).hexdigest()


def test_a_clock_that_was_never_set_is_named(tmp_path):
    stored = describe(write_meta(tmp_path / "r.dat", seconds=3))
    with pytest.raises(InputError, match=r"1970-01-01 00:00:03.*power-on"):
        stored.open()
    assert stored.given(start_ns=SEVEN_NS).open().gaps == ((2000, 321),)


def test_a_clock_that_was_never_set_is_known_in_a_name_too(tmp_path):
    (path := tmp_path / "gqrx_19700101_000512_1700024092_1000000_fc.raw").write_bytes(bytes(80))
    with pytest.raises(InputError, match=r"1970-01-01 00:05:12.*power-on"):
        describe(path).open()


@pytest.mark.parametrize("bits", [16, 24])
def test_sdriq(tmp_path, bits):
    recording = describe(write_sdriq(tmp_path / "r.sdriq", bits)).open()
    assert (recording.centre_hz, recording.start_ns) == (11.45e9, SEVEN_NS + 250_000_000)
    np.testing.assert_array_equal(everything(recording), SAMPLES)


@pytest.mark.parametrize("header", [b"SYNC%04d", bytes(6) + b"%02x", b"\xa5\x5a\x01\x02odd%04d"])
@pytest.mark.parametrize("payload_bytes", [256, 1472, 8192])
def test_framing_that_is_not_known_is_never_taken_for_signal(tmp_path, header, payload_bytes):
    rng = np.random.default_rng(payload_bytes)
    noise = [rng.normal(0, 9, payload_bytes).astype("i1").tobytes() for _ in range(100)]
    facts = {"rate_hz": 1e6, "centre_hz": 1e9, "start_ns": SEVEN_NS}
    (path := tmp_path / "r.cs8").write_bytes(b"".join(noise))
    assert describe(path).given(**facts).open().count == 50 * payload_bytes
    path.write_bytes(b"".join(header % n + each for n, each in enumerate(noise)))
    with pytest.raises(InputError, match="framing is not known"):
        describe(path).given(**facts).open()


@pytest.mark.parametrize("noise", [0, 0.01, 0.3, 3])
@pytest.mark.parametrize("dtype", ["i1", "<i2", "<f4"])
def test_a_steady_tone_is_not_taken_for_framing(tmp_path, noise, dtype):
    tone = 100 * np.exp(2j * np.pi * np.arange(100_000) / 500)
    values = tone.view(float) + np.random.default_rng(1).normal(0, noise, 200_000)
    values.round(3 * (dtype == "<f4")).astype(dtype).tofile(path := tmp_path / "r.iq")
    kind = {"i1": "ci8", "<i2": "ci16_le", "<f4": "cf32_le"}[dtype]
    stored = describe(path).given(sample_type=kind, rate_hz=1e6, centre_hz=1e9, start_ns=SEVEN_NS)
    assert stored.open().count == 100_000


@pytest.mark.parametrize("form", ["kiwi", "vrt", "pcap", "pcapng", "meta", "sdriq"])
def test_damage_ends_in_an_input_error_or_a_reading(tmp_path, form):
    path, packets = tmp_path / f"20260526T070000Z_77500_r.{form}", [context(12), *data_packets(12)]
    if writer := {"kiwi": write_kiwi, "meta": write_meta, "sdriq": write_sdriq}.get(form):
        writer(path)
    else:
        wrap = {"pcap": classic_capture, "pcapng": pcapng_capture}.get(form)
        path.write_bytes(wrap(map(frame, packets)) if wrap else b"".join(packets))
    rng, whole, read = np.random.default_rng(3), path.read_bytes(), 0
    for _ in range(150):
        damaged = bytearray(whole)
        at = int(rng.integers(rng.choice([64, 200, 700, len(whole)])))
        match rng.integers(3):
            case 0:
                damaged[at] = rng.integers(256)
            case 1:
                del damaged[at : at + int(rng.choice([1, 8, 10**6]))]
            case 2:
                damaged[at : at + 8] = bytes([rng.choice([0, 0x7F, 0xFF])]) * 8
        path.write_bytes(damaged)
        with suppress(InputError):
            recording = describe(path).open()
            assert np.isfinite(recording.samples(0, min(recording.count, 10**5))).all()
            read += 1
    assert 0 < read < 150
