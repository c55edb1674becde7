"""Large arrays in a case file, packed as `version_2.Array` says."""

import base64
import math
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.cases.version_2 import Array


def packed(array: NDArray[Any]) -> dict[str, Any]:
    kind = "<i8" if array.dtype.kind == "i" else "<f4" if array.dtype == np.float32 else "<f8"
    planes = np.ascontiguousarray(array, kind).reshape(-1, 1).view(np.uint8).T.tobytes()
    data = base64.b64encode(zlib.compress(planes, 1)).decode()
    return {"type": kind, "shape": list(array.shape), "data": data}


def unpacked(saved: Array) -> NDArray[Any]:
    width, count = np.dtype(saved.type).itemsize, math.prod(saved.shape)
    try:
        stream = zlib.decompressobj()
        planes = stream.decompress(base64.b64decode(saved.data), width * count + 1)
        if stream.eof:  # which is where the checksum is tested
            values = np.frombuffer(planes, np.uint8).reshape(width, count).T.copy()
            return values.view(saved.type).reshape(saved.shape)
    except (ValueError, zlib.error):
        pass
    raise InputError("A packed array in the case is damaged", "Open an earlier copy")
