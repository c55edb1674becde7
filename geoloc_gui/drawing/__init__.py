"""The one painter of maps, for the window, the report and the figure. It uses Qt, but no widget.

The `layers` turn a `Situation` into `marks`, which are plain data in pixels, and `painting` paints
those on a screen, a page or a picture.
"""
