"""What the correlator is asked to measure."""

from dataclasses import KW_ONLY, dataclass

from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.signal.spectrum import Band

FALSE_ALARM = 1e-5
FALSE_ALARMS = (1e-12, 0.01)  # the least and the most that may be asked for
SHORTEST_ROW_S = 0.01  # that may be asked for


@dataclass(frozen=True, slots=True)
class Symbols:
    """What is known of a signal that was demodulated: it is on for `duty` of the time, at `snr`.

    It needs no test for a line, bursts or a sweep, and random symbols have no far sidelobes.
    """

    snr: float
    duty: float = 1.0


@dataclass(frozen=True)
class Signal:
    """A band in which to look for what both recordings hold.

    `recording` stands in for the band's own, on the same time axis: a channel of it, or what is
    left when another carrier is cancelled. A `quick` signal gets only the shortest search.
    """

    band: Band
    _: KW_ONLY
    recording: Recording | None = None
    quick: bool = False
    symbols: Symbols | None = None


@dataclass(frozen=True)
class Reference(Signal):
    """A signal that is sent from a known place."""

    site: Site
    name: str = ""


@dataclass(frozen=True, slots=True)
class Request:
    """Left None, the band is proposed, the whole area searched, and the rows' length chosen.

    `false_alarm` is the chance of any peak from two unrelated recordings. `thorough` goes on to
    the longest sum even after a shorter one has found a signal. `cancel` allows a modulated
    carrier that covers the band to be demodulated and subtracted.
    """

    band: Band | None = None
    site: Site | None = None
    row_s: float | None = None
    false_alarm: float = FALSE_ALARM
    thorough: bool = False
    references: tuple[Reference, ...] = ()
    cancel: bool = True
