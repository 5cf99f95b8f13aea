"""The day drawn by driver and by bus."""

from collections.abc import Iterable, Iterator
from html import escape

from busopt.common.wording import clock, counted, hours
from busopt.instance import is_stand_in
from busopt.tables import Buses, Drivers
from busopt.views.itinerary import Work
from busopt.views.page.day import Day
from busopt.views.page.markup import grouped, section
from busopt.views.phrases import money
from busopt.views.steps import Step

MOST_TICKS = 30
MOST_UNUSED = 30
#: The class of each kind of step that is drawn beside the services.
_MARKS = {
    **dict.fromkeys(("pull-out", "dead run", "pull-in"), "dead"),
    **dict.fromkeys(("sign on", "sign off"), "signing"),
    **{kind: kind for kind in ("stand", "travel", "break")},
}


class Axis:
    def __init__(self, day: Day) -> None:
        first, last = min(day.start, default=0), max(day.end, default=0)
        for duty in day.itinerary.duties:
            first, last = min(first, duty.start), max(last, duty.end)
        self.step = 60
        while last - first > self.step * MOST_TICKS:
            self.step *= 2
        self.start = first // self.step * self.step
        self.ticks = max(-((self.start - last) // self.step), 1)
        self.end = self.start + self.ticks * self.step

    def place(self, start: int, end: int) -> str:
        scale = 100 / (self.end - self.start)
        return f"left:{(start - self.start) * scale:.3f}%;width:{(end - start) * scale:.3f}%"

    def chart(self, noun: str, lanes: str) -> str:
        times = "".join(f"<span>{clock(t)}</span>" for t in range(self.start, self.end, self.step))
        return (
            f'<div class="chart" tabindex="-1" style="--ticks:{self.ticks}"><div class="lanes">'
            f'<div class="axis" aria-hidden="true"><div class="who">{noun}</div>'
            f'<div class="times">{times}</div></div>\n{lanes}</div></div>'
        )


def timelines(day: Day) -> str:
    instance, blocks, axis = day.instance, day.itinerary.blocks, Axis(day)
    # Without places, a bus does nothing but its services.
    block_steps = [day.steps.of_block(b) if day.itinerary.has_places else () for b in blocks]
    by_driver = _timeline(
        day, axis, instance.drivers, day.itinerary.duties, day.duty_steps.values()
    )
    return by_driver + _timeline(day, axis, instance.buses, blocks, block_steps)


def _timeline(
    day: Day, axis: Axis, table: Buses | Drivers, days: list[Work], steps: Iterable[Iterable[Step]]
) -> str:
    noun, plural = ("Bus", "Buses") if isinstance(table, Buses) else ("Driver", "Drivers")
    drawn = [[x for x in own if x.kind in _MARKS and x.end > x.start] for own in steps]
    lanes = [_lane(day, axis, table, *own) for own in zip(days, drawn, strict=True)]
    styles = {_MARKS[step.kind] for own in drawn for step in own}
    body = grouped(lanes, lambda html: axis.chart(noun, html), plural)
    used = {work.owner for work in days}
    unused = [name for row, name in enumerate(table.id) if row not in used]
    if unused and not is_stand_in(day.instance, plural.lower()):
        more = f" and {len(unused) - MOST_UNUSED:,} more" if len(unused) > MOST_UNUSED else ""
        body += f'<p class="aside">Not used: {escape(", ".join(unused[:MOST_UNUSED]))}{more}.</p>'
    keys = "".join(
        f'<li><span class="key {style}"></span>{meaning}</li>'
        for style, meaning in _legend(day, axis, table, days, styles)
    )
    title = f"By {noun.lower()}"
    return section(plural.lower(), title, body, f'<ul class="legend">{keys}</ul>')


def _legend(
    day: Day, axis: Axis, table: Buses | Drivers, days: list[Work], styles: set[str]
) -> Iterator[tuple[str, str]]:
    yield "service", f"Service, with its {'driver' if isinstance(table, Buses) else 'bus'}"
    if any(work.overtime for work in days):
        yield "overtime", "Overtime"
    meanings = {
        "dead": "Dead run",
        "stand": "Standing away from the depot",
        "travel": "Travel without a bus",
        "signing": "Signing on or off",
        "break": f"Break of {day.instance.min_break} min or more",
    }
    yield from ((style, meaning) for style, meaning in meanings.items() if style in styles)
    if any(any(_away(axis, table, work.owner)) for work in days):
        yield "away", "Not available"
    if day.was:
        yield "service changed", "Changed"


def _away(axis: Axis, table: Buses | Drivers, row: int) -> Iterator[tuple[int, int, str]]:
    opens, closes = int(table.available_from[row]), int(table.available_until[row])
    if opens > axis.start:
        yield axis.start, opens, f"Available from {clock(opens)}"
    if closes < axis.end:
        yield closes, axis.end, f"Available until {clock(closes)}"


def _lane(day: Day, axis: Axis, table: Buses | Drivers, work: Work, steps: list[Step]) -> str:
    name = escape(table.id[work.owner])
    marks = [
        f'<span class="away" style="{axis.place(start, end)}" title="{text}"></span>'
        for start, end, text in _away(axis, table, work.owner)
    ]
    if isinstance(table, Buses):
        partner, about = day.driver, counted(int(table.capacity[work.owner]), "seat")
    else:
        # Overtime is on paid minutes, so those go beside it wherever more than driving is paid.
        minutes = day.itinerary.shifts.paid[work.owner] if day.itinerary.linked else work.driving
        partner, about = day.bus, hours(minutes)
        if work.overtime:
            about += f" <em>({work.overtime:,} over)</em>"
    marks += [
        f'<span class="{_MARKS[step.kind]}" style="{axis.place(step.start, step.end)}" '
        f'title="{step.time} {escape(day.steps.in_words(step))}"></span>'
        for step in steps
    ]
    routes = day.labels.routes
    for s in work.services:
        style = "service changed" if day.id[s] in day.was else "service"
        hatch, route = "", f" <i>{escape(routes[s])}</i>" if routes[s] else ""
        if work.overtime and day.overtime[s]:
            share = day.overtime[s] / (day.end[s] - day.start[s])
            hatch = f'<span class="overtime" style="width:{share:.1%}"></span>'
        marks.append(
            f'<button class="{style}" tabindex="-1" data-s="{s}" '
            f'style="{axis.place(day.start[s], day.end[s])}">'
            f"<b>{escape(day.id[s])}{route}</b> <small>{escape(partner[s])}</small>{hatch}</button>"
        )
    return (
        f'<div class="lane" role="group" aria-label="{name}"><div class="who">'
        f'<b title="{name}">{name}</b> <small>{about} · {money(work.cost)}</small></div>'
        f'<div class="track">{"".join(marks)}</div></div>'
    )
