import csv
import hashlib
import json
import re
from dataclasses import replace

import numpy as np
import pytest

from geoloc_gui import solve
from geoloc_gui.case import Case
from geoloc_gui.cli.main import main
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.cases.casefile import save_case
from geoloc_gui.formats.recordings import describe
from geoloc_gui.workspace.correlating.repeating import repeat
from geoloc_gui.workspace.load import load_files
from tests.support import signals
from tests.support.signals import Uplink, captures
from tests.support.traffic import RATE_HZ, within
from tests.support.trials import TWO_GEO, scene_of
from tests.support.truth import miss


def columns(path):
    with path.open() as file:
        rows = list(csv.DictReader(file))
    return {name: [row[name] for row in rows] for name in rows[0]}


def measured(path, emitter="E1"):
    """Seconds since 2026, TDOA and FDOA."""
    table = columns(path)
    table = {
        name: np.array(each)[np.array(table["emitter"]) == emitter] for name, each in table.items()
    }
    times = np.array([text.rstrip("Z") for text in table["time_utc"]], "datetime64[ns]")
    delay_s, s_hz, d_hz = (np.array(table[k], float) for k in ("tdoa_s", "freq_s_hz", "freq_d_hz"))
    return (times - np.datetime64("2026")) / np.timedelta64(1, "s"), delay_s, s_hz - d_hz


@pytest.mark.parametrize("name", ["recordings-leo", "recordings-geo"])
def test_shared_pairs(shared, tmp_path, name):
    case, out = shared / "cases" / name, tmp_path / "rows.csv"
    files = [str(case / "setup.toml"), str(case / "orbits.tle")]
    sides = [f"--via-{side}={case / side}.sigmf-meta" for side in "sd"]
    assert main(["correlate", *files, *sides, f"--out={out}"]) == 0

    (time_s, *found), (true_time_s, *true) = measured(out), measured(case / "true-rows.csv")
    for values, true_values, tolerance in zip(found, true, (500e-9, 0.5), strict=True):
        expected = np.polynomial.Polynomial.fit(true_time_s, true_values, 3)(time_s)
        np.testing.assert_allclose(values, expected, atol=tolerance, rtol=0)
    truth = columns(case / "truth.csv")
    place = float(truth["lat_deg"][0]), float(truth["lon_deg"][0])
    ideal = tmp_path / "setup.toml"
    keys = "forces = false\nair = false\nemitter_height_m = 0\n"
    ideal.write_text(keys + (case / "setup.toml").read_text())
    (fix,) = solve(ideal, files[1], out).fixes
    assert min(miss(candidate, *place)[1] for candidate in fix.candidates) < 1


def errors(out, folder, emitter="E1"):
    """Of TDOA and FDOA, against a geostationary pair's true rows."""
    time_s, *found = measured(out, emitter)
    true_time_s, *true = measured(folder / "true-rows.csv", emitter)
    return np.array(found) - [np.interp(time_s, true_time_s, each) for each in true]


@pytest.mark.parametrize(
    "form",
    [
        *("dropped-samples", "intermediate-frequency", "mirrored", "name-gqrx"),
        *("name-sdrsharp", "other-dataset", "wav-auxi", "wav-unclosed"),
    ],
)
def test_recordings_as_saved_need_nothing_retyped(shared, tmp_path, form):
    root, out = shared / "field/as-saved", tmp_path / "rows.csv"
    both = [p for p in (root / form).iterdir() if p.suffix in (".sigmf-meta", ".wav", ".raw")]
    via_s, via_d = sorted(both, reverse=not form.startswith("name"))
    files = [str(root / form / "setup.toml"), str(root / "orbits.tle")]
    assert main(["correlate", *files, f"--via-s={via_s}", f"--via-d={via_d}", f"--out={out}"]) == 0
    sigmas = np.array([columns(out)[name] for name in ("tdoa_sigma_s", "fdoa_sigma_hz")], float)
    assert (np.abs(errors(out, root)) < 4 * sigmas).all()
    assert (sigmas.T < [200e-9, 1.0]).all()


