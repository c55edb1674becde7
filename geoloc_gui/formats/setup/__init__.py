"""Setup files."""
