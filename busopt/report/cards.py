"""A card for each driver. It is handed out, so it shows nobody's pay."""

from html import escape

from busopt.report.day import Day
from busopt.report.duties import Duty
from busopt.report.markup import grouped, hours, row, section, table
from busopt.wording import clock, counted

_HEADINGS = ("Time", "Service", "Bus", "People", "km", "Notes")


def cards(day: Day) -> str:
    body = grouped(
        [_card(day, duty) for duty in day.drivers], '<div class="cards">{}</div>'.format, "Drivers"
    )
    button = '<button class="action" id="print-cards">Print the cards</button>'
    return section("duties", "Duty cards", body, button)


def _card(day: Day, duty: Duty) -> str:
    name = day.instance.drivers.id[duty.owner]
    rested = {after: before for before, after in day.breaks(duty)}
    rows, bus = [], day.bus[duty.services[0]]
    for s in duty.services:
        if s in rested:
            since, until = day.end[rested[s]], day.start[s]
            rows.append(
                f'<tr class="rest"><td>{clock(since)}–{clock(until)}'
                f'<td colspan="5">Break, {hours(until - since)}'
            )
        notes = [*(["change bus"] if day.bus[s] != bus else []), *day.needs(s)]
        notes += day.was.get(day.id[s], ())
        bus = day.bus[s]
        cells = day.time(s), day.id[s], bus, f"{day.passengers[s]:,}", f"{day.km[s]:,g}"
        style = ' class="changed"' if day.id[s] in day.was else ""
        rows.append(row((*cells, "; ".join(notes)), f' id="s{s}"{style}'))
    overtime = f", of which {hours(duty.overtime)} overtime" if duty.overtime else ""
    lost = ", ".join(day.lost.get(name, ()))
    return (
        f'<article class="card" tabindex="-1"><header><h3>{escape(name)}</h3> '
        f'<span class="span">{clock(duty.start)}–{clock(duty.end)}</span> '
        f'<button class="action" aria-label="Print the card of {escape(name)}">Print</button>'
        f"</header><p>{counted(len(duty.services), 'service')}, {hours(duty.minutes)} of driving"
        f"{overtime}</p>{table(_HEADINGS, ''.join(rows))}"
        + (f'<p class="lost">No longer yours: {escape(lost)}</p>' if lost else "")
        + "</article>"
    )
