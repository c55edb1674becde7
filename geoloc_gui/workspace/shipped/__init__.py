"""The base map, towns and terrain that come with the program."""
