"""Terrain, heights, stations and regions, as `geoloc solve` takes them."""

import gzip
import json

import numpy as np
import pytest

from geoloc_gui.cli.main import main

EMITTER_DEG = 29.3386, 117.176  # E1 of the case


@pytest.fixture
def solved(shared, tmp_path, capsys):
    folder = shared / "field/terrain/leo-20"

    def solve(files, **edits):
        """`edits` replace a text in the setup or in the measurements."""
        for name in ("setup.toml", "orbits.tle", "measurements.csv"):
            text = (folder / name).read_text().replace(*edits.get(name.split(".")[0], ("", "")))
            kept = (line for line in text.splitlines(True) if not line.startswith(("E2", "E3")))
            files[name] = "".join(kept)
        for name, data in files.items():
            (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        paths = [str(tmp_path / name) for name in files]
        assert main(["solve", *paths, "--json", "--out", str(tmp_path / "case.geoloc")]) == 0
        printed = capsys.readouterr()
        return json.loads(printed.out)["fixes"][0], printed.err

    return solve


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def polygon(*rings):
    return json.dumps({"type": "Polygon", "coordinates": rings})


def test_heights_far_from_the_ground_are_named(solved):
    assert not any("the ground" in each for each in solved({})[0]["warnings"])
    fix, _ = solved(
        {}, setup=("height_m = 120.0", "height_msl_m = 900"), measurements=(",120.0", ",-400")
    )
    assert "The height of K is 900 m above the ground" in " ".join(fix["warnings"])
    assert "The height of REF1 is 42" in " ".join(fix["warnings"])


def test_the_fix_goes_on_without_broken_files(solved):
    broken = {
        "N29E117.hgt.gz": gzip.compress(bytes(2 * 1201**2))[:900],
        "empty.tif": b"",
        "beam.kmz": b"PK\x03\x04 cut",
        "list.csv": "Name,Licensee,Address\nHill,Acme,Top Street\n",
    }
    fix, errors = solved(dict(broken))
    assert fix == solved({})[0]
    for name in broken:
        assert f"{name}: not loaded" in errors


def test_a_hole_in_the_region_and_a_second_region(solved):
    outer = box(110, 20, -170, 45)
    fix, errors = solved(
        {"a.geojson": polygon(outer), "b.geojson": polygon(outer, box(116, 28, 118, 30))}
    )
    assert "b.geojson: It replaces the region given before" in errors
    assert "only outside the monitoring region, near 29°N 117°E" in fix["warnings"][0]


def test_a_case_file_keeps_the_tile_the_stations_and_the_region(solved, tmp_path, capsys):
    fix, _ = solved(
        {
            "N29E117.hgt": np.full((1201, 1201), 55, ">i2").tobytes(),
            "list.csv": "Name,Lat,Lon\nFar,29.5,117\nThere,{},{}\n".format(*EMITTER_DEG),
            "beam.geojson": polygon(box(110, 20, -170, 45)),
        }
    )
    assert fix["candidates"][0]["height_msl_m"] == pytest.approx(55, abs=0.01)
    assert "There" in str(fix["known_stations"])
    assert "Far" not in str(fix["known_stations"])
    assert main(["solve", str(tmp_path / "case.geoloc"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["fixes"] == [fix]
