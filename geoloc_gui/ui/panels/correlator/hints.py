"""The next step on the recordings' page: what the case lacks, or what another signal might be."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from geoloc_gui.case import Case
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.signal.spectrum import Spectrum
from geoloc_gui.formats.setup.shifts import transponders
from geoloc_gui.ui.panels.correlator.bands import Bands
from geoloc_gui.ui.panels.correlator.signals import megahertz
from geoloc_gui.ui.widgets.banner import Banner, Choices

_DISTANT_DAYS = 14


class Hint(Banner):
    def __init__(self, bands: Bands) -> None:
        super().__init__()
        self._bands = bands
        self._said: object = None

    def refresh(self, case: Case, spectra: Sequence[Spectrum]) -> None:
        """One that was dismissed stays away until there is something else to say."""
        text, choices = self._step(case, spectra) if spectra else ("", {})
        if text != self._said:
            self._said = text
            self.say(text, "hint", choices)
            self.setVisible(bool(text))

    def _step(self, case: Case, spectra: Sequence[Spectrum]) -> tuple[str, Choices]:
        bands = self._bands
        if text := lacking(case) or _doubtful(case, spectra):
            return text, {}
        if bands.places or (other := bands.free_signal) is None:
            return self._earlier(case)
        return (
            f"Another signal stands out, at {megahertz(other.centre_hz, 3)}. If its place is "
            "known, it sharpens the fix.",
            {
                "Use it as a reference": partial(bands.add_reference, other),
                "It is the unknown": partial(bands.set_band, 0, other),
            },
        )

    def _earlier(self, case: Case) -> tuple[str, Choices]:
        """Only the operator knows whether what is on this frequency now is the same emitter."""
        band = self._bands.unknown
        names = [
            row.emitter
            for row in case.rows
            if band
            and not row.reference
            and (hz := row.freq_s_hz if band.role == "S" else row.freq_d_hz)
            and band.low_hz <= hz <= band.high_hz
        ]
        if not names or self._bands.name.text().strip() in names:
            return "", {}
        return (
            f"{names[-1]} was measured in this band. Measurements with one name make one fix.",
            {"It is the same emitter": partial(self._bands.set_name, names[-1])},
        )


def lacking(case: Case) -> str:
    """Says what the case lacks before a search can run, or returns an empty text."""
    if not case.catalog.orbits and not case.scene.fixed_states:
        return "The search needs the satellites' orbits: drop them, and a setup, on the window."
    if case.setup.station is None:
        return "Say under Setup where the monitoring station K stands."
    for role, words in (("S", "primary"), ("D", "adjacent")):
        try:
            case.scene.role_id(role)
        except InputError:
            return f"Choose the {words} satellite {role} under Satellites."
    return ""


def _doubtful(case: Case, spectra: Sequence[Spectrum]) -> str:
    scene, (via_s, via_d) = case.scene, (each.recording for each in spectra)
    with suppress(InputError):  # the search says what is wrong with an orbit
        for role in "SD":
            orbit = scene.orbit(scene.role_id(role), via_s.start_ns)
            if (days := abs(orbit.age_days(via_s.start_ns) or 0.0)) > _DISTANT_DAYS:
                return f"{role}'s orbit is {days:,.0f} days from the recordings. Load a nearer one."
    apart = via_s.high_hz < via_d.low_hz or via_d.high_hz < via_s.low_hz
    if apart and not all(each.shift_stated for each in transponders(scene, Row())):
        return "The downlinks differ: give both transponders' frequencies under Setup."
    return ""
