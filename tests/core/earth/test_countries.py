from types import SimpleNamespace

import numpy as np
import pytest
import shapely
from scipy.stats import norm

from geoloc_gui.core.earth.countries import Countries
from geoloc_gui.workspace.shipped.atlas import ATLAS, countries


def ellipse(lat, lon, major_m=10.0, minor_m=10.0, azimuth=0.0):
    return SimpleNamespace(
        lat_deg=lat, lon_deg=lon, semi_major_m=major_m, semi_minor_m=minor_m, azimuth_deg=azimuth
    )


@pytest.mark.parametrize("azimuth", [0, 45, 90, 135])
def test_a_straight_border_cuts_the_gaussian(azimuth):
    """The border runs north-east, so the ellipse's sense of turning tells."""
    halves = shapely.polygons([[(-9, -9), (9, 9), (-9, 9)], [(-9, -9), (9, 9), (9, -9)]])
    found = Countries(halves, ["West", "East"]).under(ellipse(0, 0.3, 200e3, 60e3, azimuth))
    turn_rad = np.radians(azimuth - 135)
    sigma_m = np.hypot(200e3 * np.cos(turn_rad), 60e3 * np.sin(turn_rad)) / 2.4477
    wanted = norm.cdf(0.3 * 111_195 / np.sqrt(2) / sigma_m)
    assert dict(found.shares) == pytest.approx({"East": wanted, "West": 1 - wanted}, abs=0.005)
    assert not found.near_border


@pytest.mark.parametrize(
    ("place", "sentence"),
    [
        ((48, 2), "France"),
        ((-29.6, 28.2), "Lesotho"),
        ((-2, 23), "Democratic Republic of the Congo"),
        ((67, 180, 30e3, 30e3), "Russia"),
        ((-90, 0, 1e5, 1e5), "Antarctica"),
        ((90, 0, 1e5, 1e5), "At sea"),
    ],
)
def test_the_shipped_borders(place, sentence):
    assert ATLAS.countries_under(ellipse(*place)).sentence == sentence


def test_a_small_ellipse_on_the_rhine_is_not_sure_of_its_bank():
    found = ATLAS.countries_under(ellipse(48.574, 7.802))
    assert {share.country for share in found.shares} == {"France", "Germany"}
    assert found.near_border


def test_a_continental_ellipse_adds_up():
    shares = ATLAS.countries_under(ellipse(48, 10, 3e6, 1e6)).shares
    assert len(shares) > 10
    assert 0.95 < sum(share.probability for share in shares) <= 1


def test_cutting_the_map_to_the_ellipse_changes_nothing(monkeypatch):
    rng = np.random.default_rng(3)
    sizes_m = 10 ** rng.uniform(3, 5.3, 12)
    tried = [ellipse(*rng.uniform((43, 6), (49, 16)), size, size / 5, 60) for size in sizes_m]
    tried += [ellipse(43.94, 12.46)]  # San Marino
    cut = [dict(ATLAS.countries_under(each).shares) for each in tried]
    whole = countries()._within((0, 38, 22, 54))
    monkeypatch.setattr(Countries, "_within", lambda *_: whole)
    for each, shares in zip(tried, cut, strict=True):
        assert shares == pytest.approx(dict(ATLAS.countries_under(each).shares), abs=1e-3)
