"""The room that text takes in a cell. Widths are in digits, and err a little on the wide side."""

import re
import unicodedata
from functools import lru_cache
from typing import Any

#: Nearly every system has it or a font of the same widths, so a sheet prints alike on all.
FONT, POINTS = "Arial", 10
#: In points: a row of one line, and Excel's limit for a row.
ROW, _TALLEST = 15, 409
_WIDTHS = {" fijltI.,:;'!/·": 0.5, "r()-": 0.6, "cksvxyz": 0.9, "ABEFJKLPSTVXYZ&+=<>": 1.2}
_WIDTHS |= {"mwMæœжмфшщыю": 1.5, "W@%—…→ÆŒЖМФШЩЫЮ": 1.85}
#: Scripts past Cyrillic come from other fonts, which have taller lines.
_TALL = re.compile("[\u0530-\u1dff\u2e80-\U0010ffff]")


@lru_cache(maxsize=1 << 16)
def width_of(text: str) -> float:
    if len(text) != 1:
        return sum(map(width_of, text))
    if unicodedata.category(text) in ("Mn", "Cf"):
        return 0
    if unicodedata.east_asian_width(text) in "WF":
        return 1.85
    usual = 1.4 if text.isupper() or text > "\u08ff" else 1 if text.isascii() else 1.1
    return next((width for letters, width in _WIDTHS.items() if text in letters), usual)


class Heights(dict[Any, int]):
    """What each value needs in a column that wraps. LibreOffice would not grow the row."""

    def __init__(self, width: float, style: str) -> None:
        bold = "bold" in style or "total" in style
        self._room = (width - 1.8 * ("indent" in style)) / (1.1 if bold else 1.02)

    def __missing__(self, value: Any) -> int:
        text, room, lines = value if isinstance(value, str) else "", self._room, 0
        if 1.85 * len(text) <= room and text.isascii() and "\n" not in text:
            return self.setdefault(value, ROW)
        for paragraph in text.split("\n"):
            lines, used = lines + 1, 0.0
            for width in map(width_of, paragraph.replace("-", "- ").split(" ")):
                if used and used + width > room:
                    lines, used = lines + 1, 0.0
                while width > room:  # a word that is broken may leave a letter's room unused
                    lines, width = lines + 1, width - max(room - 2, 1)
                used += width + 0.5
        line = 15 if _TALL.search(text) else 12
        return self.setdefault(value, min(lines * line + ROW - 12, _TALLEST))
