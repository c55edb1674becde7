"""What is shown and written of a solved case."""

from dataclasses import dataclass
from functools import cached_property

from geoloc_gui.case import Case
from geoloc_gui.core.earth.atlas import Atlas
from geoloc_gui.core.estimation.blind_check import ReferenceCheck
from geoloc_gui.core.estimation.fix import Fix, Solution
from geoloc_gui.core.model.carriers import Carrier, carrier_of
from geoloc_gui.core.model.origin import RecordingFile
from geoloc_gui.core.prediction.dish import DishBound, dish_of
from geoloc_gui.core.problems import Problem


@dataclass(frozen=True, eq=False)
class Findings:
    """`solution` has only the fixes to be shown, and `named` says that they were asked for.

    `checks` is None where the references were not checked, and `loading` holds the warnings from
    reading the files.
    """

    atlas: Atlas
    case: Case
    solution: Solution
    named: bool = False
    checks: tuple[ReferenceCheck, ...] | None = None
    loading: tuple[Problem, ...] = ()

    def chosen(self, fix: Fix) -> int | None:
        """Returns the index of the candidate that the operator picked, if any."""
        return self.case.chosen_index(fix.emitter, fix.candidates)

    def carrier(self, fix: Fix) -> Carrier | None:
        """Returns the emitter's carrier as a survey described it."""
        return carrier_of(self.case.carriers, fix.emitter)

    def dish(self, fix: Fix) -> DishBound | None:
        return dish_of(self.solution, fix) if fix.emitter in self.recordings else None

    @cached_property
    def recordings(self) -> dict[str, list[RecordingFile]]:
        """The files that each emitter's rows were measured in, for those that have any."""
        files: dict[str, dict[RecordingFile, None]] = {}
        for row in self.solution.rows:
            if origin := row.origin:
                pair = dict.fromkeys((origin.via_s.file, origin.via_d.file))
                files.setdefault(row.emitter, {}).update(pair)
        return {emitter: list(own) for emitter, own in files.items()}
