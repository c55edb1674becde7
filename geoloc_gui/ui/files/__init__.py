"""The window's ways in and out: opening, dropping, saving, downloading and exporting."""