def test_off_air_with_its_reference(shared, tmp_path):
    folder, out = shared / "field/off-air", tmp_path / "rows.csv"
    truth = {name: values[1] for name, values in columns(folder / "truth.csv").items()}
    band = "S:{low_s_hz}:{high_s_hz}={lat_deg},{lon_deg}".format(**truth)
    files = [str(folder / "setup.toml"), str(folder / "orbits.tle")]
    sides = [f"--via-{side}={folder / side}.sigmf-meta" for side in "sd"]
    assert main(["correlate", *files, *sides, f"--reference-band={band}", f"--out={out}"]) == 0
    difference = errors(out, folder) - errors(out, folder, "REF")
    assert (np.abs(difference).T < [2e-6, 0.015]).all()


@pytest.fixture
def uplink():
    return Uplink(signals.noise_like(np.random.default_rng(1), 0.4, 30e3), (10, -8), sky=TWO_GEO)


@pytest.fixture
def both(uplink):
    return captures(np.random.default_rng(2), [uplink], 0.4, 64e3)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Returns the exit code, the rows written if any, and all that was printed."""
    monkeypatch.chdir(tmp_path)
    scene = scene_of(TWO_GEO)
    save_case(tmp_path / "case.geoloc", Case(scene.setup, scene.catalog))

    def run(via_s, via_d, *options):
        sides = [f"--via-s={via_s}", f"--via-d={via_d}"]
        code = main(["correlate", "case.geoloc", *sides, "--out=rows.csv", *options])
        rows = load_files(["rows.csv"]).case.rows if (tmp_path / "rows.csv").exists() else None
        return code, rows, "".join(capsys.readouterr())

    return run


@pytest.fixture
def files(both, tmp_path):
    return [each.write_sigmf(tmp_path / name) for each, name in zip(both, "sd", strict=True)]


def assert_true_to(uplink, rows):
    assert rows
    for row in rows:
        assert (np.abs(uplink.errors(row)) < [4 * row.tdoa_sigma_s, 4 * row.fdoa_sigma_hz]).all()


def test_options_shape_the_rows(run, files, uplink):
    centre_hz = uplink.traced(0.0)[1][0]
    code, rows, said = run(
        *files,
        *("--emitter==1+1", "--reference=48.5,44,25", "--row-length=200ms", "--semicolons"),
        f"--band=s:{centre_hz - 10e3}:{(centre_hz + 10e3) / 1e6}MHz",
    )
    assert (code, len(rows)) == (0, 2)
    assert {(row.emitter, row.ref_lat_deg, row.ref_height_m) for row in rows} == {
        ("=1+1", 48.5, 25)
    }
    assert "20 kHz" in said
    assert_true_to(uplink, rows)


def test_raw_iq_is_told_what_it_lacks(run, both, uplink):
    for each, name in zip(both, "sd", strict=True):
        each.integers("i1", 20).tofile(f"{name}.iq")
    code, rows, said = run("s.iq", "d.iq", "--rate=64kHz")
    assert (code, rows) == (2, None)
    assert "Give --sample-type, --centre, --start" in said

    facts = [f"--centre={each.centre_hz}" for each in both]
    facts += [f"--start={np.datetime64(each.start_ns, 'ns')}" for each in both]
    code, rows, _ = run("s.iq", "d.iq", "--rate=64kHz", "--sample-type=ci8", *facts)
    assert code == 0
    assert_true_to(uplink, rows)


def test_one_file_may_hold_both(run, uplink, tmp_path):
    rng = np.random.default_rng(3)
    s, d = (signals.capture(rng, [uplink], side, 0.4, 64e3) for side in (0, 1))
    path = replace(s, samples=np.stack([s.samples, d.samples], 1).ravel()).write_sigmf(
        tmp_path / "b"
    )
    metadata = json.loads(path.read_text())
    metadata["global"]["core:num_channels"] = 2
    path.write_text(json.dumps(metadata))
    code, rows, _ = run(path, path, f"--centre={s.centre_hz}", f"--centre={d.centre_hz}")
    assert code == 0
    assert_true_to(uplink, rows)


def test_no_common_signal_exits_1_and_writes_nothing(run, files, both, tmp_path):
    noise = signals.noise(np.random.default_rng(4), len(both[1].samples))
    code, rows, said = run(files[0], replace(both[1], samples=noise).write_sigmf(tmp_path / "n"))
    assert (code, rows) == (1, None)
    assert "no common signal" in said.lower()


def test_bad_input_exits_2_and_names_the_file(run, files):
    assert "s.sigmf-meta: It has one channel" in run(files[0], files[0])[2]
    assert "gone.wav: The recording cannot be read" in run(files[0], "gone.wav")[2]
    data = files[1].with_suffix(".sigmf-data")
    data.write_bytes(data.read_bytes()[:-1])
    code, rows, said = run(*files)
    assert (code, rows) == (2, None)
    assert "d.sigmf-meta: The data is truncated" in said


def test_real_kiwisdr_pairs_correlate_as_saved(shared, tmp_path, capsys):
    folder = shared / "data/kiwisdr"
    for via_s, via_d, true_us in zip(*columns(folder / "true-tdoa.csv").values(), strict=True):
        sides, out = [f"--via-s={folder / via_s}", f"--via-d={folder / via_d}"], tmp_path / "k.csv"
        assert (
            main(["correlate", f"{folder}/setup.toml", *sides, "--centre=300e6", f"--out={out}"])
            == 0
        )
        assert set(columns(out)["emitter"]) == {"E1"}
        np.testing.assert_allclose(measured(out)[1] * 1e6, float(true_us), atol=15, rtol=0)
        assert not re.search("Cancelled|lost|leak|sample clock", "".join(capsys.readouterr()))


@pytest.mark.parametrize(("name", "words"), [("32apsk", "32APSK"), ("oqpsk", "offset QPSK")])
@pytest.mark.parametrize("side", [0, 1], ids=["through S", "through D"])
def test_a_signal_is_found_beneath_a_real_carrier(shared, tmp_path, capsys, name, words, side):
    real = describe(shared / f"data/carriers/{name}.sigmf-meta").open()
    rng, late = np.random.default_rng(5), 9
    own = signals.noise(rng, real.count)
    own = within(own, -RATE_HZ * 800 / real.rate_hz, RATE_HZ * 800 / real.rate_hz)
    both = [3 * own, 3 * own]
    both[side] = real.samples(0, real.count) + 0.02 * own
    both[1 - side] += signals.noise(rng, real.count)
    files = [
        signals.Capture(
            samples.astype("F"), real.rate_hz, real.centre_hz, real.start_ns
        ).write_sigmf(tmp_path / role)
        for role, samples in zip("sd", (np.roll(both[0], late), both[1]), strict=True)
    ]
    setup, out = shared / "data/kiwisdr/setup.toml", tmp_path / "rows.csv"
    band = f"--band={'DS'[side]}:299.9992MHz:300.0008MHz"
    command = [
        "correlate",
        f"{setup}",
        f"--via-s={files[0]}",
        f"--via-d={files[1]}",
        band,
        f"--out={out}",
    ]
    assert main([*command, "--no-cancel"]) == 1
    assert main(command) == 0
    assert float(re.search(f"Cancelled {words}.* by (.*) dB", capsys.readouterr().out)[1]) > 10
    np.testing.assert_allclose(measured(out)[1], late / real.rate_hz, atol=150e-6)


def test_a_case_keeps_the_origin_and_the_measurement_repeats(run, both, tmp_path):
    for each, name in zip(both, "sd", strict=True):
        replace(each, samples=each.samples.conj()).integers("i1", 20).tofile(f"{name}.iq")
    facts = [f"--centre={each.centre_hz}" for each in both]
    facts += [f"--start={np.datetime64(each.start_ns, 'ns')}" for each in both]
    facts += ["--rate=64kHz", "--sample-type=ci8", "--mirror=both", "--row-length=0.2"]
    for _ in range(2):
        assert run("s.iq", "d.iq", *facts, "--out=kept.geoloc")[0] == 0
    case = load_files(["kept.geoloc"]).case
    (origin,) = {row.origin for row in case.rows}
    assert len(case.rows) == 2
    assert origin.via_d.file.digest == hashlib.sha256((tmp_path / "d.iq").read_bytes()).hexdigest()
    assert (origin.via_s.snr_db, origin.via_d.snr_db) == pytest.approx((10, -8), abs=1)
    assert np.argmax(origin.tdoa_cut.levels_db) == len(origin.tdoa_cut.levels_db) // 2
    assert repeat(case, origin).worst_sigmas == pytest.approx(0, abs=0.01)

    (moved := tmp_path / "moved").mkdir()
    (tmp_path / "d.iq").rename(moved / "d.iq")
    with pytest.raises(InputError, match="not at hand"):
        repeat(case, origin)
    assert repeat(case, origin, [moved]).agrees
    (moved / "d.iq").write_bytes((moved / "d.iq").read_bytes()[::-1])
    with pytest.raises(InputError, match="samples differ"):
        repeat(case, origin, [moved])
