"""The examples shipped with the program. `packaging/build_examples.py` simulates their rows."""

from dataclasses import dataclass, replace

from geoloc_gui.case import Case
from geoloc_gui.resources import shipped
from geoloc_gui.workspace.load import load_files


@dataclass(frozen=True, slots=True)
class Example:
    key: str  # its folder, and its name on the command line
    title: str
    description: str

    def load(self) -> Case:
        files = sorted(shipped("resources", "examples", self.key).iterdir())
        return replace(load_files(files).case, notes=f"Simulated example. {self.description}")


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
        "day",
        "A day with a manoeuvre",
        "Hourly measurements through two geostationary satellites reveal a burn, and allow for it.",
    ),
)
