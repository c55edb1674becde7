"""Warns of K and of references whose stated heights are far from the ground."""

from collections.abc import Iterator

import numpy as np

from geoloc_gui.core.earth.ellipsoid import Datum
from geoloc_gui.core.estimation.campaign import Campaign
from geoloc_gui.core.notices import Gravity, Notice

_MOST_NAMED = 5
_REMEDY = "Check its position, and its height's unit and datum; or leave the height to the ground"


def height_notices(campaign: Campaign) -> Iterator[Notice]:
    table, scene, station = campaign.table, campaign.table.scene, campaign.table.scene.setup.station
    if scene.terrain.world is None:
        return
    known = np.flatnonzero(table.is_reference)
    places = np.vstack([table.site_up[:, known], table.site_height_m[known]])
    firsts = table.row[known[np.sort(np.unique(places, axis=1, return_index=True)[1])]]
    names = {row.reference: row.emitter for row in (campaign.rows[at] for at in firsts)}
    if not table.ranging.all():
        names = {station: "K"} | {site: name for site, name in names.items() if site != station}
    stated = [site for site in names if site and site.datum is not Datum.GROUND]
    placed = np.reshape([(s.lat_deg, s.lon_deg, scene.placed(s).height_m) for s in stated], (-1, 3))
    above_m = scene.terrain.far_above_m(*placed.T)
    for at in np.flatnonzero(above_m)[:_MOST_NAMED]:
        site, way = stated[at], "above" if above_m[at] > 0 else "below"
        cause = (
            f"The height of {names[site] or 'a site'} is {abs(above_m[at]):,.0f} m {way} the ground"
        )
        key = "station.height_m" if site == station else ""
        yield Notice(f"height {at}", Gravity.DOUBT, cause, _REMEDY, key=key)
