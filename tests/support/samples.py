"""Files of the kinds that need a library or shipped data of their own, for the `pass` example."""

import io

import ncompress
import numpy as np
import openpyxl
from PIL import Image

from geoloc_gui.core.correlator.simulate import simulate_recordings
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.progress import unwatched
from geoloc_gui.formats.text.values import parse_time
from geoloc_gui.workspace.examples import EXAMPLES
from tests.support import orbit_files as files
from tests.support.signals import Capture


def record(folder):
    """A pair of SigMF recordings, `s` and `d`."""
    scene = next(each for each in EXAMPLES if each.key == "pass").load().scene
    start_ns = parse_time("2026-03-10T14:00:00Z")
    both = simulate_recordings(scene, Site(46.6, 20.5), start_ns, unwatched)
    for each, name in zip(both, "sd", strict=True):
        samples = each.read(0, round(0.4 * each.rate_hz))
        Capture(samples, each.rate_hz, each.centre_hz, start_ns).write_sigmf(folder / name)


def write_others(folder):
    """Two operators' orbits, a terrain tile and a list of stations."""
    times_s = np.arange(0, 10801, 900.0)
    sp3 = files.sp3(times_s, {"C01": files.skyfields(times_s)})
    (folder / "own.sp3.Z").write_bytes(ncompress.compress(sp3.encode()))
    (folder / "own.xml").write_text(files.opm_xml(files.opm_fields()))
    keys = (1, 1, 0, 3, 1024, 0, 1, 2, 1025, 0, 1, 1, 2048, 0, 1, 4326)
    tags = {33550: (0.01, 0.01, 0.0), 33922: (0.0, 0.0, 0.0, 20.0, 47.0, 0.0), 34735: keys}
    tile = io.BytesIO()
    heights = Image.fromarray(np.full((100, 100), 90, np.float32))
    heights.save(tile, "TIFF", compression="tiff_lzw", tiffinfo=tags)
    (folder / "tile.tif").write_bytes(tile.getvalue())
    book = openpyxl.Workbook()
    for row in (("Name", "Latitude", "Longitude"), ("Simulated dish", 46.6, 20.5)):
        book.active.append(row)
    book.save(folder / "stations.xlsx")
