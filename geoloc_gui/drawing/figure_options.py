"""What can be chosen for a figure. It imports no Qt, so that a command can check it first."""

from dataclasses import dataclass

from geoloc_gui.core.problems import InputError

FORMATS = {".pdf": "PDF figure", ".svg": "SVG figure", ".png": "PNG figure"}
SIDES_MM = (80.0, 1200.0)  # from a journal's column to a poster
DOTS_PER_INCH = (50, 1200)
MOST_LEVELS = 20
_MOST_DOTS = 60_000_000  # 240 MB while it is painted


@dataclass(frozen=True, slots=True)
class FigureOptions:
    """With no `title` or `levels_m`, the figure has its own. `dots_per_inch` is for PNG."""

    title: str = ""
    width_mm: float = 180.0
    height_mm: float = 160.0
    levels_m: tuple[float, ...] = ()
    dots_per_inch: int = 300

    def __post_init__(self) -> None:
        (least_mm, most_mm), (coarsest, finest) = SIDES_MM, DOTS_PER_INCH
        if not all(least_mm <= side <= most_mm for side in (self.width_mm, self.height_mm)):
            raise InputError(
                f"A figure cannot be {self.width_mm:g} by {self.height_mm:g} mm",
                f"Give sides of {least_mm:g} to {most_mm:,g} mm",
            )
        if not coarsest <= self.dots_per_inch <= finest:
            raise InputError(
                f"A figure cannot have {self.dots_per_inch:,} dots an inch",
                f"Give from {coarsest} to {finest:,}",
            )
        if len(self.levels_m) > MOST_LEVELS or not all(each > 0 for each in self.levels_m):
            raise InputError(
                "These isolines cannot be drawn", f"Give up to {MOST_LEVELS} errors, each above 0"
            )

    def check_picture(self) -> None:
        dots = self.width_mm * self.height_mm * (self.dots_per_inch / 25.4) ** 2
        if dots > _MOST_DOTS:
            raise InputError(
                f"The picture would have {dots:,.0f} dots, and the limit is {_MOST_DOTS:,}",
                "Take a smaller size or fewer dots an inch, or write PDF or SVG",
            )
