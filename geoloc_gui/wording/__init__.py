"""The one place where the core's codes and values become sentences."""
