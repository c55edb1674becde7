from geoloc_gui.core.model.tabulation import tabulate

__all__ = ["tabulate"]
