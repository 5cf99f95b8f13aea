"""The frames of the duty cards and the block sheets, which `scripts/cards.js` fills."""

from busopt.views.page.day import Day
from busopt.views.page.markup import section

_TOOLS = """\
<div class="pager"><button class="action back" aria-label="Earlier page">‹</button>
<output></output> <button class="action on" aria-label="Later page">›</button>
<button class="action print-all"></button></div>"""


def cards(day: Day) -> str:
    body = '<div class="cards"></div>'
    return "".join(section(side.works, side.papers, body, _TOOLS) for side in day.sides)
