"""The operator's machine: loading into a case, autosave, downloads and shipped data."""
