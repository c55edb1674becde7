"""The marks of every layer for one situation. A layer is drawn again only if its inputs change."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import TypeVar

from geoloc_gui.core.progress import Progress, unwatched
from geoloc_gui.drawing.marks import Mark
from geoloc_gui.drawing.situation import Situation

T = TypeVar("T")


class Depth(Enum):
    """Only LIVE is painted afresh on every frame; the others are kept as pictures."""

    GROUND = auto()
    LIVE = auto()
    PINNED = auto()


@dataclass(frozen=True, eq=False)
class Layer:
    """`reads` names the fields of `Situation`, besides view and colours, that its marks rest on."""

    key: str
    title: str
    depth: Depth
    draw: Callable[[Situation], Iterable[Mark]]
    reads: tuple[str, ...] = ()
    on: bool = True


@dataclass(frozen=True, eq=False)
class Frame:
    situation: Situation
    marks: Mapping[Layer, Sequence[Mark]]

    def every(self, kind: type[T]) -> Iterator[T]:
        return (mark for marks in self.marks.values() for mark in marks if isinstance(mark, kind))

    def without_fixes(self) -> "Frame":
        kept = {
            layer: marks for layer, marks in self.marks.items() if "solution" not in layer.reads
        }
        return Frame(self.situation, kept)


def draw_frame(
    situation: Situation,
    layers: Sequence[Layer],
    before: Frame | None,
    progress: Progress = unwatched,
) -> Frame:
    marks: dict[Layer, Sequence[Mark]] = {}
    if before:
        situation.take_over(before.situation)
    for layer in layers:
        if before and layer in before.marks and _alike(before.situation, situation, layer):
            marks[layer] = before.marks[layer]
        else:
            progress(len(marks) / len(layers))
            marks[layer] = drawn = list[Mark]()
            for mark in layer.draw(situation):
                drawn.append(mark)
                progress(len(marks) / len(layers))
    return Frame(situation, marks)


def _alike(old: Situation, new: Situation, layer: Layer) -> bool:
    """Inputs are immutable and some are large, so they are compared by identity."""
    return old.view == new.view and all(
        getattr(old, name) is getattr(new, name) for name in ("colours", *layer.reads)
    )
