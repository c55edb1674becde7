"""Each version's file is kept here as it was written, and must open for ever."""

import hashlib
import json
import shutil
import typing
from dataclasses import MISSING, fields, is_dataclass, replace
from pathlib import Path

import numpy as np
import pytest

from geoloc_gui.case import Case, Choice, Particulars, SignalParticulars, State
from geoloc_gui.core.earth.ellipsoid import Datum, Site
from geoloc_gui.core.earth.ground import Ground
from geoloc_gui.core.earth.ionosphere import Ionosphere, TecMap
from geoloc_gui.core.earth.region import Region
from geoloc_gui.core.earth.rotation import Ut1Table
from geoloc_gui.core.earth.stations import Stations
from geoloc_gui.core.earth.tiles import Tile
from geoloc_gui.core.estimation.solve import solve
from geoloc_gui.core.model.carriers import (
    Carrier,
    CarrierKind,
    CarrierStatus,
    PlannedCarrier,
    Terminal,
)
from geoloc_gui.core.model.origin import Channel, Fact, Origin, RecordingFile, Trace
from geoloc_gui.core.model.rows import Row, UnreadCell, Use
from geoloc_gui.core.model.setup import KnownSite, Manoeuvre, Motion, Satellite, Setup, StatedSignal
from geoloc_gui.core.model.transponders import Beam, Transponder
from geoloc_gui.core.orbits.catalog import Catalog
from geoloc_gui.core.orbits.covariance import Covariance
from geoloc_gui.core.orbits.eleven import ElevenParameters
from geoloc_gui.core.orbits.ephemeris import Ephemeris, Segment
from geoloc_gui.core.orbits.flight import Burn, Craft
from geoloc_gui.core.orbits.state_vector import StateVector
from geoloc_gui.core.utc import NS_PER_DAY
from geoloc_gui.formats.cases import casefile, version_1, version_2, version_3
from geoloc_gui.formats.setup.keys import SECTIONS
from geoloc_gui.workspace.load import load_files, load_text
from geoloc_gui.workspace.saving.autosave import Autosave, abandoned
from tests.support.inputs import refusal
from tests.support.sky import EMITTER, GEO, LOW, MIDNIGHT_NS

HERE = Path(__file__).parent
# Made from the setup, fitted while solving, and shipped with the program.
NOT_STORED = {"FixedState", "Flown", "RefinedOrbit", "Ground.world"}


