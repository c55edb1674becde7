"""The PDF is read, and looked at, by Poppler."""

import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from geoloc_gui import system
from geoloc_gui.case import Choice, Particulars, SignalParticulars
from geoloc_gui.core.estimation.fix import Cause, Suspect, Unchecked
from geoloc_gui.core.model.carriers import Carrier, CarrierKind, CarrierStatus
from geoloc_gui.core.model.origin import Channel, Origin, RecordingFile, Trace
from geoloc_gui.core.problems import InputError
from geoloc_gui.version import __version__
from geoloc_gui.workspace.remembered import own_details
from geoloc_gui.workspace.saving import export
from geoloc_gui.workspace.saving.export import export_findings, export_fixes, findings_of
from tests.support.exported import AWKWARD_NAMES, awkward, output_of, pdf_pages, solved, stated
from tests.support.sky import GEO, PASS_S, TRACER, Sky, satrec_of

LETTER = Particulars(
    monitoring_station="Station North",
    affected_service="TV feeder link",
    sender="Duty engineer\nNorth Teleport",
    addressee="The regulator",
    reference_number="NT-2026-14",
    action_requested="Have the station cease transmitting.",
)
SIGNAL = SignalParticulars(
    "E", "36M0G7W", "36 MHz", "RHCP", "Feeder 3", "C/N 12 dB", "C/N 9 dB", "Sweep"
)


@pytest.fixture
def pages(tmp_path):
    def write(case, solution, emitters=()):
        export_findings(tmp_path / "report.pdf", findings_of(case, solution, emitters))
        assert_within_margins(tmp_path / "report.pdf")
        return pdf_pages(tmp_path / "report.pdf")

    return write


@pytest.fixture
def report(pages):
    return lambda *solved: " ".join(pages(*solved))


def assert_within_margins(path):
    corners = re.findall(r'xMax="(\S+)" yMax="(\S+)"', output_of("pdftotext", "-bbox", path, "-"))
    assert (np.array(corners, dtype=float).max(axis=0) < (555, 805)).all()


def test_the_first_page_answers_alone(pages):
    given = {"particulars": LETTER, "signals": (SIGNAL,), "title": "Noon carrier"}
    first, *_ = pages(*solved(Sky().rows(), **given))
    lon_deg = TRACER.below(satrec_of(GEO), PASS_S[0])[1]
    for expected in (
        "Interference to SIM-90001 Subject Noon carrier To The regulator",
        "From Duty engineer North Teleport Our reference NT-2026-14",
        "Monitoring station Station North, at 46.0000°N 40.0000°E",
        f"Satellite affected SIM-90001 (90001) at {lon_deg:.1f}°E",
        "Seen (UTC) 2026-03-10 00:12:00 to 00:17:00",
        "Uplink 8,503.000 MHz Downlink 7,853.000 MHz Bandwidth 36 MHz Kind of signal Sweep",
        "Class of emission 36M0G7W Polarisation RHCP Interferer's level C/N 12 dB",
        "Carrier harmed Feeder 3 Harmed carrier's level C/N 9 dB Service affected TV feeder link",
        "Position 48.5000°N 44.0000°E 95% ellipse ±",
        "Country Russia",
        "No reference emitter was measured",
        "Action requested Have the station cease transmitting.",
        "Overview Close-up",
    ):
        assert expected in first


def test_empty_fields_are_left_out_and_the_evidence_follows(pages):
    case, solution = solved(Sky().rows(), notes="Heard daily.\nAt noon.")
    first, *rest = pages(case, solution)
    for title in ("To ", "From ", "Our reference", "Bandwidth", "Polarisation", "Action requested"):
        assert title not in first
    row = case.rows[0]
    for expected in (
        "SIM-90001 (90001) GEO element set of 2026-03-10 00:00",
        f"{row.tdoa_s * 1e6:,.2f} {row.freq_s_hz - row.freq_d_hz - 500e6:,.0f} "
        f"{row.freq_s_hz:,.0f} {row.freq_d_hz:,.0f} 0.20 µs, 10 Hz".replace("-", "−"),
        "Heard daily. At noon.",
        f"geoloc {__version__}",
        "claims conformance to none",
    ):
        assert expected in " ".join(rest)


