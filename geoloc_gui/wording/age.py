"""The one form in which an orbit's age is given."""

STALE_DAYS = 3.0  # by then a low orbit's elements are kilometres off, and a high one may have burnt


def age_text(age_days: float) -> str:
    """Returns hours under two days and days beyond, as "17 h" or "3.2 d"; negative if ahead."""
    if abs(age_days) < 2:
        text = f"{24 * age_days:z.0f} h"
    else:
        text = f"{age_days:.{1 if abs(age_days) < 9.95 else 0}f} d"
    return text.replace("-", "−")
