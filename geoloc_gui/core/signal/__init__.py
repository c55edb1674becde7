"""One recording, with no geometry: its spectrum, channels, carriers and their cancellation."""