def test_a_doubt_is_on_the_first_page_in_place_of_the_assurance(pages):
    case, solution = solved(Sky().rows())
    doubts = {
        "in_doubt": True,
        "suspects": (Suspect(Cause.CLOCK, "", 0.8, text="The clock is 5 s late."),),
        "unchecked": (Unchecked(Cause.MOTION, "E", text="It may be a ship."),),
    }
    first, *_ = pages(case, replace(solution, fixes=(replace(solution.fixes[0], **doubts),)))
    for expected in ("It is in doubt", "The clock is 5 s late. (Probability 80%.)", "be a ship"):
        assert expected in first
    assert "probability of 95%" not in first
    assert "casts doubt" not in first


def test_what_a_survey_measured_is_filled_in_and_its_recordings_are_shown(pages):
    def channel(name, centre_hz):
        spectrum = Trace(centre_hz - 1e6, centre_hz + 1e6, (0.0, 0.0, 9.0, 9.0, 0.0))
        band = centre_hz - 1e5, centre_hz + 1e5
        return Channel(
            RecordingFile(name, 4096, "ab" * 32), 2e6, centre_hz, 0, *band, 9.0, spectrum
        )

    peak = Trace(-1e-5, 1e-5, (0.0, 30.0, 0.0))
    origin = Origin(channel("s.wav", 7853e6), channel("d.wav", 7353e6), 6.0, 30.0, tdoa_cut=peak)
    carriers = (
        Carrier("Radio", CarrierStatus.PLANNED, 7853.1e6, 9e5, 14.0, CarrierKind.CONTINUOUS),
        Carrier(
            "E",
            CarrierStatus.STRANGER,
            7853e6,
            6e4,
            -2.0,
            CarrierKind.CONTINUOUS,
            "QPSK",
            48e3,
            "Radio",
        ),
    )
    rows = [replace(row, origin=origin) for row in Sky().rows()]
    own = (SignalParticulars("E", bandwidth="61 kHz"),)
    first, second, *_ = pages(*solved(rows, carriers=carriers, signals=own))
    for expected in (
        "Bandwidth 61 kHz Kind of signal QPSK at 48 kBd",
        "Interferer's level 2.0 dB under the noise",
        "Carrier harmed Radio, at 7,853.100 MHz",
        "level 14.0 dB over the noise",
    ):
        assert expected in first
    for expected in ("Spectrum through D", "peak along TDOA", f"s.wav 4,096 {'ab' * 32}"):
        assert expected in second


def test_only_the_emitters_asked_for_are_reported_each_with_its_own_signal(pages):
    case, solution = awkward()
    signals = (
        SignalParticulars("<b>&", bandwidth="1 MHz"),
        SignalParticulars("=1+1", bandwidth="2 MHz"),
    )
    text = " ".join(pages(replace(case, signals=signals), solution, ["<b>&"]))
    assert "Bandwidth 1 MHz" in text
    assert not any(other in text for other in ("=1+1", "Смоленск", "2 MHz"))


def test_a_wanted_carrier_is_not_reported_as_an_interferer(pages):
    wanted = [replace(row, wanted=True) for row in Sky().rows((47.0, 38.0, 0.0), name="Radio")]
    first, *rest = pages(*solved(Sky().rows() + wanted))
    assert "Its source: emitter E" in first
    assert "Radio" not in first
    assert "no interferers Emitter Status Position 95% ellipse Nearest town Radio" in " ".join(rest)


def test_the_stations_own_details_head_only_its_own_cases(report):
    case, solution = solved(Sky().rows())
    own_details.remember(case, "monitoring_station", "Station North")
    own_details.remember(case, "sender", "Duty engineer")
    assert "From Duty engineer" in (text := report(case, solution))
    assert "Station North" in text
    moved = replace(case.setup, station=replace(case.setup.station, lat_deg=50.0))
    filled = own_details.with_own_details(replace(case, setup=moved)).particulars
    assert (filled.monitoring_station, filled.sender) == ("", "Duty engineer")


def test_an_ambiguous_fix_shows_each_candidate_close_up(report):
    case, solution = solved(Sky().rows(times_s=PASS_S[2:3]))
    (fix,) = solution.fixes
    second = fix.candidates[1]
    text = report(replace(case, chosen=(Choice("E", second.lat_deg, second.lon_deg),)), solution)
    assert len(fix.candidates) == 2
    assert "The operator chose candidate 2" in text
    assert "Ambiguous" in text
    assert fix.warnings[0] in text
    for number, candidate in enumerate(fix.candidates, start=1):
        assert f"Candidate {number}: {candidate.lat_deg:.4f}°N {candidate.lon_deg:.4f}°E" in text


