"""All that the page's scripts draw from."""

from collections.abc import Callable, Iterable, Iterator
from itertools import compress, count

import numpy as np

from busopt.common.wording import counted, hours
from busopt.model.pieces import totals
from busopt.model.prices import piece_costs
from busopt.views.figures import dead_runs, overtime_by_service
from busopt.views.itinerary import Work
from busopt.views.page.day import Day, Side
from busopt.views.page.map import positions
from busopt.views.page.packing import Json, figures, numbers, sparse, texts
from busopt.views.phrases import money
from busopt.views.step_table import KINDS, SHORTEST_WAIT, StepTable


def data(day: Day) -> Json:
    itinerary, axis = day.itinerary, day.axis
    return {
        "hasPlaces": itinerary.has_places,
        "linked": itinerary.linked,
        "kinds": KINDS,
        "shortestWait": SHORTEST_WAIT,
        "axis": {"start": axis.start, "end": axis.end, "step": axis.step, "ticks": axis.ticks},
        "out": [
            {"name": name, "size": len(times), "time": numbers(times), "count": numbers(counts)}
            for name, (times, counts) in day.out.items()
        ],
        "looks": [[route.name, route.look] for route in day.routes],
        "places": day.steps.titles,
        "map": positions(day),
        "services": _services(day),
        "sides": [_side(day, side) for side in day.sides],
    }


def _services(day: Day) -> Json:
    instance, labels, itinerary = day.instance, day.labels, day.itinerary
    services = instance.services

    def where(words: Callable[[int], str], *columns: Iterable[object]) -> Json:
        """Most days leave most of these columns blank, and need no words for them."""
        rows = sorted(set().union(*(compress(count(), column) for column in columns)))
        return sparse(len(services), np.array(rows, np.int64), map(words, rows))

    def pins(s: int) -> str:
        return "; ".join(
            f"{side} pinned" for side in ("bus", "driver") if getattr(services, side)[s]
        )

    needs, changed = (services.bus_needs, services.driver_needs), map(day.was.get, services.id)
    return {
        "id": services.id,
        "bus": texts(day.steps.bus),
        "driver": texts(day.steps.driver),
        "route": texts(labels.routes),
        "routeInWords": where(labels.route, labels.routes),
        "way": texts(map(labels.way, range(len(services)))),
        "remarks": where(lambda s: " · ".join(labels.remarks(s)), *labels.remark_columns),
        "needs": where(lambda s: "".join(labels.needs(s)), *needs),
        "pins": where(pins, services.bus, services.driver),
        "was": where(lambda s: "; ".join(day.was[services.id[s]]), changed),
        "passengers": numbers(services.passengers),
        "km": figures(services.km, "{:,g}".format),
        "busCost": figures(piece_costs(instance, itinerary.plan.bus, itinerary.pieces), money),
        "overtime": numbers(overtime_by_service(itinerary)),
    }


def _side(day: Day, side: Side) -> Json:
    """Whoever a re-plan has left without work is listed too, for a card that says so."""
    plan, owners, lost = day.itinerary.plan, side.owners, day.lost[side.noun]
    works = {work.owner: work for work in side.days}
    rows = [row for row, name in enumerate(owners.id) if row in works or name in lost]
    days = [works.get(row) or Work(row, [], 0, 0, 0, 0.0, 0) for row in rows]
    assigned, words = (plan.bus, _of_blocks) if side is day.buses else (plan.driver, _of_duties)
    about, summary = zip(*words(day, days), strict=True)
    window = day.axis.start, day.axis.end
    return {
        "noun": side.noun,
        "table": side.table,
        "works": side.works,
        "name": [owners.id[row] for row in rows],
        "first": numbers(np.searchsorted(assigned[side.steps.service], [*rows, len(owners)])),
        "start": numbers([work.start for work in days]),
        "end": numbers([work.end for work in days]),
        "opens": numbers(owners.available_from[rows].clip(*window)),
        "closes": numbers(owners.available_until[rows].clip(*window)),
        "overtime": numbers([work.overtime for work in days]),
        "cost": texts(money(work.cost) for work in days),
        "about": texts(about),
        "summary": texts(summary),
        "lost": texts(", ".join(lost.get(owners.id[row], ())) for row in rows),
        "steps": _steps(day, side.steps),
    }


def _of_blocks(day: Day, blocks: list[Work]) -> Iterator[tuple[str, str]]:
    """What is said under the name in a timeline, and at the head of a card."""
    buses, bus, sites = day.instance.buses, day.itinerary.plan.bus, day.itinerary.pieces.sites
    minutes, dead, served = (
        totals(bus, amounts, len(buses)).tolist()
        for amounts in (*dead_runs(day.itinerary), day.instance.services.km)
    )
    for block in blocks:
        b, summary = block.owner, _driven(block)
        if served[b]:
            summary += f", {served[b]:,.1f} km in service"
        if minutes[b] or dead[b]:
            summary += f"; dead runs {hours(int(minutes[b]))}"
            summary += f", {dead[b]:,.1f} km" * bool(dead[b])
        if sites:
            summary += f"; depot {day.steps.titles[sites.bus_depot[b]]}"
        yield counted(int(buses.capacity[b]), "seat"), summary


def _of_duties(day: Day, duties: list[Work]) -> Iterator[tuple[str, str]]:
    paid = day.itinerary.shifts.paid.tolist()
    for duty in duties:
        summary = _driven(duty)
        if duty.overtime:
            summary += ", of which" if paid[duty.owner] == duty.driving else "; the day includes"
            summary += f" {hours(duty.overtime)} overtime"
        # Overtime is on paid minutes, so those go beside it wherever more than driving is paid.
        yield hours(paid[duty.owner] if day.itinerary.linked else duty.driving), summary


def _driven(work: Work) -> str:
    return f"{counted(len(work.services), 'service')}, {hours(work.driving)} of driving"


def _steps(day: Day, steps: StepTable) -> Json:
    rows = np.flatnonzero(steps.has_kind("take bus", "leave bus"))
    ends = zip(steps.service[rows].tolist(), steps.has_kind("take bus")[rows].tolist(), strict=True)
    reliefs = (day.steps.relief_at(s, taking=taking) for s, taking in ends)
    whole = ("kind", "start", "end", "origin", "destination", "service")
    return {name: numbers(getattr(steps, name)) for name in whole} | {
        "km": figures(steps.km, lambda km: f"{km:,.1f}" if km else ""),
        "relief": sparse(len(steps.kind), rows, reliefs),
    }
