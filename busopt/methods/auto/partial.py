"""When not everything can be covered: chooses as many services as it can, and cheap ones."""

import math
import time

import numpy as np

from busopt._core.rows import Rows
from busopt._core.search.cover import Cover
from busopt.methods.auto.first_plan import first_plan
from busopt.methods.auto.scheduler import ROUND, TICK, Scheduler
from busopt.methods.auto.state import SideState
from busopt.methods.sides import Owners, Problem, Sides
from busopt.tables import Bools


def possible(problem: Problem) -> Bools:
    """False for services that plainly nobody can take, which would only slow the search."""
    services, resources = problem.services, problem.resources
    longest = np.minimum(resources["max_minutes"], resources["max_spread"]).max(initial=-1)
    return np.asarray(
        (services["seats"] <= resources["capacity"].max(initial=-1))
        & (services["minutes"] <= min(longest, problem.max_driving))
        & problem.suits.max(axis=1).astype(bool)[services["needs"] // problem.suits.shape[1]]
        & (problem.max_used > 0)
    )


def _shortest_first(
    sides: Sides, owners: tuple[Owners, Owners], deadline: float
) -> tuple[Owners, Owners]:
    """A better start, if there is one: first plans for only the shorter services."""
    by_length = np.argsort(sides.bus.services["minutes"], kind="stable")
    most = int(np.count_nonzero((owners[0] >= 0) & (owners[1] >= 0)))
    for extra in (0.5, 0.3, 0.2, 0.1, 0.7):
        if time.perf_counter() >= deadline:
            break
        kept = np.sort(by_length[: most + int(extra * (len(by_length) - most))])
        trial = np.full((2, len(by_length)), -1, np.int32)
        for side, problem in enumerate((sides.bus, sides.driver)):
            if len(kept):
                state = SideState(problem.keeping(kept), pays_minutes=bool(side))
                trial[side, kept] = first_plan(state, None).owners
                kept = kept[trial[side, kept] >= 0]
        if len(kept) > most:
            most, owners = len(kept), (trial[0], trial[1])
    return owners


def choose_services(
    sides: Sides,
    owners: tuple[Owners, Owners],
    scheduler: Scheduler,
    *,
    fewest: int,
    deadline: float,
    rounds: float,
    patience: float,
) -> tuple[Owners, Owners]:
    """Search both sides at once. No plan leaves out less than `fewest` services."""
    job, rng = scheduler.job, scheduler.rng
    minutes = sides.bus.services["minutes"].astype(float)
    cost = sides.bus.typical_costs(0, by_service=True)
    cost += sides.driver.typical_costs(0, by_service=True)
    if not job.change_cost:
        owners = _shortest_first(sides, owners, deadline)
    if time.perf_counter() >= deadline:
        return owners
    cycle, idle, best = 1, 0.0, (math.inf, math.inf)
    while idle < (patience if best[0] > fewest else min(patience, 0.02 + 1e-4 * len(cost))):
        both = (owners[0] >= 0) & (owners[1] >= 0)
        rows = [
            Rows(problem.core, np.where(both, own, -1).astype(np.int32))
            for problem, own in zip((sides.bus, sides.driver), owners, strict=True)
        ]
        # Short services leave the most room. Once the count is settled, cheap ones are better.
        thrifty = best[0] <= fewest or (idle > min(patience, 1.0) / 2 and cycle % 2 == 0)
        burden = cost if thrifty else minutes
        worth = 1 - 0.4 * burden / (burden.max() or 1.0)
        bump = 0.05 if not thrifty and cycle % 3 == 0 else 0.0
        cover = Cover(rows, worth, rng.getrandbits(64))
        steps = min(cycle, 50) * (1 + len(cost) // 300)
        for step in range(steps):
            heat = 0.03 ** ((step + rng.random()) / steps)
            temperature = heat * cost.mean() * 0.1 if thrifty or job.change_cost else math.inf
            daring = heat * (0.05 if thrifty or len(cost) > 300 else 0.2)
            cover.run(int(ROUND / TICK), bump, daring, temperature, goal=0)
            scheduler.rounds += 1
            idle += ROUND
            if cover.fewest < best[0] or cover.best < best[1] * (1 - 1e-4):
                idle = 0.0 if cover.fewest < best[0] or best[0] <= fewest else idle
                best = (cover.fewest, cover.best)
            over = time.perf_counter() >= deadline or scheduler.rounds >= rounds
            if job.report() or over or cover.fewest == 0:
                return rows[0].kept_owners(), rows[1].kept_owners()
        owners, cycle = (rows[0].kept_owners(), rows[1].kept_owners()), cycle + 1
    return owners
