"""The `geoloc` program, a thin module a command."""
