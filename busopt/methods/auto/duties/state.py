"""What is known about the least that the drivers can cost."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from busopt.methods.auto.duties import column_generation, relaxations
from busopt.methods.auto.duties.pay import least_wage
from busopt.methods.auto.scheduler import Worker
from busopt.methods.auto.state import Incumbent, State, Update
from busopt.problem.day import DRIVER, Day
from busopt.tables import Structs

_MOST_EXACT = 450  # pieces, up to which the limits on driving are worth a second ascent
_ONLY_EXACT = 150


class DutyState(State):
    """Its plan is a full one, at what its drivers cost."""

    def __init__(self, day: Day, plan: Incumbent, *, any_blocks: bool) -> None:
        """The bound is for that plan's blocks, or for `any_blocks`."""
        self.day, self.any_blocks = day.without_history, any_blocks
        schedule = self.day.schedule(plan.owners, 0, staffed=True)
        self.costs, self.pieces = schedule.duty_costs(), schedule.pieces()
        super().__init__(Incumbent(plan.owners, 0, float(self.costs.sum())))
        work = day.trips if any_blocks else self.pieces
        driving = float((work["end"] - work["start"]).sum(dtype=np.int64))
        wage = least_wage(day, driving)
        self.bound = wage.rate * driving + wage.rest


def seconds_needed(day: Day) -> float:
    return (
        column_generation.seconds_needed(day)
        if day.legs.size <= relaxations.MOST_PLACES
        else np.inf
    )


def bound_duties(state: DutyState, _: Worker) -> Iterator[Update]:
    day, pieces = state.day, state.pieces
    known = column_generation.known_duties(day, state.best.owners[DRIVER], state.costs)
    if state.any_blocks:
        day, pieces = relaxations.for_any_blocks(day)
    if len(day) > _ONLY_EXACT:
        yield from column_generation.raise_bound(
            relaxations.without_driving_limits(day), pieces, known
        )
    if len(day) <= _MOST_EXACT:
        yield from column_generation.raise_bound(day, pieces, known)
        yield from _with_whole_drivers(day, pieces, known)


def _with_whole_drivers(
    day: Day, pieces: Structs, known: column_generation.DutyColumns
) -> Iterator[Update]:
    """The linear relaxation allows half a driver. So prove how few will do, and round that up;
    each of those pays what all fixed costs have in common, and the rest is bounded on its own."""
    drivers, common = day.driver.resources.copy(), day.driver.resources["fixed_cost"].min()
    if not common:
        return
    drivers["fixed_cost"], drivers["base_rate"], drivers["overtime_rate"] = 1, 0, 0
    unpriced = relaxations.without(relaxations.relaxed(day), "bus_change_cost")
    counting, fewest = unpriced.with_drivers(drivers), 0
    counted = replace(known, cost=np.ones_like(known.cost))
    for update in column_generation.raise_bound(counting, pieces, counted):
        fewest = max(fewest, math.ceil(update.bound))
        yield Update(update.effort)
        if fewest == len(known.cost):
            break
    drivers = day.driver.resources.copy()
    drivers["fixed_cost"] -= common
    rest = replace(known, cost=known.cost - common)
    for update in column_generation.raise_bound(day.with_drivers(drivers), pieces, rest):
        yield Update(update.effort, bound=max(update.bound, 0) + fewest * common)
