"""Joining what files hold into a case, with nothing counted twice."""
