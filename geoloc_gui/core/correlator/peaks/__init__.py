"""Measuring a peak finely, and following it through the recordings."""
