"""Recordings in the forms that stations save them in."""

import json
import struct
import tarfile
from contextlib import suppress

import numpy as np
import pytest
import sigmf

from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.recordings import describe, describe_each, is_recording
from geoloc_gui.formats.recordings.names import parse_utc_offset
from geoloc_gui.formats.recordings.roles import in_order, with_setup
from geoloc_gui.workspace.load import load_files
from tests.support.sky import Sky

SEVEN_NS = 1_779_778_800 * 10**9  # 2026-05-26 07:00:00 UTC
VALUES = np.random.default_rng(0).integers(-100, 100, 12_000)
SAMPLES = VALUES[::2] + 1j * VALUES[1::2]
DATA = VALUES.astype("<i2").tobytes()


def everything(recording):
    return recording.read(0, recording.count)


def capture(start, seconds=None, **more):
    stamp = {} if seconds is None else {"datetime": f"2026-05-26T07:00:{seconds}Z"}
    return {f"core:{key}": value for key, value in ({"sample_start": start} | stamp | more).items()}


def write_sigmf(path, *captures, data=DATA, centre_hz=1.7e9, **header):
    header = {"datatype": "ci16_le", "sample_rate": 1e6} | header
    first, *later = captures or [capture(0, "00.000000")]
    metadata = {
        "global": {f"core:{key}": value for key, value in header.items()},
        "captures": [first | {"core:frequency": centre_hz}, *later],
    }
    path.with_name(header.get("dataset", f"{path.name}.sigmf-data")).write_bytes(data)
    (meta := path.with_name(f"{path.name}.sigmf-meta")).write_text(json.dumps(metadata))
    return meta


def chunk(name, body, size=None):
    return name + struct.pack("<I", len(body) if size is None else size) + body


def auxi(hour=7, second=0, ms=0, centre_hz=1_700_000_000):
    stamp = struct.pack("<8H", 2026, 5, 2, 26, hour, 0, second, ms)
    return chunk(b"auxi", 2 * stamp + struct.pack("<I", centre_hz) + bytes(128))


def write_wav(path, before=b"", data=DATA, size=None, after=b"", bits=16, width=2, rate_hz=10**6):
    form = struct.pack("<HHIIHH", 1, 2, rate_hz, rate_hz * 2 * width, 2 * width, bits)
    body = chunk(b"fmt ", form) + before + chunk(b"data", data, size) + after
    path.write_bytes(chunk(b"RIFF", b"WAVE" + body))
    return path


