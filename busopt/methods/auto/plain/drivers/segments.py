"""Anneals the drivers as those of a linked day are, where spreads and breaks shape the duties.

Those moves keep the shape of a duty, and are priced in constant time. So they need fewer drivers
than exchanges do, which are the better at the last minutes of pay.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from busopt.instance import Instance
from busopt.methods.auto.annealing import anneal
from busopt.methods.auto.cycles import HEATS, Cycles, work_after
from busopt.methods.auto.plain.annealing import polish
from busopt.methods.auto.plain.state import SideState, valid_part
from busopt.methods.auto.scheduler import Worker
from busopt.methods.auto.state import DayState, Incumbent, Update
from busopt.problem.day import BUS, DRIVER, link
from busopt.problem.sides import Sides
from busopt.tables import Ints

_POLISH_WORK = 1000  # for each service


def anneal_segments(
    instance: Instance, order: Ints, bus: SideState, driver: SideState, worker: Worker
) -> Iterator[Update]:
    """The services keep the buses of a full plan, which here cost nothing."""
    free = bus.problem.resources.copy()
    free["per_minute"] = free["per_km"] = free["fixed_cost"] = 0
    sides = Sides(order, replace(bus.problem, resources=free), driver.problem)
    day = link(instance, sides)
    cycles, draft = replace(Cycles.of(day, 0.0, driver.service_cost), bus_share=0), day.draft()
    for done in count():
        before, own = driver.best, DayState(day, 0.0, Incumbent(draft, int(day.weight.sum()), 0.0))
        own.scale = driver.service_cost
        draft[BUS], draft[DRIVER], own.bound = bus.best.owners, before.owners, driver.bound
        cycle = cycles.draining(work_after(done), worker.rng.choice(HEATS) if done else 1.0)
        for update in anneal(own, draft, cycle, worker):
            own.absorb(update)
            plan = update.plan and valid_part(driver.problem, update.plan.owners[DRIVER])
            yield Update(update.effort, plan)
            if own.settled:
                break
        found = valid_part(driver.problem, own.best.owners[DRIVER])
        if not found.missing:
            yield from polish(driver, found, _POLISH_WORK * driver.size, worker)
        worker.judge(found.beats(before), least=0.25)
