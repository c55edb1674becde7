"""Where rows came from, and what measuring them again gave, in words."""

from collections.abc import Iterator

from geoloc_gui.core.model.origin import Origin
from geoloc_gui.core.units import quantity
from geoloc_gui.wording.correlator import fact_text
from geoloc_gui.wording.fixes import time_text
from geoloc_gui.wording.grammar import counted
from geoloc_gui.wording.link import decibels


def origin_lines(origin: Origin) -> Iterator[str]:
    """Yields a title, then a line for each recording, the peak, and each thing that was done."""
    yield f"{time_text(origin.via_s.start_ns)} UTC, {quantity(origin.duration_s, 's')}"
    for role, channel in (("S", origin.via_s), ("D", origin.via_d)):
        snr = "" if channel.snr_db is None else f", SNR {decibels(channel.snr_db)}"
        yield f"Through {role}: {channel.file.name}{snr}"
    yield f"Correlation peak: {decibels(origin.peak_snr_db)}"
    yield from map(fact_text, (*origin.cancelled, *origin.mended))


def repetition_text(count: int, worst_sigmas: float | None, agrees: bool) -> str:
    if worst_sigmas is None:
        return "The files are the same, but the signal was not found again. Has the setup changed?"
    measurements = counted(count, "measurement").removeprefix("1 ")
    if agrees:
        return f"The files are the same, and give the same {measurements} to {worst_sigmas:.1f} σ."
    return f"The files are the same, but the {measurements} moved by up to {worst_sigmas:.1f} σ."
