"""A plan as a workbook: a summary, assignments to edit, and the day of each driver and bus."""

from collections.abc import Iterator
from pathlib import Path

from busopt.common.spelling import listed
from busopt.formats.plans import assignments
from busopt.formats.sheets.workbook.writer import LONGEST_TEXT, Book, Page, new_book, width_for
from busopt.instance import is_stand_in
from busopt.result import Change, Result
from busopt.views import phrases
from busopt.views.cautions import cautions, stand_in_rates
from busopt.views.duties import Duty, bus_duties, driver_duties
from busopt.views.labels import in_full

_HOW_TO_EDIT = (
    f"Edit only the yellow bus and driver columns of the {assignments.SHEET} sheet. Save, then run "
    "busopt check with the instance and this file, to see what the edit breaks and what it costs. "
    "The other sheets are locked, and do not follow your edits."
)
_SUMMARY_WIDTH = 90
_MOST_PAGE_BREAKS = 1023  # Excel's limit
_MOST_LISTED = 50


def write(result: Result, path: Path) -> None:
    drivers = driver_duties(result.instance, result.plan)
    buses = bus_duties(result.instance, result.plan)
    with new_book(path, len(result.instance.services)) as book:
        views = [_summary(book, result, buses, drivers)]
        _assignments(book, result)
        views += [_days(book, result, "driver", drivers), _days(book, result, "bus", buses)]
        if result.changes is not None:
            views.append(_changes(book, result.changes))
        if lines := str(result.instance.account).splitlines():
            views.append(_reading(book, lines))
        # Without a password: it only stops an edit that nothing would read.
        for page in views:
            page.sheet.protect("", {"format_columns": True, "format_rows": True})


