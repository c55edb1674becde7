"""Undo and redo. A case is immutable, so a step is just the case that went before."""

from collections import deque
from dataclasses import dataclass

from geoloc_gui.case import Case

_STEPS = 200


@dataclass(frozen=True, slots=True)
class Step:
    case: Case
    description: str


class History:
    def __init__(self) -> None:
        self.past: deque[Step] = deque(maxlen=_STEPS)
        self.future: list[Step] = []
        self._merging = False

    def record(self, before: Case, description: str, merge: bool = False) -> None:
        """A run of merging edits with one description, such as typing, is undone as one."""
        if not (merge and self._merging and self.past[-1].description == description):
            self.past.append(Step(before, description))
        self._merging = merge
        self.future.clear()

    def undo(self, now: Case) -> Case:
        step = self.past.pop()
        self.future.append(Step(now, step.description))
        self._merging = False
        return step.case

    def redo(self, now: Case) -> Case:
        step = self.future.pop()
        self.past.append(Step(now, step.description))
        return step.case
