"""One cycle of annealing, of blocks alone or of a whole plan."""

import math
from collections.abc import Generator
from dataclasses import dataclass

from busopt._core.annealing.annealer import Annealer
from busopt._core.annealing.schedule import Schedule
from busopt.methods.auto.construction import BUMP, STEP, judged, topped_up
from busopt.methods.auto.scheduler import Pace, Worker, chunk
from busopt.methods.auto.state import SAFETY, Incumbent, State, Update
from busopt.problem.day import BUS, DRIVER, Day, Draft

# The share of rows that may have excess falls to nothing by `_STRICT` of the way through.
_STRICT, _OVERRUN, _PENALTY_GROWTH = 0.85, 1.3, 40
_UNROUNDED, _UNROUNDING = 0.9, 0.3  # the smoothing is gone by then, and takes that long to go
_A_MINUTE_OVER, _HOPE = 0.005, 0.05  # in the cost of a service; see `Annealer`
_PINNED = 5.0  # times the prize, for a service that has nowhere else to go
_SAVING_EVERY = 3000  # work for each service between two copies of a better plan


@dataclass(frozen=True)
class Cycle:
    work: float
    hot: float
    cold: float
    #: The cost of a service.
    scale: float
    staffed: bool = True
    #: How far fixed costs and guarantees are smoothed at first; see `duty_value`.
    smoothing: float = 0.0
    #: The share of moves that change blocks, and that of rows which may at first have excess.
    bus_share: float = 1.0
    tolerance: float = 0.04
    #: The least for a minute of excess, if not the usual.
    penalty: float = 0.0
    #: Of the least weight, while some services are uncovered. Otherwise they stay as they are.
    prize: float = 0.0
    bump: bool = False

    def temperature(self, progress: float) -> float:
        return float(self.hot * (self.cold / self.hot) ** progress)


def prepared(
    day: Day, schedule: Schedule, cycle: Cycle, seed: int, *, partial: bool = False
) -> Annealer:
    annealer = Annealer(schedule, day.followers, seed, day.weight)
    annealer.penalty = annealer.least_penalty = cycle.penalty or _A_MINUTE_OVER * cycle.scale
    annealer.bus_share = cycle.bus_share
    annealer.duty_saving = cycle.staffed * (_HOPE * cycle.scale + 2 * day.instance.bus_change_cost)
    if cycle.prize or partial:
        prize = cycle.prize or day.prize_of_cover(cycle.scale)
        pinned = (day.bus.services["pin"] >= 0) | (day.driver.services["pin"] >= 0)
        annealer.prize = prize * day.weight / day.weight.min() * (1 + _PINNED * pinned * cycle.bump)
        annealer.bump = BUMP * prize * cycle.bump
        annealer.penalty = annealer.least_penalty = max(annealer.penalty, prize / 1000)
    return annealer


def steer(annealer: Annealer, cycle: Cycle, progress: float, advance: float) -> None:
    """For a cycle that has just come by `advance` to `progress`."""
    rounded = min(max((_UNROUNDED - progress) / _UNROUNDING, 0.0), 1.0)
    annealer.smooth(round(cycle.smoothing * rounded, 2))
    annealer.tolerance = cycle.tolerance * max(1 - progress / _STRICT, 0.0)
    if progress > _STRICT and annealer.troubled:
        annealer.penalty *= math.exp(_PENALTY_GROWTH * min(advance, 0.1))


def anneal(
    state: State, day: Day, wage: float, draft: Draft, cycle: Cycle, worker: Worker
) -> Generator[Update, None, Incumbent]:
    """It is hurried if the deadline is near. Returns the best valid plan in it."""
    draft = draft.copy()
    draft[BUS, (draft[DRIVER] < 0) & cycle.staffed] = -1
    schedule = day.schedule(draft, wage, staffed=cycle.staffed)
    annealer = prepared(day, schedule, cycle, worker.seed(), partial=bool((draft[BUS] < 0).any()))
    step = int(min(chunk(len(day)), max(cycle.work / 8, min(cycle.work, 5000))))
    pace = Pace(worker, step / cycle.work, cycle.work * STEP)
    told, saved, advance = (math.inf, math.inf), -math.inf, 0.0
    while pace.progress < 1 or (schedule.excess and pace.progress < _OVERRUN):
        hot, cold = pace.temperatures(cycle.hot, cycle.cold)
        steer(annealer, cycle, pace.progress, advance)
        annealer.run(step, hot, cold, goal=state.bound * (1 + 5 * SAFETY))
        plan, found = None, (annealer.fewest, annealer.best)
        late = (
            pace.progress > _STRICT or schedule.work - saved > _SAVING_EVERY * len(day) or told[0]
        )
        if late and found < min(told, (state.best.missing, state.best.cost)):
            plan, told, saved = (
                Incumbent(schedule.kept_plan(), *found),
                found,
                schedule.work,
            )
        yield Update(step * STEP, plan)
        advance = pace.advance()
    best = Incumbent(schedule.kept_plan(), annealer.fewest, annealer.best)
    last = judged(day, schedule)
    best = last if last.beats(best) else best
    if best.missing and cycle.staffed:
        best = judged(day, (yield from topped_up(day, best.owners, wage, cycle.scale)))
    yield Update(len(day) * 20 * STEP, best)
    return best