def write_blue(path, order="<", form=b"CI", dtype="i2", kind=1000, detached=False):
    data, name = VALUES.astype(order + dtype).tobytes(), b"EEEI" if order == "<" else b"IEEE"
    keywords = struct.pack(f"{order}ihBc", 24, 20, 7, b"A") + b"siteCOMMENT" + bytes(5)
    keywords += struct.pack(f"{order}ihBcd", 24, 16, 7, b"D", 1.7e9) + b"RF_FREQ\0"
    blocks = 1 if detached else 1 - len(data) // -512
    head = bytearray(512)
    head[:12] = b"BLUE" + 2 * name
    struct.pack_into(f"{order}i", head, 12, detached)
    struct.pack_into(
        f"{order}iidd", head, 24, blocks, len(keywords), 512 * (not detached), len(data)
    )
    struct.pack_into(f"{order}i2s", head, 48, kind, form)
    struct.pack_into(f"{order}d", head, 56, SEVEN_NS // 10**9 + 631_152_000 + 0.123456)
    struct.pack_into(f"{order}i26s", head, 160, 26, b"VER=1.1\0TC_PREC=7.89E-07\0")
    struct.pack_into(f"{order}ddi", head, 256, 0.5, 1 / 250e3, 1)
    if detached:
        path.with_suffix(".det").write_bytes(data)
    path.write_bytes((bytes(head) + data * (not detached)).ljust(512 * blocks, b"\0") + keywords)
    return path


@pytest.mark.parametrize(
    "form",
    [
        *("dropped-samples", "intermediate-frequency", "mirrored", "name-gqrx"),
        *("name-sdrsharp", "other-dataset", "wav-auxi", "wav-unclosed"),
    ],
)
def test_each_field_form_gives_the_same_signal_untyped(shared, form):
    root = shared / "field/as-saved"
    loaded = load_files([root / form, root / "orbits.tle"])
    found = describe_each(loaded.recordings)
    for role, stored in zip("sd", in_order(loaded.case.scene, found[::-1]), strict=True):
        recording = stored.open()
        assert (recording.start_ns, recording.rate_hz, recording.count) == (SEVEN_NS, 1e6, 50_000)
        plain = np.fromfile(root / f"intermediate-frequency/{role}.sigmf-data", np.int8)
        plain = plain.astype(np.float32).view(np.complex64)
        samples = everything(recording.mirrored() if form == "mirrored" else recording)
        assert abs(np.vdot(plain, samples)) > 0.99 * np.linalg.norm(plain) * np.linalg.norm(samples)


@pytest.mark.parametrize(
    ("captures", "header"),
    [
        ([capture(1000, "00.000000")], {"offset": 1000}),
        ([capture(0, "00.000000"), capture(3000, "00.003000")], {"offset": 1000}),
        ([capture(1000, "00.000000"), capture(4000, global_index=4000)], {"offset": 1000}),
        ([capture(0, "00.000000"), capture(3000, global_index=4000)], {"offset": 1000}),
        ([capture(0, "00.000000"), capture(3000, global_index=3000)], {"offset": 1000}),
        ([capture(0, "00.000000"), capture(3000, "00.003000", global_index=2**60)], {}),
        ([capture(0, "00.000"), capture(1700, "00.001"), capture(4600, "00.005")], {}),
        ([capture(0, "00.000000"), capture(1700, "00.001000")], {}),
        (
            [
                capture(0, "00.000000", global_index=9),
                capture(1700, "00.001950", global_index=1709),
            ],
            {},
        ),
    ],
)
def test_no_sample_is_skipped_and_no_gap_imagined(tmp_path, captures, header):
    recording = describe(write_sigmf(tmp_path / "r", *captures, **header)).open()
    assert (recording.start_ns, recording.gaps, recording.others) == (SEVEN_NS, (), ())
    np.testing.assert_array_equal(everything(recording), SAMPLES)


@pytest.mark.parametrize("later", [capture(2000, "00.002321"), capture(2000, global_index=2321)])
def test_dropped_samples_keep_the_rest_in_time(tmp_path, later):
    recording = describe(write_sigmf(tmp_path / "r", capture(0, "00.000000"), later)).open()
    assert recording.gaps == ((2000, 321),)
    expected = np.r_[SAMPLES[:2000], np.zeros(321), SAMPLES[2000:]]
    for first, count in [(0, 6321), (1990, 20), (2100, 10), (2300, 100), (2321, 5)]:
        np.testing.assert_array_equal(recording.read(first, count), expected[first : first + count])


def test_stamps_that_jitter_by_milliseconds_yield_to_the_samples(tmp_path):
    stamps = ["00.000000", "01.003120", "01.998377", "03.004001", "04.000950", "05.500000"]
    captures = [capture(1000 * n, stamp) for n, stamp in enumerate(stamps)]
    recording = describe(write_sigmf(tmp_path / "r", *captures, sample_rate=1e3)).open()
    assert (recording.start_ns, recording.gaps, recording.others) == (SEVEN_NS, ((5000, 500),), ())


def test_a_sample_clock_that_is_a_little_slow_loses_nothing(tmp_path):
    captures = [capture(1000 * n, f"0{n}.{20 * n:06}") for n in range(6)]
    recording = describe(write_sigmf(tmp_path / "r", *captures, sample_rate=1e3)).open()
    assert (recording.count, recording.gaps, recording.others) == (6000, (), ())


def test_a_retune_or_a_pause_starts_another_segment(tmp_path):
    captures = [capture(0, "00.000000"), capture(1000, frequency=1.8e9), capture(4000, "30.250000")]
    longest = describe(write_sigmf(tmp_path / "r", *captures)).open()
    found = [(r.start_ns - SEVEN_NS, r.centre_hz, r.count) for r in (longest, *longest.others)]
    assert found == [(10**6, 1.8e9, 3000), (0, 1.7e9, 1000), (30_250 * 10**6, 1.8e9, 2000)]
    np.testing.assert_array_equal(everything(longest.others[1]), SAMPLES[4000:])


def test_headers_between_captures_are_stepped_over_as_the_library_does(tmp_path):
    data = b"head" + DATA[:8000] + b"second" + DATA[8000:] + b"end"
    captures = [capture(0, "00.000000", header_bytes=4), capture(2000, header_bytes=6)]
    meta = write_sigmf(tmp_path / "r", *captures, data=data, dataset="r.x", trailing_bytes=3)
    assert is_recording(tmp_path / "r.x")
    stored = describe(tmp_path / "r.x")
    np.testing.assert_array_equal(everything(stored.open()), SAMPLES)
    theirs = sigmf.SigMFFile(json.loads(meta.read_text()))
    theirs.data_size_bytes = len(data)
    spans = [(each.offset_bytes, each.offset_bytes + each.size_bytes) for each in stored.pieces]
    assert spans == [theirs.get_capture_byte_boundaries(index) for index in (0, 1)]


@pytest.mark.parametrize("stamped", [True, False])
def test_a_split_recording_is_joined_and_kept_from_the_other_path(tmp_path, stamped):
    metas = [
        write_sigmf(
            tmp_path / f"ch{channel}_{part}",
            capture(2000 * n, f"00.00{2 * n}000" if stamped or not n else None),
            data=(sign * VALUES).astype("<i2")[4000 * n :][:4000].tobytes(),
            offset=2000 * n,
        )
        for channel, sign in ((1, 1), (2, -1))
        for n, part in enumerate((9, 10, 11))
    ]
    np.testing.assert_array_equal(everything(describe(metas[3]).open()), -SAMPLES)
    assert describe(metas[3]).notes == ["Joined from 3 files, up to ch2_11.sigmf-data."]
    for stored, sign in zip(describe_each(metas), (1, -1), strict=True):
        np.testing.assert_array_equal(everything(stored.open()), sign * SAMPLES)


def test_samples_dropped_between_two_files_are_a_gap(tmp_path):
    for n, seconds in enumerate(("00.000000", "00.006000", "00.012050")):
        write_sigmf(tmp_path / f"r{n}", capture(6000 * n, seconds), offset=6000 * n)
    assert describe(tmp_path / "r0").open().gaps == ((12_000, 50),)


def test_wavs_named_by_the_second_join_but_a_later_recording_does_not(tmp_path):
    for second, data in ((0, DATA[:10_000]), (2, DATA[10_000:]), (40, DATA)):
        name = f"SDRSharp_20260526_0700{second:02}Z_1700000000Hz_IQ.wav"
        write_wav(tmp_path / name, data=data, rate_hz=1000)
    recording = describe(min(tmp_path.iterdir())).open()
    np.testing.assert_array_equal(everything(recording), SAMPLES)
    assert not recording.others
    assert len(describe(tmp_path).open().others) == 1


def test_a_folder_of_raw_parts_is_one_recording(tmp_path):
    (tmp_path / "part9.cs16").write_bytes(DATA[:8000])
    (tmp_path / "part10.cs16").write_bytes(DATA[8000:])
    stored = describe(tmp_path).given(rate_hz=1e6, centre_hz=1e9, start_ns=SEVEN_NS)
    np.testing.assert_array_equal(everything(stored.open()), SAMPLES)


def test_a_collection_or_an_archive_holds_both_paths(tmp_path):
    write_sigmf(tmp_path / "d", centre_hz=1.9e9)
    write_sigmf(tmp_path / "s")
    with tarfile.open(archive := tmp_path / "both.sigmf", "w") as tar:
        for path in tmp_path.glob("?.sigmf-*"):
            tar.add(path, f"{path.stem}/{path.name}")
    sigmf.SigMFCollection(["d.sigmf-meta", "s.sigmf-meta"], base_path=tmp_path).tofile(
        collection := tmp_path / "both.sigmf-collection"
    )
    for path in (archive, collection):
        assert [each.centre_hz for each in describe_each([path])] == [1.7e9, 1.9e9]
        assert [each.open().centre_hz for each in describe(path).as_two_channels()] == [
            1.7e9,
            1.9e9,
        ]


XML = (
    '<?xml version="1.0"?><SDR-XML-Root Created="26-May-2026 07:00"><Definition '
    'CurrentTimeUTC="26-05-2026 07:00:00" RadioCenterFreq="1700000000" {}/></SDR-XML-Root>'
)


@pytest.mark.parametrize(
    ("name", "options", "late_ms", "step_s"),
    [
        ("r.wav", {"before": auxi(ms=250)}, 250, 1e-3),
        ("r.wav", {"after": auxi()}, 0, 1),
        ("r.wav", {"before": chunk(b"auxi", XML.format("").encode("utf-16-le"))}, 0, 1),
        (
            "r.wav",
            {"before": chunk(b"auxi", XML.format('UTCSeconds="1779778800" ').encode("utf-16"))},
            0,
            1,
        ),
        (
            "26-May-2026 150000.838 1700.000MHz.wav",
            {"before": chunk(b"auxi", XML.format("").encode("utf-16"))},
            838,
            1e-3,
        ),
        ("HDSDR_20260526_070000Z_1700000kHz_RF.wav", {"before": auxi(hour=9, ms=5)}, 5, 1e-3),
    ],
)
def test_auxi_gives_the_centre_and_the_start(tmp_path, name, options, late_ms, step_s):
    recording = describe(write_wav(tmp_path / name, **options)).open()
    assert (recording.centre_hz, recording.start_step_s) == (1.7e9, step_s)
    assert recording.start_ns == SEVEN_NS + late_ms * 10**6
    np.testing.assert_array_equal(everything(recording), SAMPLES)


@pytest.mark.parametrize("size", [0, 0xFFFFFFFF, 0x7FFFFFFF, 4000])
def test_a_wav_that_was_never_closed_is_read_whole(tmp_path, size):
    path = write_wav(tmp_path / "r.wav", auxi(), DATA + b"\1", size)
    np.testing.assert_array_equal(everything(describe(path).open()), SAMPLES)


def test_a_wav_past_4_gb_is_read_to_its_end(tmp_path):
    path = write_wav(tmp_path / "r.wav", auxi(), b"", len(DATA))
    with path.open("r+b") as file:  # sparse
        file.seek(1 << 32, 2)
        file.write(DATA + chunk(b"LIST", b"info"))
    recording = describe(path).open()
    assert recording.count == (1 << 30) + len(SAMPLES)
    np.testing.assert_array_equal(recording.read(1 << 30, len(SAMPLES)), SAMPLES)
    path.unlink()


@pytest.mark.parametrize(("bits", "width"), [(24, 4), (12, 2)])
@pytest.mark.parametrize("lies", ["top", "bottom", "bottom, without a sign"])
def test_short_samples_in_wider_bytes_lose_nothing(tmp_path, bits, width, lies):
    values = {"top": VALUES << 8 * width - bits, "bottom": VALUES}.get(lies, VALUES % 2**bits)
    data = values.astype(f"<i{width}").tobytes()
    samples = everything(
        describe(write_wav(tmp_path / "r.wav", auxi(), data, bits=bits, width=width)).open()
    )
    np.testing.assert_array_equal(
        samples / (1 if lies == "bottom" else 2 ** (8 * width - bits)), SAMPLES
    )


@pytest.mark.parametrize("order", ["le", "be"])
def test_unsigned_32_bit_samples_near_their_middle_lose_nothing(tmp_path, order):
    data = (VALUES + 2**31).astype("<u4" if order == "le" else ">u4").tobytes()
    recording = describe(write_sigmf(tmp_path / "r", data=data, datatype=f"cu32_{order}")).open()
    np.testing.assert_array_equal(everything(recording), SAMPLES)


@pytest.mark.parametrize(
    ("name", "local", "late_ms"),
    [
        ("SDRSharp_20260526_070000Z_1700024000Hz_IQ.wav", False, 0),
        ("HDSDR_20260526_070000Z_1700024kHz_RF.wav", False, 0),
        ("SDRuno_20260526_070000Z_1700024kHz.wav", False, 0),
        ("SDRuno_20260526_090000_1700024000HZ.wav", True, 0),
        ("baseband_1700024000Hz_09-00-00_26-05-2026.wav", True, 0),
        ("26-May-2026 090000.534 1700.024MHz.wav", True, 534),
        ("gqrx_20260526_070000_1700024000_1000000_fc.raw", False, 0),
        ("2026-05-26_07-00-00_1000000SPS_1700024000Hz.cs16", False, 0),
        ("2026-05-26_07-00-00-1000_1000000SPS_1700024000Hz.s16", False, 1000),
        ("2026-05-26_07-00-00-534_1000000SPS_1700024000Hz.s16", False, 534),
        ("2026-05-26_07-00-00-1779778800.534000_1000000SPS_1700024000Hz.f32", False, 534),
    ],
)
def test_a_name_gives_what_the_file_does_not(tmp_path, name, local, late_ms):
    path = tmp_path / name
    if name.endswith("wav"):
        write_wav(path)
    else:
        VALUES.astype("<i2" if name.endswith("16") else "<f4").tofile(path)
    stored = describe(path)
    assert "centre frequency and start time taken from the file's name" in stored.notes[0].lower()
    if local:
        with pytest.raises(InputError, match=r"2026-05-26 09:00:00.*local time.*Say where"):
            stored.open("Say where")
    recording = stored.given(utc_offset_s=7200).open()
    assert (recording.centre_hz, recording.rate_hz) == (1_700_024_000, 1e6)
    assert recording.start_ns == SEVEN_NS + late_ms * 10**6
    assert recording.start_step_s == (1e-3 if late_ms else 1)
    np.testing.assert_array_equal(everything(recording), SAMPLES)
    typed = stored.given(start_ns=SEVEN_NS + 17)
    assert (typed.open().start_step_s, typed.from_name.count("start_ns")) == (0, 0)


def test_sdrangels_wav_is_timed_by_its_name_and_unwrapped_by_the_setup(tmp_path):
    header = auxi(hour=9, ms=3, centre_hz=7_850_000_000 % 2**32)
    stored = describe(write_wav(tmp_path / "s_2026-05-26T07_00_00_001.wav", header))
    assert stored.start_ns == SEVEN_NS + 10**6
    assert "09:00:00, and its name as 2026-05-26 07:00:00" in stored.warnings[0].cause
    assert with_setup(Sky().scene(), "S", stored).open().centre_hz == 7.85e9
    assert with_setup(Sky().scene(), "S", stored.given(centre_hz=3.555e9)).centre_hz == 3.555e9


def test_an_offset_from_utc_is_applied_or_answered(tmp_path):
    unstated = describe(write_wav(tmp_path / "r.wav", auxi(hour=9)))
    assert unstated.given(utc_offset_s=7200).open().start_ns == SEVEN_NS
    stated = describe(write_sigmf(tmp_path / "r")).given(utc_offset_s=7200)
    assert stated.start_ns == SEVEN_NS
    assert "not applied" in stated.warnings[0].cause


def test_a_name_that_contradicts_the_header_is_reported(tmp_path):
    stored = describe(write_wav(tmp_path / "SDRSharp_20260526_070700Z_1800000000Hz.wav", auxi()))
    assert (stored.centre_hz, stored.start_ns) == (1.7e9, SEVEN_NS)
    assert ["1,800,000,000" in stored.warnings[0].cause, len(stored.warnings)] == [True, 2]


def test_blue_without_its_finer_keyword_is_not_rounded(tmp_path):
    content = bytearray(write_blue(path := tmp_path / "r.tmp").read_bytes().replace(b"TC_", b"XX_"))
    struct.pack_into("<d", content, 56, SEVEN_NS // 10**9 + 631_152_000 + 2**-21)
    path.write_bytes(content)
    assert describe(path).start_ns == SEVEN_NS + 500_000_477


def test_offsets_from_utc():
    texts = ["+02:00", "2", "UTC−5", "-0330", "Z", "utc + 5:45"]
    assert [parse_utc_offset(text) / 3600 for text in texts] == [2, 2, -5, -3.5, 0, 5.75]
    for text in ("", "CET", "+15", "2.5"):
        with pytest.raises(InputError):
            parse_utc_offset(text)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"order": ">", "form": b"CF", "dtype": "f4"},
        {"form": b"CB", "dtype": "i1", "detached": True},
    ],
)
def test_blue_keeps_its_nanoseconds(tmp_path, options):
    path = write_blue(tmp_path / "r.tmp", **options)
    assert is_recording(path)
    (stored,) = describe_each(tmp_path.iterdir())
    recording = stored.open()
    assert (recording.rate_hz, recording.centre_hz) == (250e3, 1.7e9)
    assert recording.start_ns == SEVEN_NS + 623_456_789
    np.testing.assert_array_equal(everything(recording), SAMPLES)


