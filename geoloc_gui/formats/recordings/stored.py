"""A recording as its files describe it, before and after the operator fills in the rest."""

import hashlib
from dataclasses import dataclass, replace
from enum import Enum, auto
from pathlib import Path
from typing import Any

from geoloc_gui.core.model.origin import RecordingFile
from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.progress import Progress, unwatched
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.utc import NS_PER_S, format_utc
from geoloc_gui.formats.recordings import screening
from geoloc_gui.formats.recordings.samples import Layout
from geoloc_gui.formats.recordings.segments import Piece, Segment, segments

FACTS = {
    "sample_type": "sample type",
    "rate_hz": "sample rate",
    "centre_hz": "centre frequency",
    "start_ns": "start time",
}

_RATES_HZ = (100.0, 1e10)
_HIGHEST_HZ = 1e12
_YEARS_NS = (0, 130 * 365 * 86_400 * NS_PER_S)
_FEWEST_SAMPLES = 512  # in a further segment
_EXACT_NS = 1000  # a start written to the microsecond is taken at its word
_SET_CLOCK_NS = 15 * 365 * 86_400 * NS_PER_S  # a clock never set counts from 1970, or GPS's 1980
_DIGEST_BLOCK_BYTES = 1 << 22
_MOST_CHANNELS = 1024
WRAP_HZ = 2**32  # a WAV holds its centre in 32 bits


class Zone(Enum):
    """What a file says of the clock that its times are read on."""

    UTC = auto()
    LOCAL = auto()
    UNSTATED = auto()  # taken as UTC, unless an offset is given