def everything_of_version_2():
    """`version-2.geoloc` was saved from this."""
    row = Row(
        *("=1+1 <b>& Смоленск\u200b", MIDNIGHT_NS + 1, 0.1, 7e9, 6e9, 1e9, 1e-7, 3.0, "S", "D"),
        *(1.0, 2.0, 3.0, Use.NEVER, True, (UnreadCell("use", "x", "why", "how"),), "m.csv", 7),
        *(0.25, 1e-9, 4.0),
    )
    satellite = Satellite(
        *("S", 1.0, True, 1e-6, 2.0, 3.0, 1e-7, 4.0, 5.0, (7e6, 1, 2), (3, 4, 5)),
        shift_wander_hz=0.4,
        shift_stated=False,
        receiver_lo_hz=5.15e9,
        receiver_inverts=True,
        manoeuvres=(Manoeuvre(MIDNIGHT_NS + 2, 0.1, 0.2, 0.3), Manoeuvre(MIDNIGHT_NS + 3)),
        orbit="chosen",
    )
    region = Region(4, 5, 6e5, ((((4, 3), (6, 3), (5, 5.5)),),))
    setup = Setup(
        *("S", "D", "PZ-90.11", 7.0, 5e3, 20.0, 30.0, Site(1, 2, 3, Datum.SEA), region),
        *(StatedSignal(1e9, 1e-8, 2.0), (satellite,)),
        (KnownSite("K", 7, 8, 9, Datum.GROUND, 1e-6, 1e-8),),
        forces=False,
        air=False,
    )
    time_ns = MIDNIGHT_NS + np.arange(0, 600, 60) * 10**9
    states = (part.round(3) for part in LOW.states_teme(time_ns))
    segment = Segment(time_ns, *states, False, MIDNIGHT_NS + 1, int(time_ns[-1]), False)
    stated = (Covariance(MIDNIGHT_NS, "RTN", tuple(np.eye(6)[np.tril_indices(6)].tolist())),)
    craft = Craft(2e-7, 0.01, (Burn(MIDNIGHT_NS + 5, (0.1, 0.2, 0.3), "TNW", 60.0, 0.999),))
    state = (42_164e3, 1.0, 2.0, 0.1, 0.2, 0.3)
    orbits = (
        replace(GEO, bstar=1e-4, designator="2026-001A", supplemental=True),
        Ephemeris("90002", "LOW", (segment,), "2026-002A", MIDNIGHT_NS, stated),
        ElevenParameters("90003", "ELEVEN", MIDNIGHT_NS, (30.0, *[1e-4] * 10), "2026-003A"),
        StateVector("90004", "OPM", MIDNIGHT_NS, state, True, craft, stated, "2026-004A"),
    )
    days = tuple(MIDNIGHT_NS // NS_PER_DAY + step for step in range(-1, 4))
    ut1 = Ut1Table(
        days, (0.1, 0.2, 0.3, 0.4, 0.5), days[-1:], *((x, x, x, x, np.nan) for x in (0.1, 0.2, 0.3))
    )
    grid = np.array([[1.5, np.nan, 3.0], [-4.0, 5.0, 6.25]])
    tec = TecMap("day", time_ns[:1], np.arange(2.0), np.arange(3.0), grid[None], -grid[None], 7e6)
    return Case(
        *(setup, Catalog(orbits), (row, Row()), ut1, "a\r\nb", Particulars("a", "b")),
        Ground(tiles=(Tile("N04E005", 5.0, 5.0, 1.0, 0.5, grid.astype(np.float32)),)),
        Ionosphere((tec,)),
        Stations(("A", "Я", "C"), grid[1], -grid[1], grid[0], tuple(Datum), ("a: 1\nb: 2", "", "")),
        signals=(SignalParticulars("", "c", "d", "e"),),
    )


def everything():
    """A case in which no field has its default. `version-3.geoloc` was saved from it."""
    case = everything_of_version_2()
    file, trace = RecordingFile("s.wav", 44, "c0ffee", "night"), Trace(-1.0, 1.0, (3.0, 20.5, 2.0))
    channel = Channel(file, 2e6, 11e9, MIDNIGHT_NS + 7, 10.9e9, 11.1e9, -3.0, trace)
    facts = (Fact("depth_db", 12.0, "QPSK", "D", (1.0, 2.5)),)
    origin = Origin(channel, channel, 10.0, 21.0, True, facts, facts, facts, trace, trace)
    signal = replace(case.setup.signal, bandwidth_hz=1e6, snr_db=-2.0, dish_m=2.4)
    place = Site(10, 20, 30, Datum.SEA)
    found = (2e5, 9.0, CarrierKind.BURSTS, "QPSK", 1.5e5, "A", -30.0, "S")
    return replace(
        case,
        catalog=Catalog(
            tuple(
                replace(e, timed_in_ut1=True) if hasattr(e, "timed_in_ut1") else e
                for e in case.catalog.orbits
            )
        ),
        setup=replace(case.setup, signal=signal, emitter_motion=Motion.SHIP),
        rows=(
            replace(case.rows[0], wanted=True, origin=origin),
            Row(origin=origin, net_fdoa_given=True),
            Row(),
        ),
        particulars=Particulars(*"abcdef"),
        title="Night & day",
        state=State.REPORTED,
        signals=(SignalParticulars(*"abcdefgh"),),
        chosen=(Choice("E", 1.0, 2.0),),
        target=place,
        clock_ns=MIDNIGHT_NS + 9,
        plan=(PlannedCarrier("A", "S", 14e9, 11e9, 2e5, 1.5e5, place, "K", "H", "QPSK"),),
        carriers=(
            Carrier(
                "X", CarrierStatus.STRANGER, 11e9, *found, (Terminal("X1", 11e9, 9.0, 40, -31.0),)
            ),
        ),
        transponders=(Transponder("B1", "S", 14e9, 11e9, 36e6, "V", "Wide", 1e-6),),
        beams=(Beam("Wide", case.setup.region),),
        surveyed=(file,),
    )


def spelt_out(value):
    """As plain values that can be compared, whatever a class does about equality."""
    if is_dataclass(value):
        names = [
            f.name for f in fields(value) if f"{type(value).__name__}.{f.name}" not in NOT_STORED
        ]
        return {name: spelt_out(getattr(value, name)) for name in names}
    if isinstance(value, np.ndarray):
        return value.dtype.str, np.where(np.isnan(value), None, value).tolist()
    return tuple(map(spelt_out, value)) if isinstance(value, tuple) else value


def parts_of(value):
    if is_dataclass(value):
        yield value
        value = tuple(getattr(value, each.name) for each in fields(value))
    for member in value if isinstance(value, tuple) else ():
        yield from parts_of(member)


def classes_in(hint, found):
    """Every dataclass that a value of this type may hold."""
    for each in (*typing.get_args(hint), *(hint.__subclasses__() if is_ours(hint) else ())):
        classes_in(each, found)
    if (
        is_ours(hint)
        and is_dataclass(hint)
        and hint not in found
        and hint.__name__ not in NOT_STORED
        and not hint.__name__.startswith("_")  # a module's own orbit never enters a case
    ):
        found.add(hint)
        for each in typing.get_type_hints(hint).values():
            classes_in(each, found)
    return found


def is_ours(hint):
    return isinstance(hint, type) and hint.__module__.startswith("geoloc_gui")


def test_the_sample_has_a_value_for_every_field_that_a_case_can_hold():
    """A new field fails here until the sample has it, and then below until it is stored."""
    wanted = {
        f"{cls.__name__}.{each.name}" for cls in classes_in(Case, set()) for each in fields(cls)
    }
    given = {
        f"{type(part).__name__}.{each.name}"
        for part in parts_of(everything())
        for each in fields(part)
        if spelt_out(getattr(part, each.name))
        != spelt_out(each.default if each.default_factory is MISSING else each.default_factory())
    }
    assert wanted - given - NOT_STORED == set()


def test_every_field_survives(tmp_path):
    casefile.save_case(tmp_path / "case.geoloc", everything())
    assert spelt_out(load_files([tmp_path / "case.geoloc"]).case) == spelt_out(everything())


def test_every_field_survives_in_an_autosave(tmp_path):
    autosave = Autosave(tmp_path / "live")
    autosave.save(replace(everything(), stations=Stations(), notes=""))
    autosave.save(everything())
    shutil.copytree(tmp_path / "live", tmp_path / "dead")
    autosave.close()
    (work,) = abandoned(tmp_path / "dead")
    work.release()
    assert spelt_out(work.case) == spelt_out(everything())


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda case: case["tiles"][0]["heights_m"].update(shape=[3, 3]), "damaged"),
        (lambda case: case["tiles"][0]["heights_m"].update(shape=[6]), "no grid"),
        (lambda case: case["tiles"][0]["heights_m"].update(shape=[10**6] * 2), "too large"),
        (lambda case: case["tec_maps"][0]["tecu"].update(data="eJw"), "damaged"),
        (lambda case: case["tec_maps"][0]["lat_deg"].update(shape=[3]), "axes"),
        (lambda case: case["stations"]["names"].pop(), "differ in length"),
    ],
)
def test_spoilt_arrays_are_refused(spoil, cause):
    document = json.loads((HERE / "version-2.geoloc").read_text())
    spoil(document)
    assert cause in refusal(load_text(json.dumps(document)))


