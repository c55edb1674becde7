"""Named, styled shapes in folders: what the KML and GeoJSON writers take."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import shapely

DECIMALS = 8  # of a degree: a millimetre


@dataclass(frozen=True, slots=True)
class Style:
    """`colour` is `#rrggbb`. A width of 0 draws no outline, an opacity of 0 no fill."""

    colour: str
    width_px: float = 2.0
    fill_opacity: float = 0.0


@dataclass(frozen=True, slots=True)
class Feature:
    """Geometry in longitude and latitude, already split at 180°. Every text is plain text.

    With no geometry a feature is a note without a place; with an empty one it is left out.
    """

    name: str
    geometry: shapely.Geometry | None
    style: Style
    description: str = ""
    fields: Mapping[str, str | float | bool] = field(default_factory=dict)
    span_utc: tuple[str, str] | None = (
        None  # its first and last instants, for a viewer's time slider
    )

    @property
    def exists(self) -> bool:
        return not shapely.is_empty(self.geometry)

    @property
    def written_geometry(self) -> shapely.Geometry | None:
        """The geometry, rounded and with outer rings anticlockwise, as both formats ask."""
        rounded = shapely.transform(self.geometry, lambda deg: deg.round(DECIMALS))
        return shapely.orient_polygons(rounded)


@dataclass(frozen=True, slots=True)
class Folder:
    """A folder that is not `visible` starts switched off in the viewer."""

    name: str
    features: Sequence[Feature]
    visible: bool = True