def test_blue_agrees_with_the_sigmf_converter(tmp_path):
    converter = pytest.importorskip("sigmf.convert.blue")
    path = write_blue(tmp_path / "r.tmp")
    fixed, adjunct = converter.read_hcb(path)
    keywords = {each["tag"]: each["value"] for each in converter.read_extended_header(path, fixed)}
    stored = describe(path)
    assert stored.sample_type == converter.blue_to_sigmf_type_str(fixed)
    assert (stored.centre_hz, 1 / stored.rate_hz) == (keywords["RF_FREQ"], adjunct["xdelta"])


@pytest.mark.parametrize(("options", "words"), [({"kind": 3000}, "3000"), ({"form": b"VF"}, "VF")])
def test_blue_that_is_not_samples_is_named(tmp_path, options, words):
    with pytest.raises(InputError, match=words):
        describe(write_blue(tmp_path / "r.tmp", **options))


@pytest.mark.parametrize("form", ["sigmf", "collection", "archive", "wav", "xml", "blue"])
def test_damage_ends_in_an_input_error_or_a_reading(tmp_path, form):
    captures = [capture(10, "00.000000", global_index=5), capture(2010, "00.002321", frequency=2e9)]
    path = meta = write_sigmf(tmp_path / "r", *captures, offset=10, num_channels=1)
    if form == "collection":
        path = tmp_path / "r.sigmf-collection"
        path.write_text('{"collection": {"core:streams": [{"name": "r", "hash": ""}]}}')
    elif form == "archive":
        with tarfile.open(path := tmp_path / "a.sigmf", "w", format=tarfile.USTAR_FORMAT) as tar:
            for each in (meta, meta.with_suffix(".sigmf-data")):
                tar.add(each, each.name)
    elif form == "blue":
        path = write_blue(tmp_path / "b.blue")
    elif form != "sigmf":
        extra = auxi() if form == "wav" else chunk(b"auxi", XML.format("").encode("utf-16"))
        path = write_wav(tmp_path / "w.wav", extra)
    rng, whole, read = np.random.default_rng(7), path.read_bytes(), 0
    for _ in range(300):
        damaged = bytearray(whole)
        at = int(rng.integers(min(len(whole), rng.choice([64, 300, 900]))))
        match rng.integers(4):
            case 0:
                damaged[at] = rng.integers(256)
            case 1:
                damaged[at] = rng.choice(list(b'0189-e."[{\0\xff'))
            case 2:
                del damaged[at : at + int(rng.choice([1, 8, 10**6]))]
            case 3:
                damaged[at : at + 8] = rng.choice([b"\xff", b"9", b"\x7f"]) * 8
        path.write_bytes(damaged)
        with suppress(InputError):
            recording = describe(path).open()
            for segment in (recording, *recording.others):
                assert 0 < segment.count < 2e6
                assert np.isfinite(segment.samples(0, segment.count)).all()
            read += 1
    assert 0 < read < 300
