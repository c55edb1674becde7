"""What a row should read, and how that changes with each source of error."""
