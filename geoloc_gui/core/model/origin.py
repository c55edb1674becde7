"""Where a row came from: enough to show the evidence, and to measure it again."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class RecordingFile:
    """A recording as it was on disk. The digest tells whether a file at hand is the same."""

    name: str
    size_bytes: int
    digest: str
    folder: str = ""


@dataclass(frozen=True, slots=True)
class Trace:
    """A small curve: levels at even steps from `first` to `last`, in hertz or seconds."""

    first: float
    last: float
    levels_db: tuple[float, ...]


@dataclass(frozen=True, slots=True)
class Channel:
    """What was used of one satellite's recording. The SNR is that in the band."""

    file: RecordingFile
    rate_hz: float
    centre_hz: float
    start_ns: int
    low_hz: float
    high_hz: float
    snr_db: float | None = None
    spectrum: Trace | None = None


@dataclass(frozen=True, slots=True)
class Fact:
    """A setting, or something that was cancelled or mended, as a code with its values.

    `role` is "S" or "D" if it concerns one recording. `correlator/codes.py` lists the codes.
    """

    code: str
    value: float | None = None
    subject: str = ""
    role: str = ""
    more: tuple[float, ...] = ()


@dataclass(frozen=True, slots=True)
class Origin:
    """How the rows of one signal in one pair of recordings were measured. They share it.

    `tdoa_cut` and `fdoa_cut` go through the correlation peak, in offsets from it.
    """

    via_s: Channel
    via_d: Channel
    duration_s: float
    peak_snr_db: float
    surveyed: bool = False
    settings: tuple[Fact, ...] = ()
    cancelled: tuple[Fact, ...] = ()
    mended: tuple[Fact, ...] = ()
    tdoa_cut: Trace | None = None
    fdoa_cut: Trace | None = None
