"""Bytes to text, and text to numbers, times and tables."""
