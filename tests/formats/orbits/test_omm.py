import json
from dataclasses import replace

import numpy as np
import pytest

from geoloc_gui.workspace.load import load_files, load_text
from tests.support.inputs import LOW_LINES, refusal, table
from tests.support.sky import LOW

FIELDS = {
    "OBJECT_NAME": "SIM-90002",
    "OBJECT_ID": None,
    "EPOCH": "2026-03-10T00:00:00",
    "MEAN_MOTION": 13.2,
    "ECCENTRICITY": 0.001,
    "INCLINATION": 87.9,
    "RA_OF_ASC_NODE": 205,
    "ARG_OF_PERICENTER": 270,
    "MEAN_ANOMALY": 95,
    "NORAD_CAT_ID": 90002,
    "BSTAR": 0,
}


def texts(fields):
    return {key: "" if value is None else str(value) for key, value in fields.items()}


def as_kvn(sets):
    return "".join(
        "CCSDS_OMM_VERS = 2.0\n" + "".join(f"{k} = {v}\n" for k, v in texts(each).items())
        for each in sets
    )


def as_xml(sets):
    bodies = ("".join(f"<{k}>{v}</{k}>" for k, v in texts(each).items()) for each in sets)
    messages = "".join(f"<omm><body><segment>{body}</segment></body></omm>" for body in bodies)
    return f'<?xml version="1.0"?>\n<ndm xmlns="urn:ccsds:schema:ndmxml">{messages}</ndm>'


def as_csv(sets, delimiter=","):
    return table(list(sets[0]), [list(texts(each).values()) for each in sets], delimiter)


WRITERS = {
    "JSON": json.dumps,
    "JSON of strings": lambda sets: json.dumps([texts(each) for each in sets]),
    "KVN": as_kvn,
    "XML": as_xml,
    "CSV": as_csv,
    "CSV with decimal commas": lambda sets: as_csv(sets, ";").replace(".", ","),
    "CSV with both lines": lambda sets: as_csv(
        [
            each | {"TLE_LINE1": f'"{LOW_LINES[0]}"', "TLE_LINE2": f'"{LOW_LINES[1]}"'}
            for each in sets
        ]
    ),
}


@pytest.mark.parametrize("form", WRITERS)
def test_every_form_keeps_large_numbers_and_skips_a_broken_set(form):
    large = FIELDS | {"NORAD_CAT_ID": 799_500_001, "EPOCH": "2026-03-10T00:00:00.000000Z"}
    loaded = load_text(WRITERS[form]([FIELDS, FIELDS | {"ECCENTRICITY": None}, large]))
    assert loaded.case.catalog.orbits == (LOW, replace(LOW, id="799500001"))
    assert "lacks ECCENTRICITY" in str(*loaded.warnings)
    assert np.isfinite(
        loaded.case.catalog.orbits[1].positions_teme_m(np.array([LOW.epoch_ns]))
    ).all()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"MEAN_ELEMENT_THEORY": "DSST"}, "needs SGP4"),
        ({"REF_FRAME": "EME2000"}, "needs TEME"),
        ({"EPHEMERIS_TYPE": 4}, "not for SGP4"),
        ({"ECCENTRICITY": 1.5}, "impossible eccentricity"),
        ({"INCLINATION": float("nan")}, "INCLINATION"),
        ({"EPOCH": "52:48.5"}, "spreadsheet"),
    ],
)
def test_sets_that_sgp4_would_misplace_are_refused(change, cause):
    assert cause in refusal(load_text(json.dumps(FIELDS | change)))


def test_an_epoch_cut_to_the_minute_is_in_doubt():
    loaded = load_text(as_csv([FIELDS | {"EPOCH": "10.03.2026 0:00"}]))
    assert "rounded" in str(*loaded.warnings)


@pytest.mark.parametrize("form", ["JSON", "XML"])
def test_a_document_cut_short_is_refused(form):
    assert "cut short" in refusal(load_text(WRITERS[form]([FIELDS, FIELDS])[:-40]))


def test_every_shared_format_loads(shared):
    for path in [*(shared / "data/formats").iterdir(), *(shared / "data/catalog").glob("geo*")]:
        loaded = load_files([path])
        assert loaded.case.catalog.orbits, path
        assert "skipped" not in str(*loaded.reports)


def test_tle_and_omm_agree_within_their_rounding(shared):
    """A TLE cuts the eccentricity at 1e-7, which is up to 8.4 m at geostationary height."""
    lines, messages = (
        load_files([shared / f"data/catalog/geo_2026-04-27.{kind}"]).case.catalog
        for kind in ("tle", "json")
    )
    assert lines.by_id.keys() == messages.by_id.keys()
    for one in lines.orbits:
        (other,) = messages.by_id[one.id]
        at = np.array([one.epoch_ns + 6 * 3600 * 10**9])
        assert np.linalg.norm(one.positions_teme_m(at) - other.positions_teme_m(at)) < 10, one.label
