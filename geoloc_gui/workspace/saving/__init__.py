"""Writing cases and exports, and keeping unsaved work."""
