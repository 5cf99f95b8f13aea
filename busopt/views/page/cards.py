"""A card for each driver. It is handed out, so it shows nobody's pay."""

from collections.abc import Iterator
from html import escape

from busopt.common.wording import counted, hours
from busopt.views.itinerary import Work
from busopt.views.page.day import Day
from busopt.views.page.markup import grouped, row, section, table
from busopt.views.phrases import span
from busopt.views.steps import DEAD_RUNS, Step

_HEADINGS = ("Time", "Service", "Bus", "People", "km", "Notes")
_HEADINGS_WITH_PLACES = ("Time", "Service", "Bus", "Route and places", "km")
#: The class of a row that is not driving.
_STYLES = {"break": "rest", "take bus": "relief", "leave bus": "relief"}


def cards(day: Day) -> str:
    """A driver whom a re-plan has left without work gets a card that says so."""
    duties = {duty.owner: duty for duty in day.itinerary.duties}
    items = [
        _card(day, name, duties.get(driver))
        for driver, name in enumerate(day.instance.drivers.id)
        if driver in duties or name in day.lost
    ]
    button = '<button class="action" id="print-cards">Print the cards</button>'
    style = "cards with-places" if day.itinerary.has_places else "cards"
    body = grouped(items, f'<div class="{style}">{{}}</div>'.format, "Drivers")
    return section("duties", "Duty cards", body, button)


def _card(day: Day, name: str, duty: Work | None) -> str:
    times, body = "No services", ""
    if duty is not None:
        times = span(duty.start, duty.end)
        work = f"{counted(len(duty.services), 'service')}, {hours(duty.driving)} of driving"
        if duty.overtime:
            only_driving = day.itinerary.shifts.paid[duty.owner] == duty.driving
            work += ", of which" if only_driving else "; the day includes"
            work += f" {hours(duty.overtime)} overtime"
        headings = _HEADINGS_WITH_PLACES if day.itinerary.has_places else _HEADINGS
        body = f"<p>{work}</p>{table(headings, ''.join(_rows(day, duty)))}"
    if name in day.lost:
        body += f'<p class="lost">No longer yours: {escape(", ".join(day.lost[name]))}</p>'
    return (
        f'<article class="card" tabindex="-1"><header><h3>{escape(name)}</h3> '
        f'<span class="span">{times}</span> '
        f'<button class="action" aria-label="Print the card of {escape(name)}">Print</button>'
        f"</header>{body}</article>"
    )


def _rows(day: Day, duty: Work) -> Iterator[str]:
    places, bus = day.itinerary.has_places, day.bus[duty.services[0]]
    rest = len(_HEADINGS_WITH_PLACES if places else _HEADINGS) - 1
    for step in day.duty_steps[duty.owner]:
        s = step.service
        if step.kind in DEAD_RUNS:
            cells = step.time, step.kind.capitalize(), step.bus, day.steps.where(step), _km(step)
            yield row(cells, ' class="empty"')
        elif step.kind != "service":
            yield (
                f'<tr class="{_STYLES.get(step.kind, "step")}"><td>{step.time}'
                f'<td colspan="{rest}">{escape(day.steps.in_words(step))}'
            )
        else:
            # With linking rules, taking a bus is a step of its own.
            changes = ["change bus"] * (step.bus != bus and not day.itinerary.linked)
            notes, bus = [*changes, *day.labels.needs(s), *day.was.get(day.id[s], ())], step.bus
            marks = f' id="s{s}"' + ' class="changed"' * (day.id[s] in day.was)
            yield (_journey if places else _job)(day, step, notes, marks)


def _job(day: Day, step: Step, notes: list[str], marks: str) -> str:
    """The row of a service, with its labels below it."""
    s = step.service
    cells = step.time, day.id[s], step.bus, f"{day.passengers[s]:,}", f"{step.km:,g}"
    line = row((*cells, "; ".join(notes)), marks)
    if day.label and day.label[s]:
        line += f'<tr class="label"><td><td colspan="5">{escape(day.label[s])}'
    return line


def _journey(day: Day, step: Step, notes: list[str], marks: str) -> str:
    """The row of a service between places. There are many in a duty, so it is kept to one."""
    s = step.service
    route = f"<b>{escape(day.labels.routes[s])}</b> " if day.labels.routes[s] else ""
    way = f"{route}<span>{escape(day.steps.where(step))}</span>"
    people = [counted(day.passengers[s], "passenger")] if day.passengers[s] else []
    if rest := " · ".join((*people, *day.labels.remarks(s), *notes)):
        way += f" <small>({escape(rest)})</small>"
    return f"{row((step.time, day.id[s], step.bus), marks)}<td>{way}<td>{_km(step)}"


def _km(step: Step) -> str:
    return f"{step.km:,.1f}" if step.km else ""
