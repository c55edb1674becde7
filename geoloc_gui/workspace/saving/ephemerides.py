"""Writes orbits as CCSDS ephemerides, for the command and the window alike."""

import re
import time
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from geoloc_gui.case import Case
from geoloc_gui.core.earth.ellipsoid import ROTATION_RAD_S
from geoloc_gui.core.earth.rotation import Ut1Table
from geoloc_gui.core.orbits.ephemeris import Ephemeris
from geoloc_gui.core.orbits.orbit import DatedOrbit
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.units import quantity
from geoloc_gui.core.utc import NS_PER_DAY, NS_PER_S
from geoloc_gui.formats.cases.casefile import satellites_named
from geoloc_gui.formats.orbits.oem_writer import Stretch, write_oem
from geoloc_gui.formats.text.output import check_target, write_export

OEM_FORMATS = dict.fromkeys((".oem", ".kvn", ".txt"), "OEM")
_MOST_WRITTEN = 200
_MARGIN_NS = 600 * NS_PER_S
_PREDICTED_S = 1e-3  # a measured UT1 is twenty times better


def loaded_stretches(case: Case, at_ns: int | None = None) -> list[Stretch]:
    """The satellites that the case names, else all: for a day from `at_ns`, else over the
    measurements, else over an ephemeris's own span or the day after an epoch."""
    catalog = case.catalog
    named = [each for key in satellites_named(case) for each in catalog.matches(key)]
    ids = [
        each
        for each in dict.fromkeys(named or catalog.by_id)
        if each not in case.scene.fixed_states
    ]
    if not ids:
        raise InputError("A fixed state cannot be written as an ephemeris", "Give an orbit")
    if len(ids) > _MOST_WRITTEN:
        raise InputError(
            f"{len(ids):,} satellites are more than the {_MOST_WRITTEN} that are written at once",
            "Name those wanted in a setup",
        )
    times_ns = [row.time_ns for row in case.rows if row.time_ns is not None]
    stretches = []
    for each in ids:
        own = catalog.chosen(each, case.scene.satellite(each).orbit) or catalog.by_id[each]
        newest = max((o for o in own if isinstance(o, DatedOrbit)), key=lambda o: o.epoch_ns)
        if at_ns is None and times_ns:
            start_ns, end_ns = min(times_ns) - _MARGIN_NS, max(times_ns) + _MARGIN_NS
        elif at_ns is None and isinstance(newest, Ephemeris):
            stretches.append(Stretch(newest, newest.start_ns, newest.end_ns))
            continue
        else:
            start_ns = newest.epoch_ns if at_ns is None else at_ns
            end_ns = start_ns + NS_PER_DAY
        stretches.append(Stretch(case.scene.orbit(each, start_ns, end_ns), start_ns, end_ns))
    return stretches


def write_ephemerides(
    path: Path,
    stretches: Sequence[Stretch],
    ut1: Ut1Table,
    one_each: bool = True,
    inputs: Iterable[Path | str] = (),
) -> tuple[dict[Path, int], list[str]]:
    """Returns the files, each with its count of satellites, and warnings.

    With `one_each`, each of several satellites has its own file, with its id added to the name.
    """
    ids = list(dict.fromkeys(each.orbit.id for each in stretches))
    files = {path: ids}
    if one_each and len(ids) > 1:
        files = {}
        for each in ids:
            own = path.with_stem(f"{path.stem}-" + re.sub(r"\W+", "-", each).strip("-")[:60])
            files[own.with_stem(f"{own.stem}-{len(files)}") if own in files else own] = [each]
    inputs, texts = list(inputs), {}
    for file, held in files.items():  # so that none is written if one cannot be
        check_target(file, OEM_FORMATS, inputs)
        texts[file] = write_oem([s for s in stretches if s.orbit.id in held], ut1, time.time_ns())
    for file, text in texts.items():
        write_export(file, text.encode())
    warnings = _rotation_warning(stretches, ut1)
    if len(files) < len(ids):
        warnings.append(
            f"The file holds {len(ids):,} satellites, but the standard allows one, so other "
            "programs may refuse it. Add --each to write a file for each."
        )
    return {file: len(held) for file, held in files.items()}, warnings


def _rotation_warning(stretches: Sequence[Stretch], ut1: Ut1Table) -> list[str]:
    turned = [each for each in stretches if not each.orbit.is_earth_fixed]
    sigmas_s = ut1.sigma_s(np.array([each.end_ns for each in turned], dtype=np.int64))
    if sigmas_s.max(initial=0) < _PREDICTED_S:
        return []
    off_m = max(sigmas_s * ROTATION_RAD_S * [each.orbit.shape[0] for each in turned])
    return [
        "The ephemeris is Earth-fixed by a predicted UT1, so its positions may be "
        f"{quantity(off_m, 'm', 1)} off to the east or west. Load an IERS finals2000A file."
    ]
