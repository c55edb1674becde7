"""The interfering signal in words: what it goes through, its frequencies, its kind and level."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import datetime
from statistics import median

from geoloc_gui.case import Case, SignalParticulars
from geoloc_gui.core.earth.ellipsoid import degrees_from_up
from geoloc_gui.core.estimation.campaign import is_sought
from geoloc_gui.core.estimation.fix import Fix, OrbitUse, Solution
from geoloc_gui.core.model.carriers import CarrierKind, carrier_of
from geoloc_gui.core.model.origin import Origin
from geoloc_gui.core.model.rows import Row, Use
from geoloc_gui.core.orbits.orbit import OrbitClass
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.units import quantity
from geoloc_gui.core.utc import NS_PER_S
from geoloc_gui.wording.fixes import NONE, between
from geoloc_gui.wording.grammar import first_few
from geoloc_gui.wording.survey import signal_text

# By the fields of `SignalParticulars`.
SIGNAL_TITLES = {
    "bandwidth": "Bandwidth",
    "description": "Kind of signal",
    "emission_class": "Class of emission",
    "polarisation": "Polarisation",
    "interference_level": "Interferer's level",
    "harmed_carrier": "Carrier harmed",
    "wanted_level": "Harmed carrier's level",
}
_MOST_SATELLITES = 4


def rows_of(solution: Solution, fix: Fix) -> list[Row]:
    """Returns the emitter's rows that are switched on and were not left out."""
    left_out = {each.row for each in solution.left_out}
    return [
        row
        for index, row in enumerate(solution.rows)
        if row.emitter == fix.emitter
        and is_sought(row)
        and row.use is not Use.NEVER
        and index not in left_out
    ]


def origins_of(rows: Sequence[Row]) -> list[Origin]:
    """Returns each correlation that gave some of the rows, once."""
    return list({id(row.origin): row.origin for row in rows if row.origin}.values())


def span_text(fix: Fix) -> str:
    """Says when the emitter was seen, to the second and with the day once."""
    if not (fix.first_utc and fix.last_utc):
        return NONE
    times = (datetime.fromisoformat(each) for each in (fix.first_utc, fix.last_utc))
    return between(*(round(each.timestamp()) * NS_PER_S for each in times))


def megahertz(frequency_hz: float | None) -> str:
    return NONE if frequency_hz is None else f"{frequency_hz / 1e6:,.3f} MHz"


def orbit_uses(solution: Solution, ids: str) -> list[OrbitUse]:
    """Returns a use of each satellite among `ids`, which are as in `Fix.sat_s`."""
    held = (use for use in solution.orbits if f" {use.orbit.id} " in f" {ids} ")
    return list({use.orbit.id: use for use in held}.values())


def satellite_names(solution: Solution, ids: str) -> str:
    names = [use.orbit.name or use.orbit.id for use in orbit_uses(solution, ids)]
    return first_few(names, _MOST_SATELLITES)


def satellites_text(solution: Solution, ids: str) -> str:
    """Names satellites with their places, as `SES-5 (38652) at 5.0°E`."""
    texts = [f"{use.orbit.label}{_slot(solution, use)}" for use in orbit_uses(solution, ids)]
    return first_few(texts, _MOST_SATELLITES) or NONE


def _slot(solution: Solution, use: OrbitUse) -> str:
    if use.orbit.orbit_class is not OrbitClass.GEOSYNCHRONOUS:
        return ", not geostationary"
    try:
        position_m = solution.scene.state(use.orbit, use.start_ns or 0).position_ecef_m
    except InputError:
        return ""
    lon_deg = float(degrees_from_up(solution.scene.ellipsoid.up_below(position_m))[1][0])
    return f" at {abs(lon_deg):.1f}°{'W' if lon_deg < 0 else 'E'}"


def frequency_facts(solution: Solution, fix: Fix, rows: Sequence[Row]) -> dict[str, str]:
    """The uplink, and the downlink through S. Neither is passed off as measured when it is not."""
    scene, uses = solution.scene, orbit_uses(solution, fix.sat_s or fix.sat_d)
    read_hz = [hz for row in rows if (hz := row.received_s_hz if fix.sat_s else row.received_d_hz)]
    uplink = megahertz(fix.uplink_hz)
    if not (uses and read_hz):
        return {"Uplink": f"{uplink}, as stated" if fix.uplink_hz else NONE}
    satellite = scene.satellite(uses[0].orbit.id, median(read_hz))
    if not satellite.shift_stated:
        uplink = "Not known: the transponder's shift is not stated"
    return {"Uplink": uplink, "Downlink": megahertz(satellite.downlink_hz(median(read_hz)))}


def measured_signal(case: Case, fix: Fix, rows: Sequence[Row]) -> SignalParticulars:
    """What surveys, correlations and the case's tables tell of an emitter's signal."""
    carrier, origins, found = carrier_of(case.carriers, fix.emitter), origins_of(rows), {}
    if origins:
        via_s = origins[-1].via_s
        found["bandwidth"] = f"{quantity(via_s.high_hz - via_s.low_hz, 'Hz')}, as correlated"
        found["interference_level"] = _level(via_s.snr_db)
    if carrier:
        found["description"] = signal_text(carrier)
        found["bandwidth"] = quantity(carrier.bandwidth_hz, "Hz") if carrier.bandwidth_hz else ""
        tone = carrier.kind is CarrierKind.UNMODULATED
        found["interference_level"] = _level(carrier.snr_db, "1 kHz" if tone else "its band")
    if carrier and carrier.beneath:
        found["harmed_carrier"] = carrier.beneath
        if harmed := carrier_of(case.carriers, carrier.beneath):
            found["harmed_carrier"] += f", at {megahertz(harmed.centre_hz)} on the downlink"
            found["wanted_level"] = _level(harmed.snr_db)
    table = case.scene.transponder_tables.get(fix.sat_s, ()) if fix.uplink_hz else ()
    carrying = [each for each in table if each.carries(fix.uplink_hz or 0.0)]
    if len(carrying) == 1 and carrying[0].polarisation:
        found["polarisation"] = (
            f"{carrying[0].polarisation}, that of transponder {carrying[0].name}"
        )
    return SignalParticulars(fix.emitter, **found)


def _level(snr_db: float | None, band: str = "its band") -> str:
    if snr_db is None:
        return ""
    return f"{abs(snr_db):.1f} dB {'under' if snr_db < 0 else 'over'} the noise in {band}"


def signal_facts(case: Case, fix: Fix, rows: Sequence[Row]) -> dict[str, str]:
    """By title: what the operator entered, or else what was measured. The rest is left out."""
    entered, measured = (
        asdict(case.signal_of(fix.emitter)),
        asdict(measured_signal(case, fix, rows)),
    )
    facts = {
        title: entered[name].strip() or measured[name] for name, title in SIGNAL_TITLES.items()
    }
    return {title: text for title, text in facts.items() if text}
