"""The error to expect of measurements not yet made: maps, studies and plans."""