@pytest.mark.parametrize(("number", "saved"), [(2, everything_of_version_2), (3, everything)])
def test_a_version_s_file_opens_whole(number, saved):
    assert spelt_out(load_files([HERE / f"version-{number}.geoloc"]).case) == spelt_out(saved())


def test_the_version_1_file_still_gives_its_fix():
    loaded = load_files([HERE / "version-1.geoloc"])
    case = loaded.case
    assert [orbit.kind for orbit in case.catalog.orbits] == [*["element set"] * 2, "ephemeris"]
    assert (case.signal_of("Смоленск").polarisation, case.rows[-1].use) == ("RHCP", Use.NEVER)
    assert (case.setup.forces, case.setup.air, loaded.warnings) == (False, False, [])
    (fix,) = solve(case.scene, case.rows).fixes
    best = fix.candidates[0]
    assert (fix.emitter, best.lat_deg, best.lon_deg, best.height_m) == (
        "Смоленск",
        *(pytest.approx(value, abs=1e-4) for value in EMITTER),
    )


def test_measured_rows_of_version_1_get_the_forces_and_the_air():
    document = json.loads((HERE / "version-1.geoloc").read_text())
    del document["rows"][0]["simulated"]
    setup = load_text(json.dumps(document)).case.setup
    assert (setup.forces, setup.air, setup.emitter_height_m) == (True, True, 0.0)


@pytest.mark.parametrize(
    ("version", "digest"), [(version_1, "7f50c5f098b36963"), (version_2, "68b758a023df1521")]
)
def test_a_released_version_has_not_changed(version, digest):
    """Any change needs a new version. Add each version here on the day it is released."""
    words = "".join(filter(str.isalnum, Path(version.__file__).read_text().split('"""', 2)[2]))
    assert hashlib.sha256(words.encode()).hexdigest()[:16] == digest


@pytest.mark.parametrize("version", [version_1, version_2, version_3])
def test_a_version_imports_only_earlier_versions(version):
    for line in Path(version.__file__).read_text().splitlines():
        assert "geoloc_gui" not in line or ("formats.cases" in line and "version_" in line)


@pytest.mark.parametrize("end", [0, 1])
def test_the_most_and_least_that_a_setup_file_takes_can_be_saved(tmp_path, end):
    left_out = ("height_msl_m", "downlink_hz", "oscillator_hz", "position_m", "velocity_m_s")
    starts = {
        "": "",
        **{name: f"[{name}]" for name in ("station", "region", "signal")},
        "satellite": '[[satellite]]\nid = "1"',
        "site": '[[site]]\nname = "A"',
        "manoeuvre": '[[manoeuvre]]\nsatellite = "1"\ntime_utc = 2026-03-10T00:00:00Z',
    }
    lines = []
    for name, keys in SECTIONS.items():
        numbers = {key for key, about in keys.items() if about.unit}
        numbers -= {*left_out, "uplink_hz" * (name == "satellite")}
        lines += [starts[name], *(f"{key} = {keys[key].limits[end]}" for key in numbers)]
    case = load_text("\n".join(lines)).case
    casefile.save_case(tmp_path / "case.geoloc", case)
    assert load_files([tmp_path / "case.geoloc"]).case.setup == case.setup != Setup()
