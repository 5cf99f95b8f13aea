"""The day drawn by driver and by bus."""

from collections.abc import Iterator
from html import escape

from busopt.common.wording import clock, counted, hours
from busopt.instance import is_stand_in
from busopt.tables import Buses, Drivers
from busopt.views.duties import Duty
from busopt.views.page.day import Day
from busopt.views.page.markup import grouped, section
from busopt.views.phrases import money

MOST_TICKS = 30
MOST_UNUSED = 30


class Axis:
    def __init__(self, day: Day) -> None:
        first, last = min(day.start, default=0), max(day.end, default=0)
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
    instance = day.instance
    return _timeline(day, instance.drivers, day.drivers) + _timeline(day, instance.buses, day.buses)


def _timeline(day: Day, table: Buses | Drivers, duties: list[Duty]) -> str:
    noun, plural = ("Bus", "Buses") if isinstance(table, Buses) else ("Driver", "Drivers")
    axis = Axis(day)
    lanes = [_lane(day, axis, table, duty) for duty in duties]
    body = grouped(lanes, lambda html: axis.chart(noun, html), plural)
    used = {duty.owner for duty in duties}
    unused = [name for row, name in enumerate(table.id) if row not in used]
    if unused and not is_stand_in(day.instance, plural.lower()):
        more = f" and {len(unused) - MOST_UNUSED:,} more" if len(unused) > MOST_UNUSED else ""
        body += f'<p class="aside">Not used: {escape(", ".join(unused[:MOST_UNUSED]))}{more}.</p>'
    keys = "".join(
        f'<li><span class="key {style}"></span>{meaning}</li>'
        for style, meaning in _legend(day, axis, table, duties)
    )
    title = f"By {noun.lower()}"
    return section(plural.lower(), title, body, f'<ul class="legend">{keys}</ul>')


def _legend(
    day: Day, axis: Axis, table: Buses | Drivers, duties: list[Duty]
) -> Iterator[tuple[str, str]]:
    yield "service", f"Service, with its {'driver' if isinstance(table, Buses) else 'bus'}"
    if any(duty.overtime for duty in duties):
        yield "overtime", "Overtime"
    if isinstance(table, Drivers) and any(any(day.breaks(duty)) for duty in duties):
        yield "break", f"Break of {day.instance.min_break} min or more"
    if any(any(_away(axis, table, duty.owner)) for duty in duties):
        yield "away", "Not available"
    if day.was:
        yield "service changed", "Changed"


def _away(axis: Axis, table: Buses | Drivers, row: int) -> Iterator[tuple[int, int, str]]:
    opens, closes = int(table.available_from[row]), int(table.available_until[row])
    if opens > axis.start:
        yield axis.start, opens, f"Available from {clock(opens)}"
    if closes < axis.end:
        yield closes, axis.end, f"Available until {clock(closes)}"


def _lane(day: Day, axis: Axis, table: Buses | Drivers, duty: Duty) -> str:
    name = escape(table.id[duty.owner])
    marks = [
        f'<span class="away" style="{axis.place(start, end)}" title="{text}"></span>'
        for start, end, text in _away(axis, table, duty.owner)
    ]
    if isinstance(table, Buses):
        partner, about = day.driver, counted(int(table.capacity[duty.owner]), "seat")
    else:
        partner, about = day.bus, hours(duty.minutes)
        if duty.overtime:
            about += f" <em>({duty.overtime:,} over)</em>"
        marks += [
            f'<span class="break" style="{axis.place(day.end[a], day.start[b])}" '
            f'title="Break of {hours(day.start[b] - day.end[a])}"></span>'
            for a, b in day.breaks(duty)
        ]
    routes = day.instance.services.labels.get("route")
    for s in duty.services:
        style = "service changed" if day.id[s] in day.was else "service"
        hatch, route = "", f" <i>{escape(routes[s])}</i>" if routes and routes[s] else ""
        if duty.overtime and day.overtime[s]:
            share = day.overtime[s] / (day.end[s] - day.start[s])
            hatch = f'<span class="overtime" style="width:{share:.1%}"></span>'
        marks.append(
            f'<button class="{style}" tabindex="-1" data-s="{s}" '
            f'style="{axis.place(day.start[s], day.end[s])}">'
            f"<b>{escape(day.id[s])}{route}</b> <small>{escape(partner[s])}</small>{hatch}</button>"
        )
    return (
        f'<div class="lane" role="group" aria-label="{name}"><div class="who">'
        f'<b title="{name}">{name}</b> <small>{about} · {money(duty.cost)}</small></div>'
        f'<div class="track">{"".join(marks)}</div></div>'
    )
