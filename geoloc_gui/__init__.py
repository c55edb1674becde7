"""Locate the source of satellite interference through two satellites."""
