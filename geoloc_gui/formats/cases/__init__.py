"""Case files, a module a version."""
