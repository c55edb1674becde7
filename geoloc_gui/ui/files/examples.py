"""The examples that the window offers. Nothing here imports Qt."""

from geoloc_gui.workspace.examples import EXAMPLES

RECORDINGS = "recordings"  # simulated on demand, by the correlator's page

DESCRIPTIONS = {example.key: (example.title, example.description) for example in EXAMPLES} | {
    RECORDINGS: (
        "From recordings to a fix",
        "Correlate two recordings into a TDOA and an FDOA.",
    )
}
