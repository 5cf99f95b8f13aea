"""`break_parts`: the ways to take a break in several shorter waits."""

import re

from busopt.common.wording import brief
from busopt.model.columns import LATEST_MINUTE

#: Ways, and parts of each. The core has room for no more.
MOST_PARTS = 8


def ways_to_break(text: str | None) -> list[list[int]]:
    """The minutes of each part of each way. Raises ValueError with the cause."""
    if not text or not text.strip():
        return []
    ways = [[part.strip() for part in way.split("+")] for way in text.split("|")]
    for part in (part for way in ways for part in way):
        if not re.fullmatch(r"[0-9]{1,7}", part) or not 0 < int(part) <= LATEST_MINUTE:
            cause = f"{brief(part)} is no whole number of minutes" if part else "a part is missing"
            raise ValueError(
                f"in {brief(text)}, {'a part of 0 is no rest' if part == '0' else cause}; join "
                "parts with + and ways with |, as in 15+30 or 20+20|15+15+15"
            )
    if max(len(ways), *map(len, ways)) > MOST_PARTS:
        raise ValueError(f"the limit is {MOST_PARTS} ways of {MOST_PARTS} parts each; give fewer")
    return [[int(part) for part in way] for way in ways]


def shortest_rest(min_break: int | None, break_parts: str | None) -> int:
    """The least wait that is a break, or a part of one."""
    return min([min_break or 0, *(part for way in ways_to_break(break_parts) for part in way)])
