"""The session, its background jobs and its undo."""
