"""The top of the page: what is uncovered, what the plan costs, and what changed."""

from functools import partial
from html import escape

import numpy as np

from busopt.common.wording import counted, hours
from busopt.model.pieces import totals
from busopt.result import Result
from busopt.views import phrases
from busopt.views.cautions import cautions, stand_in_rates
from busopt.views.page.day import Day
from busopt.views.page.markup import grouped, row, section, table
from busopt.views.phrases import money

_MOST_DOUBTS = 6


def uncovered(result: Result, day: Day) -> str:
    if not result.uncovered:
        return ""
    left = zip(np.flatnonzero(~result.plan.covered).tolist(), result.uncovered, strict=True)
    rows = [
        row((day.time(s), day.titled(s), f"{day.passengers[s]:,}", reason))
        for s, (_, reason) in sorted(left, key=lambda entry: day.start[entry[0]])
    ]
    proofs = "".join(
        f'<p class="bottleneck"><b>Bottleneck</b> {escape(proof)}</p>'
        for proof in result.bottlenecks
    )
    listing = grouped(rows, partial(_listing, ("Time", "Service", "People", "Why")), "Services")
    return section("uncovered", counted(len(rows), "uncovered service"), proofs + listing)


def changes(result: Result) -> str:
    if result.changes is None:
        return ""
    rows = [
        row((service, text.replace("->", "→"))) for service, _, text in phrases.revisions(result)
    ]
    body = f"<p>{phrases.revision_count(result).capitalize()}.</p>"
    if rows:
        body += grouped(rows, partial(_listing, ("Service", "Change")), "Services")
    return section("changes", "Changes from the earlier plan", body)


def doubts(result: Result) -> str:
    instance = result.instance
    texts = [*cautions(instance, result.plan), *instance.account.doubts]
    body = "".join(f'<p class="doubt">{escape(text)}</p>' for text in texts[:_MOST_DOUBTS])
    if len(texts) > _MOST_DOUBTS:
        body += f'<p class="aside">And {len(texts) - _MOST_DOUBTS} more, below the plan.</p>'
    return section("doubts", "To check", body) if texts else ""


def reading(result: Result) -> str:
    text = escape(str(result.instance.account))
    return (
        section("reading", "How the input was read", f'<pre class="panel">{text}</pre>')
        if text
        else ""
    )


def _listing(headings: tuple[str, ...], rows: str) -> str:
    return f'<div class="listing" tabindex="0">{table(headings, rows)}</div>'


def summary(result: Result, day: Day) -> str:
    instance = result.instance
    quality = phrases.quality(result) or "for the covered services only"
    if made_up := stand_in_rates(instance, result.plan):
        quality = f"{made_up}; {quality}"
    limit = "" if instance.max_buses is None else f", {instance.max_buses:,} allowed"
    figures = (
        ("Buses", f"{len(day.buses):,}", phrases.out_of(instance.buses, instance) + limit),
        ("Drivers", f"{len(day.drivers):,}", phrases.out_of(instance.drivers, instance)),
        ("Overtime", hours(sum(day.overtime)), f"of {hours(sum(d.minutes for d in day.drivers))}"),
        ("Bus changes", f"{result.bus_changes:,}", "within a duty"),
    )
    tiles = "".join(
        f"<div><dt>{name}</dt><dd><b>{value}</b> {about}</dd></div>"
        for name, value, about in figures
    )
    parts = [(name, amount) for name, amount in cost_parts(result).items() if amount > 0]
    largest = max((amount for _, amount in parts), default=1.0)
    bars = "".join(
        f'<tr><th scope="row">{name}<td><span class="share" style="width:{amount / largest:.1%}">'
        f"</span><td>{money(amount)}<td>{amount / result.cost:.0%}"
        for name, amount in parts
    )
    return (
        '<section id="summary" aria-label="Summary"><div class="panel"><h2>Cost</h2>'
        f'<p class="cost">{money(result.cost)}</p>'
        f'<p class="quality">{escape(quality[0].upper() + quality[1:])}</p><dl>{tiles}</dl></div>'
        f'<div class="panel"><h2>Buses {money(result.bus_cost)} · drivers '
        f'{money(result.driver_cost)}</h2><table class="breakdown">{bars}</table></div></section>\n'
    )


def cost_parts(result: Result) -> dict[str, float]:
    """They add up to the cost."""
    instance, plan, on = result.instance, result.plan, result.plan.covered
    services, buses, drivers = instance.services, instance.buses, instance.drivers
    bus, staff = plan.bus[on], np.unique(plan.driver[on])
    worked = totals(plan.driver, services.duration, len(drivers))
    base = np.minimum(worked, drivers.base_minutes)
    base_pay = base @ drivers.base_cost_per_minute
    overtime_pay = (worked - base) @ drivers.overtime_cost_per_minute
    fixed = drivers.fixed_cost[staff].sum()
    short = (worked < drivers.guaranteed_minutes)[staff].any()
    return {
        "Bus time": services.duration[on] @ buses.cost_per_minute[bus],
        "Bus distance": services.km[on] @ buses.cost_per_km[bus],
        "Bus fixed costs": buses.fixed_cost[np.unique(bus)].sum(),
        "Driver base pay": base_pay,
        "Driver overtime": overtime_pay,
        "Guaranteed, not worked": (result.driver_cost - base_pay - overtime_pay - fixed) * short,
        "Driver fixed costs": fixed,
    }
