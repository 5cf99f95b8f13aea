"""From a job with a linked day to its outcome."""

import numpy as np

from busopt._core.annealing.annealer import Annealer
from busopt._core.rules.day import Way
from busopt.explain import impossible
from busopt.methods.auto.budget import Budget
from busopt.methods.auto.construction import STEP
from busopt.methods.auto.plain.partial import possible, weights
from busopt.methods.auto.scheduler import Scheduler
from busopt.methods.auto.search import Search
from busopt.methods.auto.state import Incumbent
from busopt.methods.base import Job, Outcome
from busopt.plan import Plan
from busopt.problem.day import BUS, DRIVER, WAY, link
from busopt.problem.sides import split

_USUAL_SERVICES, _FINISH_A_SERVICE = 3000, 1e-5
_TIDY_WORK, _MOST_TIDY_WORK = 300, 500_000  # for each service, and in all, between two looks


def run(job: Job, scheduler: Scheduler) -> Outcome:
    instance, budget = job.instance, Budget(job, _USUAL_SERVICES, _FINISH_A_SERVICE)
    sides = split(instance, job.previous, job.change_cost)
    hopeless = impossible(instance)[sides.order]
    kept = np.flatnonzero(possible(sides.bus) & possible(sides.driver) & ~hopeless)
    rows = np.full((3, len(sides.order)), -1)
    if not len(kept):
        return Outcome(
            Plan(rows[BUS], rows[DRIVER]), 0.0, bus_lower_bound=0.0, driver_lower_bound=0.0
        )
    weight = weights(instance.services.priority[sides.order])
    day = link(instance, sides, weight).keeping(kept)
    start = day.blank()
    if job.previous:
        earlier = job.previous
        start[:WAY] = np.array((earlier.bus, earlier.driver))[:, day.sides.order]
        if earlier.returns is not None:
            start[WAY] = earlier.returns[day.sides.order]
    search = Search(day, start, scheduler, public=len(kept) == len(sides.order))
    search.improve(budget)
    search.whole.best = _tidied(search, budget)
    search.prove_duties(budget)
    draft = search.whole.best.owners
    rows[:, day.sides.order] = draft
    plan = Plan(
        rows[BUS],
        rows[DRIVER],
        (rows[WAY] == Way.RETURNS) & (rows[BUS] >= 0) if day.has_places else None,
    )
    return Outcome(
        plan,
        search.bound,
        iterations=scheduler.rounds,
        bus_lower_bound=search.bus_bound,
        driver_lower_bound=search.driver_bound,
    )


def _tidied(search: Search, budget: Budget) -> Incumbent:
    """Among plans that cost the same: fewer changes of bus and of route, and more even waits."""
    day, job = search.day, search.job
    if job.stopped or job.remaining() < budget.finish:
        return search.whole.best
    best, free = search.whole.best.owners, 1e-11 * search.whole.scale
    schedule = day.schedule(best, search.wage.rate, staffed=True, tidying=free)
    tidier = Annealer(schedule, day.followers, job.seed, day.weight)
    tidier.bus_share = 0.7
    tidier.penalty = tidier.least_penalty = search.whole.scale
    step, accepted = min(_TIDY_WORK * len(day) + 5000, _MOST_TIDY_WORK), -1
    while tidier.accepted > accepted and not job.report() and job.remaining() > budget.finish:
        if accepted >= 0 and schedule.work * STEP > budget.tidy_seconds:
            break
        accepted = tidier.accepted
        tidier.run(step, 1e-300, 1e-300, goal=-1)
    return Incumbent.of(day, schedule.plan(), schedule.cost)
