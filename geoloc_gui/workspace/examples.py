"""The examples shipped with the program. The scripts in `packaging` simulate their data."""

from dataclasses import dataclass, replace
from pathlib import Path

from geoloc_gui.case import Case
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.resources import shipped
from geoloc_gui.workspace.load import load_files


@dataclass(frozen=True, slots=True)
class Example:
    key: str  # its folder, and its name on the command line
    title: str
    description: str
    target: Site | None = None  # it opens on the planner, for this place

    @property
    def files(self) -> list[Path]:
        return sorted(shipped("resources", "examples", self.key).iterdir())

    @property
    def recordings(self) -> list[Path]:
        """Those through S and through D, or none."""
        return [each for each in reversed(self.files) if each.suffix == ".sigmf-meta"]

    def load(self) -> Case:
        """Returns the case of all its files but the recordings."""
        files = [each for each in self.files if not each.suffix.startswith(".sigmf")]
        notes = f"Simulated example. {self.description}"
        return replace(load_files(files).case, notes=notes, target=self.target)


EXAMPLES = (
    Example(
        "pass",
        "A low satellite's pass",
        "Six measurements through a geostationary and a low satellite give one fix.",
    ),
    Example(
        "paper",
        "The paper's study",
        "One measurement from each of two emitters, at one instant. One has two solutions.",
    ),
    Example(
        "references",
        "Two geostationary satellites",
        "Four reference emitters correct orbits that would otherwise put the fix far off.",
    ),
    Example(
        "neighbours",
        "Which neighbour will hear it",
        "A table of transponders and the link budget choose the adjacent satellite.",
        Site(46.6, 20.5),
    ),
    Example(
        "day",
        "A day with a manoeuvre",
        "Hourly measurements through two geostationary satellites reveal a burn, and allow for it.",
    ),
)
RECORDINGS = Example(
    "recordings",
    "From recordings to a fix",
    "Two recordings of a transponder and its carrier plan show two strangers, and locate them.",
)
BY_KEY = {each.key: each for each in (*EXAMPLES, RECORDINGS)}
