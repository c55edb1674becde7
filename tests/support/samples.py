"""Files of the kinds that need a library or shipped data of their own, for the `pass` example."""

import io
import shutil

import ncompress
import numpy as np
import openpyxl
from PIL import Image

from geoloc_gui.workspace.examples import RECORDINGS
from tests.support import orbit_files as files


def record(folder):
    """The example's pair of SigMF recordings, `s` and `d`."""
    for path in RECORDINGS.files:
        if path.suffix.startswith(".sigmf"):
            shutil.copy(path, folder)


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