def test_the_overview_holds_candidates_on_both_sides_of_the_equator(report):
    text = report(*stated((58.0, 30.0, 0, 9e3, 1e3, 0), (-58.0, 30.0, 0, 9e3, 1e3, 0)))
    assert sorted(re.findall(r"E\? (\d) of 2", text)) == ["1", "1", "2", "2"]  # and the close-ups


def test_a_close_up_of_metres_at_the_pole(report):
    assert "Close-up: 90.000000°N" in report(*stated((90.0, 0.0, 0, 1.0, 0.5, 0)))


def test_names_stay_text(report):
    case, solution = awkward()
    text = report(replace(case, particulars=Particulars(*AWKWARD_NAMES[:2])), solution)
    for name in AWKWARD_NAMES:
        assert f"Emitter {name} One place fits" in text
    assert "Service affected <b>&" in text
    assert "Ref <i> 44.00000°N 42.00000°E, 30 m above the ellipsoid 3 of 3" in text


def test_an_outlier_among_many_is_listed(report):
    rows = Sky().rows(times_s=np.linspace(720, 1020, 200))
    rows[101] = replace(rows[101], tdoa_s=rows[101].tdoa_s + 50e-6)
    text = report(*solved(rows))
    assert re.search(r"line 103 \S+ \S+ \+50.00 µs \(\+250.0 σ\) [^)]+\) no", text)
    assert "of the 200 measurements are listed" in text


def test_long_text_runs_on_and_loses_nothing(report):
    words = [f"word{number}" for number in range(2500)]
    long = Particulars(affected_service=" ".join(words[:1200]), sender="W" * 300)
    text = report(
        *solved(Sky().rows(name="N" * 200), particulars=long, notes=" ".join(words[1200:]))
    )
    # Where a paragraph runs on, Qt repeats its last line above the next page, clipped from sight.
    assert list(dict.fromkeys(re.findall(r"word\d+", text))) == words
    assert sum(map(len, re.findall("W{2,}", text))) == 300


def test_fixes_without_pages_keep_their_warnings(report, monkeypatch):
    monkeypatch.setattr(export, "MOST_WITH_PAGES", 1)
    case, solution = solved(Sky().rows(name="A") + Sky().rows(times_s=PASS_S[2:3], name="B"))
    text = report(case, solution)
    assert "Emitter B" not in text
    assert "B: 2 places fit the measurements" in text


def test_rows_that_cannot_be_used_are_explained(report):
    text = report(*solved([replace(row, sat_d="unknown") for row in Sky().rows()]))
    assert "No solution" in text
    assert 'No orbit is loaded for satellite "unknown"' in text


def test_one_satellite_doppler_names_only_its_satellite(report):
    text = report(*solved([replace(row, tdoa_s=None, freq_s_hz=None) for row in Sky().rows()]))
    assert (
        "Adjacent satellite (D): SIM-90002 (90002). Source Time (UTC) Adjacent (Hz) Sigmas" in text
    )
    assert "Primary satellite (S)" not in text


def test_it_names_the_files_without_their_folders(report):
    rows = Sky().rows()
    few = [replace(row, file="/home/me/monday.csv") for row in rows]
    assert "Read from monday.csv." in report(*solved(few))
    many = [replace(row, file=f"{n}.csv") for n, row in enumerate([*rows, *rows][:8])]
    assert "4.csv, 5.csv and 2 more files." in report(*solved(many))
    assert "Read from" not in report(*solved(rows))


def test_the_overview_holds_a_distant_reference(report):
    sky = Sky()
    far = sky.rows((40.0, 52.0, 0.0), name="Faraway", known=True)
    text = report(*solved([*sky.rows(), *far]))
    assert "RMS TDOA residual" in text
    assert "The references' residuals" in text
    assert "Faraway" in text[text.index("Overview") : text.index("The evidence")]


def test_references_alone_make_a_report(report):
    assert "no emitter to locate" in report(*solved(Sky().rows(known=True)))


def test_a_worker_thread_can_write_it(qapp, qtlog, tmp_path):
    with ThreadPoolExecutor(1) as pool:
        pool.submit(export_fixes, tmp_path / "report.pdf", *awkward()).result()
    assert "Смоленск" in pdf_pages(tmp_path / "report.pdf")[0]
    assert qtlog.records == []


def test_a_missing_system_library_is_named(report, monkeypatch):
    monkeypatch.setattr(system, "missing", lambda _: {"libEGL.so.1": "libegl1"})
    with pytest.raises(InputError, match=r"(?i)libegl"):
        report(*awkward())
