"""The map. Layers work out their marks in the background; the window's thread only paints them."""
