"""Invented operators' files, written without the product's writers."""

from datetime import timedelta

import numpy as np
from skyfield.api import EarthSatellite, load
from skyfield.framelib import ICRS_to_J2000, itrs, true_equator_and_equinox_of_date

from geoloc_gui.core.earth.rotation import Ut1Table
from tests.support.sky import GEO, MIDNIGHT, MIDNIGHT_NS, satrec_of

SCALE = load.timescale(builtin=True)
AXES = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
_FRAMES = {"ITRF": itrs, "TOD": true_equator_and_equinox_of_date}


def at_ns(times_s):
    return MIDNIGHT_NS + np.rint(np.multiply(times_s, 1e9)).astype(np.int64)


def states(orbit, times_s):
    """The product's Earth-fixed states (6, n), at seconds after `MIDNIGHT`."""
    return orbit.states(at_ns(times_s), Ut1Table()).stacked


def skyfields(times_s, frame="ITRF", orbit=GEO):
    """States (6, n) in metres by skyfield's own route, with velocity the derivative of position."""

    def position_m(later_s):
        time = SCALE.utc(2026, 3, 10, 0, 0, np.add(times_s, later_s))
        at = EarthSatellite.from_satrec(satrec_of(orbit), SCALE).at(time)
        return at.frame_xyz(_FRAMES[frame]).m if frame in _FRAMES else ICRS_to_J2000 @ at.xyz.m

    rise_m = 8 * (position_m(5) - position_m(-5)) - position_m(10) + position_m(-10)
    return np.vstack([position_m(0), rise_m / 60])


def stamp(time_s):
    return (MIDNIGHT + timedelta(seconds=float(time_s))).isoformat(timespec="microseconds")


def opm_fields(frame="EME2000", orbit=GEO, **more):
    state_km = skyfields([0.0], frame, orbit)[:, 0] / 1000
    return {
        "OBJECT_NAME": "OWN-1",
        "OBJECT_ID": "2020-999A",
        "CENTER_NAME": "EARTH",
        "REF_FRAME": frame,
        "TIME_SYSTEM": "UTC",
        "EPOCH": stamp(0),
        **{key: f"{value:.10f}" for key, value in zip(AXES, state_km, strict=True)},
    } | more


def burn_fields(time_s, delta_v_m_s, frame="RTN", duration_s=0, delta_kg=-0.001):
    return {
        "MAN_EPOCH_IGNITION": stamp(time_s),
        "MAN_DURATION": duration_s,
        "MAN_DELTA_MASS": delta_kg,
        "MAN_REF_FRAME": frame,
        **{f"MAN_DV_{axis}": value / 1000 for axis, value in enumerate(delta_v_m_s, 1)},
    }


def covariance_fields(matrix_m):
    lower = zip(*np.tril_indices(6), strict=True)
    return {f"C{AXES[row]}_{AXES[col]}": matrix_m[row, col] / 1e6 for row, col in lower}


def opm(*parts):
    lines = [f"{key} = {value}" for part in parts for key, value in part.items()]
    return "\n".join(["CCSDS_OPM_VERS = 2.0", "COMMENT X = made up", *lines, ""])


def tagged(fields):
    return "".join(f"<{key}>{value}</{key}>" for key, value in fields.items())


def opm_xml(fields, *burns):
    planned = "".join(f"<maneuverParameters>{tagged(each)}</maneuverParameters>" for each in burns)
    return f"<opm><body><segment>{tagged(fields)}{planned}</segment></body></opm>"


def sp3(times_s, by_name, system="UTC", frame="IGS20", velocities=False):
    lines = [
        f"#d{'V' if velocities else 'P'}2026  3 10  0  0  0.00000000 {len(times_s):7} ORBIT "
        f"{frame:5} FIT  SIM",
        "## 2409 172800.00000000   900.00000000 61109 0.0000000000000",
        f"%c M  cc {system} ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
        "/* SIMULATED",
    ]
    for at, time_s in enumerate(times_s):
        t = MIDNIGHT + timedelta(seconds=float(time_s))
        lines.append(f"*  {t.year} {t.month:2} {t.day:2} {t.hour:2} {t.minute:2} {t.second:11.8f}")
        for name, own in by_name.items():
            records = {"P": own[:3, at] / 1000} | ({"V": own[3:, at] * 10} if velocities else {})
            for kind, values in records.items():
                lines.append(f"{kind}{name}" + "".join(f"{v:14.6f}" for v in (*values, 999999.9)))
    return "\n".join([*lines, "EOF", ""])


def stk(times, states_m, table="EphemerisTimePosVel", more="", **keywords):
    keywords = {
        "NumberOfEphemerisPoints": len(times),
        "ScenarioEpoch": "10 Mar 2026 00:00:00.000",
        "CentralBody": "Earth",
    } | keywords
    return "\n".join(
        [
            *("stk.v.12.0", "# simulated", "BEGIN Ephemeris"),
            *(f"{key}\t\t{value}" for key, value in keywords.items() if value is not None),
            *(more, table, ""),
            *(" ".join(map(str, [t, *row])) for t, row in zip(times, states_m.T, strict=True)),
            *("", "END Ephemeris", ""),
        ]
    )


def intelsat(times_s, states_m):
    lines = ["ECF Ephemeris for Intelsat OWN-1 / 37.35 deg E / 322.65 deg W", ""]
    lines += ["     UTC   ECF Pos.X   ECF Pos.Y   ECF Pos.Z", "      meters   meters   meters", ""]
    for time_s, position_m in zip(times_s, states_m[:3].T, strict=True):
        when = stamp(time_s)[:-3].replace("-", "/").replace("T", " ")
        lines.append(when + "".join(f"{each:16.9g}" for each in position_m))
    return "\n".join([*lines, ""])


def eleven(name="OWN-1", day=10, lon_deg=37.3512):
    """Its prediction is worked by hand: in 170 hours the daily terms turn on by 37.0°."""
    return f"""SUBJECT: ELEVEN PARAMETER EPHEMERIS FOR {name} / {lon_deg:.2f} DEG. E

YEAR  MONTH  DAY  HOUR  MINUTE  SECOND
2026  03     {day}   00    00      00

THE EPHEMERIS VALUES ARE:

LM0              LM1              LM2
DEG. E           DEG/DAY          DEG/DAY/DAY
{lon_deg:.4f}          0.0020          -0.000400

LONC             LONC1            LONS             LONS1
DEG. E           DEG/DAY          DEG. E           DEG/DAY
0.0200           0.0000           -0.0100          0.0010

LATC             LATC1            LATS             LATS1
DEG. N           DEG/DAY          DEG. N           DEG/DAY
-0.0300          -0.0010          0.0100           0.0000

THE PREDICTED SATELLITE LONGITUDE AND LATITUDE AT 170 HOURS AFTER
EPOCH ARE  {lon_deg + 0.0083:.4f} DEG. E AND   0.0236 DEG. S
"""