def _summary(book: Book, result: Result, buses: list[Duty], drivers: list[Duty]) -> Page:
    page = Page(book, assignments.SUMMARY_SHEET, [(22, "bold wrap"), (_SUMMARY_WIDTH, "left wrap")])
    page.sheet.hide_gridlines(2)
    page.put(0, f"Plan: {phrases.headline(result)}", "title")
    page.row += 2
    for label, value, style in _facts(result, buses, drivers):
        if isinstance(value, str):
            value = value[: LONGEST_TEXT // 2]
            page.sheet.set_row(page.row, 15 * (1 + len(value) // _SUMMARY_WIDTH))
        page.put(0, label, "bold wrap")
        page.put(1, value, f"left wrap {style}")
        page.row += 1
    return page


def _facts(
    result: Result, buses: list[Duty], drivers: list[Duty]
) -> Iterator[tuple[str, object, str]]:
    instance = result.instance
    yield "To change the plan", _HOW_TO_EDIT, "editable"
    yield "", None, ""
    for proof in result.bottlenecks[:_MOST_LISTED]:
        yield "Bottleneck", proof, "alert"
    for service, reason in result.uncovered[:_MOST_LISTED]:
        yield "Uncovered", f"{service}: {reason}", "alert"
    if (more := len(result.uncovered) - _MOST_LISTED) > 0:
        yield "Uncovered", f"and {more:,} more; see the notes in {assignments.SHEET}", "alert"
    for doubt in (*cautions(instance, result.plan), *instance.account.doubts)[:_MOST_LISTED]:
        yield "To check", doubt, "alert"
    yield "Status", result.status, ""
    yield assignments.COST_LABEL, result.cost, "money bold"
    if made_up := stand_in_rates(instance, result.plan):
        yield "", f"The costs are {made_up}.", "alert"
    yield "Bus cost", result.bus_cost, "money"
    yield "Driver cost", result.driver_cost, "money"
    if result.lower_bound is not None and result.gap_percent is not None:
        yield "Lower bound", result.lower_bound, "money"
        yield "Proven gap", result.gap_percent / 100, "percent"
    yield "Services", len(instance.services), ""
    yield "Services covered", len(instance.services) - len(result.uncovered), ""
    for name, table, duties in (
        ("Buses", instance.buses, buses),
        ("Drivers", instance.drivers, drivers),
    ):
        used = {duty.owner for duty in duties}
        yield f"{name} used", len(used), ""
        if not is_stand_in(instance, name.lower()):
            yield f"{name} free", listed(n for row, n in enumerate(table.id) if row not in used), ""
    yield "Overtime minutes", sum(duty.overtime for duty in drivers), ""
    yield "Bus changes", result.bus_changes, ""
    if result.changes is not None:
        yield "Since the earlier plan", phrases.revision_count(result), ""
        yield "Change cost", result.change_cost, "money"
    yield "Method", result.method, ""
    yield "Seed", str(result.seed), ""
    yield "Seconds", round(result.seconds, 3), ""


def _assignments(book: Book, result: Result) -> None:
    instance = result.instance
    looks = [
        (width_for(instance.services.id, 12), "id"),
        (width_for(instance.buses.id), "id editable"),
        (width_for(instance.drivers.id), "id editable"),
        *((10, "time"), (10, "time"), (14, ""), (10, "")),
        (80 if result.uncovered else 12, "id indent alert"),
        *_label_looks(result),
    ]
    page = Page(book, assignments.SHEET, looks)
    page.sheet.set_tab_color("#F2C200")
    for column, kind in ((1, "bus"), (2, "driver")):
        page.note(column, f"Type the id of another {kind}. A blank leaves the service uncovered.")
    page.note(3, "Times, passengers and km come from the instance. Change them there.")
    page.header(assignments.header(instance))
    for row in assignments.rows(result):
        page.add(row)
    page.sheet.autofilter(0, 0, page.row - 1, len(looks) - 1)


def _label_looks(result: Result) -> list[tuple[int, str]]:
    labels = result.instance.services.labels
    return [(width_for([name, *texts]), "id indent") for name, texts in labels.items()]


def _days(book: Book, result: Result, kind: str, duties: list[Duty]) -> Page:
    """Each driver's day is printed on a page of its own, without the cost."""
    instance, services = result.instance, result.instance.services
    by_driver = kind == "driver"
    own, other = (instance.drivers, instance.buses)[:: 1 if by_driver else -1]
    partners = (result.plan.bus if by_driver else result.plan.driver).tolist()
    partner_ids = (*other.id, None)
    start, end = services.start.tolist(), services.end.tolist()
    people, km = services.passengers.tolist(), services.km.tolist()
    labelled = bool(services.labels)
    looks = [
        *((width_for(table.id), "id") for table in (own, services, other)),
        *((8, "time"), (8, "time"), (9, ""), (12, ""), (8, "")),
        *[(60, "id indent wrap")] * labelled,
        *((44, "id indent"), (11, "money")),
    ]
    page = Page(book, f"By {kind}", looks)
    page.sheet.set_landscape()
    page.sheet.set_footer("&RPage &P of &N")
    partner = "bus" if by_driver else "driver"
    figures = ("start", "end", "minutes", "passengers", "km")
    page.header((kind, "service", partner, *figures, *["about"] * labelled, "note", "cost"))
    breaks = []
    for duty in duties:
        name, before = own.id[duty.owner], None
        for s in duty.services:
            needs = sorted(services.bus_needs[s] | services.driver_needs[s])
            notes = [f"needs {', '.join(needs)}"[:200]] if needs else []
            if by_driver and before is not None:
                if partners[s] != partners[before]:
                    notes.insert(0, "change bus")
                if instance.min_break and start[s] - end[before] >= instance.min_break:
                    notes.insert(0, "after a break")
            times = (start[s], end[s], end[s] - start[s])
            ids = (name, services.id[s], partner_ids[partners[s]])
            about = [in_full(services, s)[: LONGEST_TEXT // 2]] if labelled else []
            page.add((*ids, *times, people[s], km[s], *about, "; ".join(notes)))
            before = s
        distance = round(sum(km[s] for s in duty.services), 6)
        overtime = f"{duty.overtime} minutes of overtime" if duty.overtime else None
        day = (duty.start, duty.end, duty.minutes, None, distance, *[None] * labelled, overtime)
        page.add((None, "Whole day", None, *day, duty.cost), "total")
        page.row += 1
        breaks.append(page.row)
    if by_driver:
        page.sheet.set_h_pagebreaks(breaks[:-1][:_MOST_PAGE_BREAKS])
        page.sheet.print_area(0, 0, max(page.row - 2, 0), len(looks) - 2)
    return page


def _reading(book: Book, lines: list[str]) -> Page:
    page = Page(book, "Reading", [(150, "id wrap")])
    page.sheet.set_landscape()
    page.header(["How the input was read"])
    for line in lines:
        page.add([line.strip()[: LONGEST_TEXT // 2]], "indent" if line[0] == " " else "bold")
    return page


def _changes(book: Book, changes: tuple[Change, ...]) -> Page:
    width = width_for((name for change in changes for name in change), 12)
    page = Page(book, "Changes", [(width, "id")] * len(Change._fields))
    page.header(Change._fields)
    for change in changes:
        page.add(change)
    return page
