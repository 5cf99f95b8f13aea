"""`day_start`: earlier clock times are the next morning's. Applying it twice changes nothing."""

from typing import Any

from busopt.model.columns import DAY


def move_to_next_morning(typed: dict[str, Any], day_start: int) -> None:
    """A service or a window moves as a whole. A window from 0, or a blank, has no start."""
    if "start" in typed:
        early = typed["start"] < day_start
        typed["start"][early] += DAY
        typed["end"][early] += DAY
        return
    opens, closes = typed["available_from"], typed["available_until"]
    early = (opens > 0) & (opens < day_start) & (closes <= DAY)
    closes[early | ((closes > 0) & (closes <= day_start))] += DAY
    opens[early] += DAY
