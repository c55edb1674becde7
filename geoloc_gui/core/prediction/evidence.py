"""The former name of `PastReferences`."""

from geoloc_gui.core.prediction.calibration import PastReferences

Evidence = PastReferences
