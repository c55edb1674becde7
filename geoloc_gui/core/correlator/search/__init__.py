"""Finding peaks: the cross-ambiguity function over all that the geometry allows."""
