"""In words: what was done to the recordings, what to beware of, and why nothing was found."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from geoloc_gui.core.correlator.references import Steadying
from geoloc_gui.core.correlator.result import Cancellation, Correlation, Request
from geoloc_gui.core.correlator.target import CONVERTER_HINT, Target
from geoloc_gui.core.model.relay import LIGHT_M_S
from geoloc_gui.core.signal.spectrum import Spectrum
from geoloc_gui.core.units import quantity

_FAR_UPLINK = 0.2  # of the stated one
_PLACE_DELAY_S = 0.02  # a wrong place can explain so much
_COVERED = 2.0  # the level of a band that other traffic fills
_FOUND = 1.4  # of the threshold: so high a peak is found nine times in ten
_STEADY_S = 2.0


def own_peak(carrier: Cancellation, uncovered: bool) -> str:
    missed = " Something else lies beneath it, which does not correlate." * (not uncovered)
    return (
        f"This is the {carrier.text} that was cancelled through {carrier.role}. If that is the "
        f"wanted carrier, these measurements lead to its own uplink.{missed}"
    )


@dataclass(frozen=True)
class Facts:
    """`declined` is why nothing was cancelled in the other recording.

    `left_in` names a carrier in the lead that could have been cancelled, and was not.
    """

    result: Correlation
    request: Request
    target: Target
    other: Spectrum
    uplink_hz: float | None  # as the setup states it
    steadying: Steadying | None
    lead_was_reset: bool
    declined: str
    mirrors: list[str]
    left_in: str

    def told(self) -> Correlation:
        cause = "" if self.result.peaks else f"{self._depth()} {self._cause()}".strip()
        warnings = tuple(self._warnings()) if self.result.peaks else ()
        return replace(self.result, notes=tuple(self._notes()), warnings=warnings, cause=cause)

    def _notes(self) -> Iterator[str]:
        result, role = self.result, self.target.band.role
        for each in result.cancelled:
            yield f"Cancelled {each.text} through {each.role}, by {each.depth_db:.1f} dB."
        if self.left_in and result.peaks:
            deeper = "" if self.request.thorough else " A thorough search would look deeper."
            yield f"The signal is {self.left_in}, and no other shows beneath it.{deeper}"
        if result.on_s:
            share = (
                float(np.ptp(result.on_s, axis=1).sum()) / self.target.spectrum.recording.duration_s
            )
            yield f"Summed only while the signal's bursts are on: {share:.0%} of the time."
        if result.sweep:
            span = quantity(np.ptp(result.sweep.frequency_hz), "Hz", 3)
            yield f"Followed a carrier that sweeps over {span}."
        if (found := self.steadying) and (offsets := result.offsets):
            yield (
                f"Tracked a reference's phase, and took out {quantity(offsets.wander_hz, 'Hz', 2)} "
                "RMS of the oscillators' wander."
            )
            if self._clock_is_off:
                later = "later" if offsets.clock_s > 0 else "earlier"
                yield (
                    f"The clock of D's receiver reads {abs(offsets.clock_s):.6f} s {later} than "
                    f"S's. That is taken out of the measurements, keeping "
                    f"{self.other.role if self.lead_was_reset else role}'s time."
                )
            if found.converter_is_off:
                yield (
                    f"Frequencies through {self.other.role} read {abs(found.frequency_hz):,.1f} Hz "
                    f"too {'high' if found.frequency_hz > 0 else 'low'}, from an error in a "
                    "converter or a shift. That is taken out of the measurements."
                )

    def _warnings(self) -> Iterator[str]:
        result, found, area = self.result, self.steadying, self.target.follower.area
        if missing := self._missing:
            yield f"{missing}. Check its band and its place."
        if found and found.lost_s:
            yield f"The reference's phase was lost for {quantity(found.lost_s, 's', 2)}."
        if result.offsets and self._clock_is_off:
            if abs(result.offsets.clock_s) < _PLACE_DELAY_S:
                yield "If both receivers share a clock, it is the reference's place that is wrong."
            elif not area.geostationary and not self.lead_was_reset:
                yield (
                    "A reference cannot tell which clock is wrong. If it is the one whose time was "
                    "kept, a low satellite is misplaced by up to 7 km for each second."
                )
        if not found and not result.carrier and self._coarse_starts:
            yield (
                f"{self._coarse_starts}. Unless both began at the same instant, the difference "
                f"is in the TDOA and not in its sigma: each microsecond is "
                f"{quantity(LIGHT_M_S * 1e-6, 'm', 2)} of path. A reference emitter in the same "
                "recordings would find the true offset."
            )
        if self._far_uplink:
            yield self._far_uplink

    def _depth(self) -> str:
        result = self.result
        if result.carrier or self.mirrors:
            return ""
        least_db = 10 * math.log10(
            _FOUND * result.threshold / result.band.width_hz / result.coherent_s
        )
        mirrors = "" if result.references else ", and neither mirror image correlates"
        return (
            f"A copy {abs(least_db):.0f} dB {'under' if least_db < 0 else 'over'} all else through "
            f"{self.other.role} would have shown{mirrors}."
        )

    def _cause(self) -> str:
        result, band, request = self.result, self.target.band, self.request
        if self.mirrors:
            whose = (
                "both recordings"
                if self.mirrors == ["both"]
                else f"the recording through {self.mirrors[0]}"
            )
            also = (
                f" So would that through {self.mirrors[1]}: find out which is at fault."
                if self.mirrors[1:]
                else ""
            )
            return (
                f"The mirror image of {whose} would correlate.{also} Set receiver_inverts for a "
                "converter whose oscillator lies above the downlink, or mirror the recording if I "
                "and Q are swapped."
            )
        if self._far_uplink:
            return self._far_uplink
        if traffic := self._traffic:
            why = self.declined if request.cancel else "Cancelling is switched off."
            if why.startswith("No modulated"):
                why = "It is no carrier that can be cancelled."
            return (
                f"The likeliest cause is other traffic through {self.other.role}, "
                f"{traffic:.0f} dB over the noise. {why}"
            )
        if request.references and not result.references:
            return (
                f"{self._missing}, even with the clocks a second apart and the converters 100 kHz. "
                "The likeliest cause is a wrong band, pair, polarisation or start time."
            )
        if not result.references and self._coarse_starts:
            return (
                f"The likeliest cause is the clocks. {self._coarse_starts}, and the delay must be "
                "right to a millisecond or so. A reference emitter in the same recordings would "
                "find the offset."
            )
        if not self.target.spectrum.signal(band):
            return (
                f"The likeliest cause is the band: no signal stands out in it through {band.role}. "
                "Check the band, the start times and the transponder shifts."
            )
        longer = "record for longer"
        if result.coherent_s < 0.95 * result.overlap_s:
            longer = "a smaller monitoring region or a narrower band allows a longer sum"
        if result.references:
            return (
                "The reference shows the clocks and converters to be sound, so the likeliest cause "
                f"is too weak a copy through {self.other.role}: {longer}, or try another satellite."
            )
        wander = " and the oscillators' wander" * (result.coherent_s > _STEADY_S)
        return (
            f"The likeliest cause is too weak a copy: {longer}. Also check the start times and the "
            "transponder shifts and their sigmas; a reference emitter in the same recordings would "
            f"take out their errors{wander}."
        )

    @property
    def _clock_is_off(self) -> bool:
        return self.lead_was_reset or bool(self.steadying and self.steadying.clock_is_off)

    @property
    def _missing(self) -> str:
        found = [peak.reference for peak in self.result.references]
        names = [each.name for each in self.request.references if each not in found]
        return f"The reference {' and '.join(names)} was not found" if names else ""

    @property
    def _coarse_starts(self) -> str:
        copies = self.target.follower.copies
        coarse = [each for each in (copies.lead, copies.other) if each.start_step_s]
        if not coarse:
            return ""
        step_s = max(each.start_step_s for each in coarse)
        step = {1.0: "the second", 1e-3: "the millisecond"}.get(step_s, quantity(step_s, "s"))
        whose = "Both starts are" if coarse[1:] else f"The start of {coarse[0].name} is"
        return f"{whose} known only to {step}"

    @property
    def _far_uplink(self) -> str:
        implied_hz = self.target.follower.area.scene.signal.uplink_hz
        if not self.uplink_hz or abs(implied_hz / self.uplink_hz - 1) < _FAR_UPLINK:
            return ""
        return (
            f"The band implies an uplink of {quantity(implied_hz, 'Hz', 4)}, far from the setup's "
            f"{quantity(self.uplink_hz, 'Hz', 4)}. {CONVERTER_HINT}."
        )

    @property
    def _traffic(self) -> float:
        """In decibels over the noise, if it covers the band in the other recording."""
        if any(each.role == self.other.role for each in self.result.cancelled):
            return 0.0
        level = self.other.level(self.other.band(*self.target.expected_hz()))
        return 10 * math.log10(level) if level > _COVERED else 0.0
