"""Integrity monitoring: a file for each kind of mistake, and the monitor that weighs them."""
