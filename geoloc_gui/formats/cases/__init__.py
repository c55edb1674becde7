"""Case files: a frozen schema for each version, and the conversion of the newest to a case."""
