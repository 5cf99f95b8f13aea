"""A result as text: the roster first, so that the summary is what stays on the screen."""

from collections.abc import Iterator

import numpy as np

from busopt.account import short_account
from busopt.cli.console import columns, listed
from busopt.common import spelling
from busopt.common.wording import clock, counted
from busopt.instance import Instance
from busopt.result import Result
from busopt.tables import Buses, Drivers, Services
from busopt.views import phrases
from busopt.views.cautions import stand_in_rates
from busopt.views.duties import Duty, driver_duties
from busopt.views.labels import in_short
from busopt.views.phrases import money

#: Up to this many services, each has a line. Above it, each driver has one.
MOST_SERVICES = 60
MOST_LINES = 15
_LONGEST_LABEL = 60
_THE_REST = "-o plan.xlsx or -o plan.html has them all"


def sizes(instance: Instance) -> str:
    buses, drivers = counted(len(instance.buses), "bus", "buses"), len(instance.drivers)
    return f"{counted(len(instance.services), 'service')}, {buses}, {counted(drivers, 'driver')}"


def describe(result: Result) -> list[str]:
    duties = driver_duties(result.instance, result.plan)
    small = sum(len(duty.services) for duty in duties) <= MOST_SERVICES
    roster = (_by_service if small else _by_driver)(result, duties) if duties else []
    sections = [roster, _changes(result), _uncovered(result), reading(result.instance)]
    sections.append(_summary(result, duties))
    return [line for section in sections if section for line in ("", *section)][1:]


def _by_service(result: Result, duties: list[Duty]) -> list[str]:
    instance, services = result.instance, result.instance.services
    labelled = bool(services.labels)
    rows = [("Driver", "Time", "Service", "Bus", "Minutes", "Overtime", "Pay", "About" * labelled)]
    for duty in duties:
        name = instance.drivers.id[duty.owner]
        totals = (f"{duty.minutes:,}", _blank_if_zero(duty.overtime), money(duty.cost))
        for s in duty.services:
            time = f"{clock(services.start[s])}–{clock(services.end[s])}"
            bus, about = (
                instance.buses.id[result.plan.bus[s]],
                in_short(services, s, _LONGEST_LABEL),
            )
            rows.append((name, time, services.id[s], bus, *totals, about))
            name, totals = "", ("", "", "")
    return columns(rows, "<<<<>>><")


def _by_driver(result: Result, duties: list[Duty]) -> list[str]:
    instance = result.instance
    shown = duties if len(duties) <= 2 * MOST_LINES else duties[:MOST_LINES]
    routes = instance.services.labels.get("route")
    rows = [
        (
            "Driver",
            "Day",
            "Services",
            "Buses",
            "Minutes",
            "Overtime",
            "Pay",
            "Routes" * bool(routes),
        )
    ]
    rows += [
        (
            instance.drivers.id[duty.owner],
            f"{clock(duty.start)}–{clock(duty.end)}",
            f"{len(duty.services):,}",
            f"{len(set(result.plan.bus[duty.services])):,}",
            f"{duty.minutes:,}",
            _blank_if_zero(duty.overtime),
            money(duty.cost),
            spelling.listed(dict.fromkeys(routes[s] for s in duty.services), 4) if routes else "",
        )
        for duty in shown
    ]
    more = f"and {len(duties) - len(shown):,} more drivers; " if shown is not duties else ""
    return [
        *columns(rows, "<<>>>>><"),
        f"{more}-o plan.xlsx or -o plan.html has every duty in full",
    ]


def _blank_if_zero(minutes: int) -> str:
    return f"{minutes:,}" if minutes else ""


def _changes(result: Result) -> list[str]:
    lines = [f"service {service}: {text}" for service, _, text in phrases.revisions(result)]
    return ["Changes", *listed(lines, 2 * MOST_LINES, _THE_REST)] if lines else []


def _uncovered(result: Result) -> list[str]:
    if not result.uncovered:
        return []
    services = result.instance.services
    rows = zip(np.flatnonzero(~result.plan.covered).tolist(), result.uncovered, strict=True)
    lines = [
        f"service {service} ({_about(services, s)}): {reason}"
        for s, (service, reason) in sorted(rows, key=lambda row: services.start[row[0]])
    ]
    return ["Uncovered", *listed(lines, MOST_LINES, _THE_REST)]


def _about(services: Services, s: int) -> str:
    time = f"{clock(services.start[s])}–{clock(services.end[s])}"
    return ", ".join(filter(None, (time, in_short(services, s, _LONGEST_LABEL))))


def reading(instance: Instance) -> list[str]:
    lines = short_account(instance.account)
    return ["Reading", *(f"  {line}" for line in lines)] if lines else []


def _summary(result: Result, duties: list[Duty]) -> list[str]:
    return columns(list(_facts(result, duties)), "<<")


def _used(count: int, table: Buses | Drivers, instance: Instance) -> str:
    whole = phrases.out_of(table, instance)
    return f"{count:,} {whole} used" if whole.startswith("of") else f"{count:,} used ({whole})"


def _facts(result: Result, duties: list[Duty]) -> Iterator[tuple[str, str]]:
    instance, bus = result.instance, result.plan.bus
    yield "Status", f"{result.status}: {phrases.headline(result)}"
    for place, proof in enumerate(result.bottlenecks):
        yield "" if place else "Bottleneck", proof
    parts = f"buses {money(result.bus_cost)}, drivers {money(result.driver_cost)}"
    partial = ", for the covered services only" if result.uncovered else ""
    made_up = stand_in_rates(instance, result.plan)
    yield "Cost", f"{money(result.cost)} ({parts}){partial}" + (f", {made_up}" if made_up else "")
    if quality := phrases.quality(result):
        yield "Quality", quality
    limit = "" if instance.max_buses is None else f" (max_buses {instance.max_buses:,})"
    used = int(np.count_nonzero(np.bincount(bus[bus >= 0])))
    yield "Buses", f"{_used(used, instance.buses, instance)}{limit}"
    overtime = counted(sum(duty.overtime for duty in duties), "minute")
    changes = counted(result.bus_changes, "bus change")
    staff = _used(len(duties), instance.drivers, instance)
    yield "Drivers", f"{staff}, {overtime} of overtime, {changes}"
    if result.change_cost is not None:
        yield (
            "Re-plan",
            f"{phrases.revision_count(result)} (change cost {result.change_cost:,.10g})",
        )
    stopped = ", interrupted" if result.stopped else ""
    yield "Search", f"{result.method}, seed {result.seed}, {result.seconds:.2f} s{stopped}"
