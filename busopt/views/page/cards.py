"""The frames of the duty cards and the block sheets, which `scripts/cards.js` fills."""

from busopt.views.page.markup import section
from busopt.views.page.view import PlanView

_TOOLS = """\
<div class="pager"><button class="action back" aria-label="Earlier page">‹</button>
<output></output> <button class="action on" aria-label="Later page">›</button>
<button class="action print-all"></button></div>"""


def cards(view: PlanView) -> str:
    body = '<div class="cards"></div>'
    return "".join(section(side.works, side.papers, body, _TOOLS) for side in view.sides)
