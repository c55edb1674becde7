"""Following a folder, into which tables and recordings arrive."""
