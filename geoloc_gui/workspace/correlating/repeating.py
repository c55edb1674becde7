"""Repeats a measurement from its origin, when its recordings are at hand."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from geoloc_gui.case import Case
from geoloc_gui.core.correlator.correlation import correlate
from geoloc_gui.core.correlator.downlink import at_downlink
from geoloc_gui.core.correlator.provenance import request_of
from geoloc_gui.core.model.origin import Origin, RecordingFile
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Progress, part_of, unwatched
from geoloc_gui.core.signal.spectrum import spectra
from geoloc_gui.workspace.correlating.recordings import sources_of
from geoloc_gui.workspace.correlating.surveying import survey_recordings

_AGREES_SIGMAS = 1.0  # the samples are the same, so only a changed setup or program moves a row


@dataclass(frozen=True, slots=True)
class Repetition:
    """Each of the case's rows of one origin, with the row that the recordings give now, if any."""

    pairs: tuple[tuple[Row, Row | None], ...]

    @property
    def worst_sigmas(self) -> float | None:
        """How far the row that moved most did so; None if one was not found again."""
        moved = [_apart_sigmas(old, new) for old, new in self.pairs if new]
        return max(moved, default=0.0) if len(moved) == len(self.pairs) else None

    @property
    def agrees(self) -> bool:
        return self.worst_sigmas is not None and self.worst_sigmas < _AGREES_SIGMAS


def recordings_at_hand(origin: Origin, folders: Iterable[Path] = ()) -> list[Path] | None:
    """Returns the files through S and D, from these folders or from where they were, or None."""
    folders, found = list(folders), []
    for file in (origin.via_s.file, origin.via_d.file):
        places = (folder / Path(file.name).name for folder in (*folders, Path(file.folder)))
        found.append(next((path for path in places if file.digest and path.exists()), None))
    return [path for path in found if path] if all(found) else None


def repeat(
    case: Case, origin: Origin, folders: Iterable[Path] = (), progress: Progress = unwatched
) -> Repetition:
    """Measures again as the origin says. Files that are absent or differ are an `InputError`."""
    files = origin.via_s.file, origin.via_d.file
    if (paths := recordings_at_hand(origin, folders)) is None:
        raise InputError(
            f"The recordings {files[0].name} and {files[1].name} are not at hand",
            "Put both beside the case, or choose their folder",
        )
    sources = sources_of(case.scene, origin, paths)
    for n, (file, source) in enumerate(zip(files, sources, strict=True)):
        _check_same(file, source.stored.identity(part_of(progress, n / 10, (n + 1) / 10)))
    via_s, via_d = (source.open() for source in sources)
    rest = part_of(progress, 0.3, 1.0)
    if origin.surveyed:
        rows = survey_recordings(case, via_s, via_d, rest).rows
    else:
        both = spectra(*at_downlink(case.scene, via_s, via_d), part_of(progress, 0.2, 0.3))
        rows = correlate(case.scene, *both, request_of(origin.settings), rest).rows("")
    again = [row for row in rows if row.origin and _is_same_band(row.origin, origin)]
    return Repetition(
        tuple((row, _nearest(row, again)) for row in case.rows if row.origin == origin)
    )


def _check_same(then: RecordingFile, now: RecordingFile) -> None:
    if now.digest != then.digest:
        sizes = f"{now.size_bytes:,} bytes, not {then.size_bytes:,}"
        raise InputError(
            "It is not the recording that was measured: "
            + (f"it has {sizes}" if now.size_bytes != then.size_bytes else "its samples differ"),
            "Use the original file",
            str(Path(now.folder, now.name)),
        )


def _is_same_band(one: Origin, other: Origin) -> bool:
    return one.via_s.low_hz < other.via_s.high_hz and other.via_s.low_hz < one.via_s.high_hz


def _nearest(row: Row, rows: list[Row]) -> Row | None:
    return min(rows, key=lambda each: _apart_sigmas(row, each), default=None)


def _apart_sigmas(old: Row, new: Row) -> float:
    fdoas_hz = [(row.freq_s_hz or 0.0) - (row.freq_d_hz or 0.0) for row in (old, new)]
    return max(
        abs((old.tdoa_s or 0.0) - (new.tdoa_s or 0.0)) / (old.tdoa_sigma_s or 1.0),
        abs(fdoas_hz[0] - fdoas_hz[1]) / (old.fdoa_sigma_hz or 1.0),
    )
