"""Opens recordings for a case, and marks rows with the files that they were measured in."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from geoloc_gui.core.correlator.codes import Code
from geoloc_gui.core.model.origin import Fact, Origin
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.progress import Progress, part_of, unwatched
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.formats.recordings import describe
from geoloc_gui.formats.recordings.roles import with_setup
from geoloc_gui.formats.recordings.stored import Stored

# What an operator may state of a file, and how each is read back from an origin's text.
_STATED = {
    "sample_type": str,
    "rate_hz": float,
    "centre_hz": float,
    "start_ns": int,
    "channels": int,
    "channel": int,
}


@dataclass(frozen=True, slots=True)
class Source:
    """A recording on disk as the operator has described it. `mirrored` swaps its I and Q."""

    stored: Stored
    mirrored: bool = False

    def open(self, how_to_give: str = "") -> Recording:
        recording = self.stored.open(how_to_give)
        return recording.mirrored() if self.mirrored else recording


def described(
    scene: Scene, paths: Sequence[Path], stated: Sequence[dict[str, Any]] = ({}, {})
) -> list[Stored]:
    """Describes the file through S, and that through D if there is one, with what is `stated`.

    One file that is named twice holds both.
    """
    found = [describe(path) for path in paths]
    if found[1:] and found[0].data_path.samefile(found[1].data_path):
        channels = {name: value for name, value in stated[0].items() if name == "channels"}
        found = list(found[0].given(**channels).as_two_channels())
    return [
        with_setup(scene, role, stored.given(**own))
        for role, stored, own in zip("SD", found, stated, strict=False)
    ]


def with_files(
    scene: Scene, rows: Iterable[Row], sources: Sequence[Source], progress: Progress = unwatched
) -> tuple[Row, ...]:
    """Completes the rows' origins with the files through S and D, and how they were read.

    It reads both files whole, for their digests.
    """
    files = [
        source.stored.identity(part_of(progress, n / 2, (n + 1) / 2))
        for n, source in enumerate(sources)
    ]
    read_as = [fact for each in zip("SD", sources, strict=True) for fact in _read_as(*each)]
    completed: dict[int, Origin] = {}

    def complete(origin: Origin) -> Origin:
        via_s, via_d = replace(origin.via_s, file=files[0]), replace(origin.via_d, file=files[1])
        whole = replace(origin, via_s=via_s, via_d=via_d, settings=(*origin.settings, *read_as))
        return completed.setdefault(id(origin), whole)

    return tuple(replace(row, origin=row.origin and complete(row.origin)) for row in list(rows))


def sources_of(scene: Scene, origin: Origin, paths: Sequence[Path]) -> list[Source]:
    """Describes the files through S and D as they were read for this origin."""
    stated: list[dict[str, Any]] = [{}, {}]
    for fact in origin.settings:
        name, _, text = fact.subject.partition("=")
        if fact.code == Code.GIVEN and name in _STATED:
            stated[fact.role == "D"][name] = _STATED[name](text)
    mirrored = {fact.role for fact in origin.settings if fact.code == Code.MIRROR}
    both = zip("SD", described(scene, paths, stated), strict=True)
    return [Source(stored, role in mirrored) for role, stored in both]


def _read_as(role: str, source: Source) -> Iterator[Fact]:
    for name in _STATED:
        if name in source.stored.stated:
            yield Fact(Code.GIVEN, subject=f"{name}={getattr(source.stored, name)}", role=role)
    if source.mirrored:
        yield Fact(Code.MIRROR, role=role)
