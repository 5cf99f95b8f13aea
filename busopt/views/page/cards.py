"""A card for each driver. It is handed out, so it shows nobody's pay."""

from collections.abc import Iterator
from html import escape

from busopt.common.wording import clock, counted, hours
from busopt.views.duties import Duty
from busopt.views.page.day import Day
from busopt.views.page.markup import grouped, row, section, table

_HEADINGS = ("Time", "Service", "Bus", "People", "km", "Notes")


def cards(day: Day) -> str:
    """A driver whom a re-plan has left without work gets a card that says so."""
    duties = {duty.owner: duty for duty in day.drivers}
    items = [
        _card(day, name, duties.get(driver))
        for driver, name in enumerate(day.instance.drivers.id)
        if driver in duties or name in day.lost
    ]
    button = '<button class="action" id="print-cards">Print the cards</button>'
    body = grouped(items, '<div class="cards">{}</div>'.format, "Drivers")
    return section("duties", "Duty cards", body, button)


def _card(day: Day, name: str, duty: Duty | None) -> str:
    span, body = "No services", ""
    if duty is not None:
        span = f"{clock(duty.start)}–{clock(duty.end)}"
        overtime = f", of which {hours(duty.overtime)} overtime" if duty.overtime else ""
        work = f"{counted(len(duty.services), 'service')}, {hours(duty.minutes)} of driving"
        body = f"<p>{work}{overtime}</p>{table(_HEADINGS, ''.join(_rows(day, duty)))}"
    if name in day.lost:
        body += f'<p class="lost">No longer yours: {escape(", ".join(day.lost[name]))}</p>'
    return (
        f'<article class="card" tabindex="-1"><header><h3>{escape(name)}</h3> '
        f'<span class="span">{span}</span> '
        f'<button class="action" aria-label="Print the card of {escape(name)}">Print</button>'
        f"</header>{body}</article>"
    )


def _rows(day: Day, duty: Duty) -> Iterator[str]:
    rested = {after: before for before, after in day.breaks(duty)}
    bus = day.bus[duty.services[0]]
    for s in duty.services:
        if s in rested:
            since, until = day.end[rested[s]], day.start[s]
            yield (
                f'<tr class="rest"><td>{clock(since)}–{clock(until)}'
                f'<td colspan="5">Break, {hours(until - since)}'
            )
        notes = [*(["change bus"] if day.bus[s] != bus else []), *day.needs(s)]
        notes += day.was.get(day.id[s], ())
        bus = day.bus[s]
        cells = day.time(s), day.id[s], bus, f"{day.passengers[s]:,}", f"{day.km[s]:,g}"
        style = ' class="changed"' if day.id[s] in day.was else ""
        yield row((*cells, "; ".join(notes)), f' id="s{s}"{style}')
        if day.label and day.label[s]:
            yield f'<tr class="label"><td><td colspan="5">{escape(day.label[s])}'
