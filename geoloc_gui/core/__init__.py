"""The science: arrays and frozen dataclasses. Vectors are component first, shape (3, ...)."""
