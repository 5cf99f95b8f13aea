"""A look for each route, and the legend of them."""

import re
from collections import Counter
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

import numpy as np

from busopt.common.direction import isolated
from busopt.common.wording import counted
from busopt.model.pieces import in_rows, links
from busopt.views.itinerary import Itinerary

#: As many as `styles/timelines.css` has. A look is a colour and a trim: more colours than these
#: could not be told apart, least of all by a colour-blind reader.
COLOURS, TRIMS = 8, 4
#: Nobody reads a longer legend, and the search finds the rest.
MOST_IN_LEGEND = 600


class RouteStyle(NamedTuple):
    name: str
    services: int
    #: The classes that draw it.
    look: str


def routes_of(itinerary: Itinerary, labels: Sequence[str]) -> list[RouteStyle]:
    """Those of the covered services, with 2 before 10."""
    covered = itinerary.plan.covered.tolist()
    sizes = Counter(name for name, on in zip(labels, covered, strict=True) if on and name)
    names = sorted(sizes, key=_natural)
    number = {name: n for n, name in enumerate(names)}
    route = np.array([number.get(name, -1) for name in labels], np.int64)
    beside: list[set[int]] = [set() for _ in names]
    for assigned in (itinerary.plan.bus, itinerary.plan.driver):
        a, b = (route[s] for s in links(in_rows(itinerary.instance, assigned), assigned))
        differ = (a != b) & (a >= 0) & (b >= 0)
        for early, late in set(zip(*np.sort([a[differ], b[differ]], 0).tolist(), strict=True)):
            beside[late].add(early)
    return [
        RouteStyle(name, sizes[name], f"colour-{look % COLOURS} trim-{look // COLOURS}")
        for name, look in zip(names, _looks(beside), strict=True)
    ]


def _natural(name: str) -> list[tuple[int, str]]:
    parts = re.split(r"(\d+)", name.casefold())
    return [(len(part) * (n % 2), part) for n, part in enumerate(parts)]


def _looks(beside: list[set[int]]) -> list[int]:
    """`beside` has the earlier routes that touch each one in some timeline. Every look is used
    before any comes again, and routes that touch differ where they can."""
    chosen: list[int] = []
    used = [0] * min(len(beside), COLOURS * TRIMS)
    for others in beside:
        same, alike = [0] * len(used), [0] * COLOURS
        for other in others:
            same[chosen[other]] += 1
            alike[chosen[other] % COLOURS] += 1
        *_, look = min(zip(same, used, alike * TRIMS, range(len(used)), strict=False))
        chosen.append(look)
        used[look] += 1
    return chosen


def legend(routes: list[RouteStyle]) -> str:
    if not routes:
        return ""
    keys = "".join(
        f'<button class="service {look}" tabindex="{-bool(n)}" aria-pressed="false" '
        f'value="{escape(name)}" title="{counted(services, "service")}">'
        f"{escape(isolated(name))}</button>"
        for n, (name, services, look) in enumerate(routes[:MOST_IN_LEGEND])
    )
    hint = "Choose one to pick it out."
    if len(routes) > COLOURS * TRIMS:
        hint = "Some look alike: choose one to pick it out."
    if len(routes) > MOST_IN_LEGEND:
        hint += f" Search for the other {len(routes) - MOST_IN_LEGEND:,}."
    return (
        f'<section id="routes" aria-labelledby="routes-title"><div><h2 id="routes-title">'
        f'{counted(len(routes), "route")}</h2><p class="aside">{hint}</p></div>'
        f'<div class="keys" role="toolbar" aria-label="Routes">{keys}</div></section>\n'
    )