@dataclass(frozen=True, slots=True)
class Stored:
    """None stands for what the files do not say.

    `sample_type` is a SigMF datatype, such as `ci16_le`. `channel` is the one to read, from 0.
    The centre and the start are the first piece's, and the later pieces' move with them. Where
    the pieces' times are local, the start is lacking until `utc_offset_s` is given.
    `from_name` lists the `FACTS` that the file's name gave, and `stated` the fields that the
    operator changed. `partner` is the other recording of
    a collection or an archive.
    """

    path: Path
    pieces: tuple[Piece, ...]
    sample_type: str | None = None
    rate_hz: float | None = None
    centre_hz: float | None = None
    start_ns: int | None = None
    channels: int = 1
    channel: int = 0
    is_stereo: bool = False  # a WAV of two channels: I and Q, unless the operator says otherwise
    unused_bits: int = 0
    simulated: bool = False
    centre_wraps: bool = False  # the centre is known only to a multiple of `WRAP_HZ`
    zone: Zone = Zone.UTC
    utc_offset_s: int | None = None
    start_given: bool = False
    from_name: tuple[str, ...] = ()
    stated: frozenset[str] = frozenset()
    partner: "Stored | None" = None
    warnings: tuple[Problem, ...] = ()

    @classmethod
    def of(cls, path: Path, *pieces: Piece, **facts: Any) -> "Stored":
        """A negative centre, or a start on a clock that was never set, counts as lacking."""
        centres_hz = [piece.centre_hz for piece in pieces if piece.centre_hz is not None]
        tuned_hz = [each for each in centres_hz if each >= 0]
        if 0 < len(tuned_hz) < len(centres_hz):  # the negative ones are filler
            pieces = tuple(
                replace(piece, centre_hz=None if number else tuned_hz[0])
                if (piece.centre_hz or 0) < 0
                else piece
                for number, piece in enumerate(pieces)
            )
        centre_hz = pieces[0].centre_hz if tuned_hz else None
        start_ns = pieces[0].start_ns if (pieces[0].start_ns or 0) > _SET_CLOCK_NS else None
        return cls(path, pieces, centre_hz=centre_hz, start_ns=start_ns, **facts)

    @property
    def local_time(self) -> bool:
        return self.zone is Zone.LOCAL

    @property
    def data_path(self) -> Path:
        return self.pieces[0].data_path

    @property
    def files(self) -> list[Path]:
        return list(dict.fromkeys(piece.data_path for piece in self.pieces))

    @property
    def lacking(self) -> list[str]:
        return [words for name, words in FACTS.items() if getattr(self, name) is None]

    @property
    def why_lacking(self) -> str:
        """A sentence on what the operator must still give."""
        first = self.pieces[0]
        if self.start_ns is None and first.start_ns is not None:
            start = format_utc(max(first.start_ns, 0))[:-1].replace("T", " ")
            if self.local_time:
                return f"Its start, {start}, is in the local time of the computer that recorded it"
            return f"Its start, {start}, is counted from power-on: its clock was never set"
        if self.centre_hz is None and first.centre_hz is not None:
            return f"Its centre frequency is negative, {first.centre_hz:,.0f} Hz"
        return f"It does not give its {_listed(self.lacking, 'or')}"

    @property
    def notes(self) -> list[str]:
        """What the operator should know of how it was read."""
        notes = []
        if self.from_name:
            facts = _listed([FACTS[name] for name in self.from_name], "and")
            notes.append(f"{facts.capitalize()} taken from the file's name.")
        if len(files := self.files) > 1:
            notes.append(f"Joined from {len(files)} files, up to {files[-1].name}.")
        return notes

    def given(self, **facts: Any) -> "Stored":
        """With what the operator states: `FACTS`, `channels`, `channel` or `utc_offset_s`."""
        changed = {name: value for name, value in facts.items() if value != getattr(self, name)}
        from_name = tuple(name for name in self.from_name if name not in changed)
        stored = replace(self, **facts, from_name=from_name, stated=self.stated.union(changed))
        if "centre_hz" in facts:
            stored = replace(stored, centre_wraps=False)
        if facts.get("start_ns") is not None:
            stored = replace(stored, start_given=True)
        offset_s, own_ns = facts.get("utc_offset_s"), self.pieces[0].start_ns
        if offset_s is None:
            return stored
        if facts.get("start_ns") is None and own_ns is not None and self.zone is not Zone.UTC:
            start_ns, stated = own_ns - offset_s * NS_PER_S, stored.stated | {"start_ns"}
            return replace(stored, start_ns=start_ns, start_given=False, stated=stated)
        if offset_s and stored.start_ns is not None:
            cause = "The offset from UTC is not applied, since its start is stated in UTC"
            return stored.warned(cause, "Give the start itself if that is wrong")
        return stored

    def warned(self, cause: str, remedy: str) -> "Stored":
        problems = (*self.warnings, Problem(cause, remedy, str(self.path)))
        return replace(self, warnings=tuple(dict.fromkeys(problems)))

    def retuned(self, centre_hz: float) -> "Stored":
        """With a better centre than the file's own. Any retunes move with it."""
        own_hz = self.pieces[0].centre_hz
        pieces = tuple(
            replace(piece, centre_hz=centre_hz + (piece.centre_hz - own_hz))
            if own_hz is not None and piece.centre_hz is not None
            else replace(piece, centre_hz=centre_hz)
            for piece in self.pieces
        )
        return replace(self, pieces=pieces, centre_hz=centre_hz, centre_wraps=False)

    def retimed(self, start_ns: int, step_ns: int, zone: Zone) -> "Stored":
        """With a better start than the file's own. Any later stamps move with it."""
        first, *later = self.pieces
        shift_ns = start_ns - (start_ns if first.start_ns is None else first.start_ns)
        pieces = (
            replace(first, start_ns=start_ns, step_ns=step_ns),
            *(replace(p, start_ns=p.start_ns + shift_ns) if p.start_ns else p for p in later),
        )
        known_ns = None if zone is Zone.LOCAL or start_ns < _SET_CLOCK_NS else start_ns
        return replace(self, pieces=pieces, start_ns=known_ns, zone=zone)

    def identity(self, progress: Progress = unwatched) -> RecordingFile:
        """The name, and the size and SHA-256 of the files of samples, taken end to end."""
        digest, done_bytes = hashlib.sha256(), 0
        try:
            size_bytes = sum(path.stat().st_size for path in self.files)
            for path in self.files:
                with path.open("rb") as file:
                    while block := file.read(_DIGEST_BLOCK_BYTES):
                        digest.update(block)
                        done_bytes += len(block)
                        progress(min(done_bytes / max(size_bytes, 1), 1.0))
        except OSError as error:
            cause = f"The recording cannot be read: {error.strerror}"
            raise self.error(cause, "Open it again") from error
        named = self.path if self.path.parent.is_dir() else self.path.parent  # or in an archive
        folder = str(named.absolute().parent)
        return RecordingFile(named.name, done_bytes, digest.hexdigest(), folder)

    def span_ns(self) -> tuple[int, int]:
        """When it begins and ends. No fact may be lacking."""
        layout = Layout.of(self.sample_type or "", self.channels, self.path)
        self._check(layout, rate_hz := self.rate_hz or 0.0)
        found = segments(self.pieces, rate_hz, layout.frame_bytes)
        end_ns = max(each.start_ns + round(each.count / rate_hz * NS_PER_S) for each in found)
        start_ns = self.start_ns or 0
        return start_ns, start_ns + end_ns - (self.pieces[0].start_ns or 0)

    def as_two_channels(self) -> tuple["Stored", "Stored"]:
        """For one file that holds both S and D. A stereo WAV is then two real channels."""
        if self.partner:
            return replace(self, partner=None), self.partner
        both = self
        if self.is_stereo and self.sample_type:
            both = replace(
                self, sample_type=f"r{self.sample_type[1:]}", channels=2, is_stereo=False
            )
        if both.channels == 1:
            raise self.error("It has one channel", "Give one recording through S and one through D")
        return replace(both, channel=0), replace(both, channel=1)

    def open(self, how_to_give: str = "") -> Recording:
        """The longest segment, with the others. `how_to_give` is the remedy for a lacking fact."""
        kind, rate_hz, centre_hz = self.sample_type, self.rate_hz, self.centre_hz
        start_ns, first = self.start_ns, self.pieces[0]
        if kind is None or rate_hz is None or centre_hz is None or start_ns is None:
            raise self.error(self.why_lacking, how_to_give)
        if not 1 <= self.channels <= _MOST_CHANNELS:
            raise self.error(f"It cannot have {self.channels} channels", "Give 1 to 1,024")
        layout = Layout.of(kind, self.channels, self.path, self.unused_bits)
        self._check(layout, rate_hz)
        name = self.path.name + (f", channel {self.channel + 1}" if self.channels > 1 else "")

        def opened(segment: Segment) -> Recording:
            retuned_hz = (segment.centre_hz or 0) - first.centre_hz if first.centre_hz else 0
            exact = segment.step_ns <= _EXACT_NS or (
                self.start_given and segment.placed[0][2] is first
            )
            recording = Recording(
                name,
                rate_hz,
                centre_hz + retuned_hz,
                start_ns + segment.start_ns - (first.start_ns or 0),
                segment.count,
                segment.reader(layout, self.channel),
                real=layout.parts == 1,
                simulated=self.simulated,
                start_step_s=0.0 if exact else segment.step_ns / NS_PER_S,
                gaps=segment.gaps,
            )
            self._check_segment(recording)
            return recording

        found = segments(self.pieces, rate_hz, layout.frame_bytes)
        longest = max(found, key=lambda each: each.count)
        others = (each for each in found if each is not longest and each.count >= _FEWEST_SAMPLES)
        recording = replace(opened(longest), others=tuple(map(opened, others)))
        if fault := screening.fault(recording, self.pieces):
            raise self.error(fault.cause, fault.remedy)
        return recording

    def error(self, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, str(self.path))

    def _check(self, layout: Layout, rate_hz: float) -> None:
        if not _RATES_HZ[0] <= rate_hz <= _RATES_HZ[1]:
            raise self.error(
                f"A sample rate of {rate_hz:g} Hz is not usable", "Give 100 Hz to 10 GHz"
            )
        if not 0 <= self.channel < self.channels:
            raise self.error(
                f"It has no channel {self.channel + 1}", f"Choose from 1 to {self.channels}"
            )
        sizes = [piece.size_bytes for piece in self.pieces]
        if not any(sizes) or any(size % layout.frame_bytes for size in sizes):
            raise self.error(
                f"The data is truncated: {sum(sizes):,} bytes are not one or more whole "
                f"{self.sample_type} samples of {layout.frame_bytes} bytes",
                "Copy the file again, or correct the sample type",
            )

    def _check_segment(self, recording: Recording) -> None:
        if not 0 <= recording.centre_hz <= _HIGHEST_HZ:
            raise self.error(
                f"A centre frequency of {recording.centre_hz:g} Hz is not usable",
                "Give the frequency that lies at 0 Hz in the samples",
            )
        if not _YEARS_NS[0] <= recording.start_ns <= _YEARS_NS[1]:
            raise self.error("Its time is not between 1970 and 2099", "Give its start in UTC")


def _listed(words: list[str], joint: str) -> str:
    return f" {joint} ".join(", ".join(words).rsplit(", ", 1))
