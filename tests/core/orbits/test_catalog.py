from dataclasses import replace

import pytest

from geoloc_gui.core.orbits.catalog import Catalog
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.utc import NS_PER_DAY
from tests.support.sky import GEO, LOW, MIDNIGHT_NS


def test_a_satellite_goes_by_number_name_or_designator():
    catalog = Catalog((replace(GEO, id="100882", name="ES'HAIL 2", designator="2026-001A"), LOW))
    for key in ("100882", "0100882", "A0882", " es’hail  2", "2026-001a"):
        assert catalog.resolve(key) == "100882"
    with pytest.raises(InputError, match='No orbit is loaded for satellite "7"'):
        catalog.resolve("7")


def test_an_ambiguous_name_lists_its_matches():
    with pytest.raises(InputError, match="90001, 90002"):
        Catalog((GEO, replace(LOW, name=GEO.name))).resolve(GEO.name)


def test_the_set_nearest_in_epoch_serves_and_none_is_kept_twice():
    sets = [replace(LOW, epoch_ns=MIDNIGHT_NS + days * NS_PER_DAY) for days in (4, 0, 2)]
    catalog = Catalog().merged(sets * 2)
    assert len(catalog.orbits) == 3
    assert catalog.merged(sets) is catalog
    start_ns = MIDNIGHT_NS + 2 * NS_PER_DAY
    assert catalog.choose(LOW.id, start_ns, start_ns + NS_PER_DAY) is sets[2]
