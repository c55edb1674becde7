"""The scenes of `field/faulty-receivers`, recorded and put through the commands."""

import json
import runpy

from geoloc_gui import solve
from geoloc_gui.cli.main import main


def run_scene(folder, tmp_path, **changes):
    """Records a scene; returns the exit code, any fix, and the truth."""
    scene = json.loads((folder / "scene.json").read_text()) | changes
    runpy.run_path(str(folder.parents[1] / "record.py"))["record"](scene, tmp_path)
    files, out = [f"{folder}/setup.toml", f"{folder}/orbits.tle"], tmp_path / "rows.csv"
    options = [f"--via-{side}={tmp_path / side}.sigmf-meta" for side in "sd"]
    for line in (folder / "truth.csv").read_text().splitlines()[1:]:
        name, lat, lon, *_, middle_hz, _ = line.split(",")
        band = f"S:{float(middle_hz) - 43e3}:{float(middle_hz) + 43e3}"
        options.append(
            f"--band={band}" if name == "E1" else f"--reference-band={band}={lat},{lon},0"
        )
    code = main(["correlate", *files, *options, f"--out={out}"])
    return code, None if code else solve(*files, out).fixes[0], (float(lat), float(lon))
