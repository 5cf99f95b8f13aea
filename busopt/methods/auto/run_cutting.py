"""The last stage of a linked day's search: column generation makes duties for the chosen blocks,
and proves them."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from busopt.methods.auto.budget import COST_STEP, GAP_STEP, Budget, Stagnation
from busopt.methods.auto.construction import judged
from busopt.methods.auto.duties import parts
from busopt.methods.auto.duties.column_generation import round_seconds
from busopt.methods.auto.duties.problem import longest_duties
from busopt.methods.auto.duties.proof import proving
from busopt.methods.auto.duties.state import DutyState
from busopt.methods.auto.scheduler import Activity
from busopt.methods.auto.sizes import HUGE
from busopt.methods.auto.state import Update
from busopt.methods.auto.whole import WholeState, improve_duties
from busopt.problem.day import DRIVER, Day

_LONGEST, _MOST_TIMELINES = 20_000, 2000  # minutes of a duty, and places; or it is not tried
# Of the time: what it takes where blocks could still change, at least and at most; and what the
# first parts may take of that.
_LEAST_SHARE, _MOST_SHARE, _FIRST_SHARE = 0.35, 0.7, 0.6
# The proof's share of the time after that, by whether it is the whole plan's; on so many threads.
_PROOF_SHARE, _BUSY = {False: 0.5, True: 0.8}, 4
_COPYING = 2e-5  # seconds for each service, between two copies of a better plan


def applies(whole: WholeState) -> bool:
    day = whole.day
    fits = day.timelines <= _MOST_TIMELINES and longest_duties(day).max() <= _LONGEST
    return whole.paid and not whole.replanning and len(day) <= HUGE and bool(fits)


def share_of(seconds: float, day: Day, threads: int) -> float:
    """Of those that are left; or 0, if it could not give duties in time."""
    depots = len(np.unique(day.contracts["depot"]))
    kinds, size = math.ceil(len(day.driver_kinds) / depots), min(len(day), parts.LARGEST)
    a_round = round_seconds(size, kinds) * len(day) / size
    a_round /= min(threads, max(depots, len(day) / size))
    least, most = ((rounds + parts.DIVE_ROUNDS) * a_round / seconds for rounds in parts.ROUNDS)
    return 0.0 if least > _MOST_SHARE else min(max(most / _FIRST_SHARE, _LEAST_SHARE), _MOST_SHARE)


def cut_runs(
    whole: WholeState,
    duties: DutyState,
    budget: Budget,
    beside: list[Activity],
    annealing: Activity | None,
    is_proven: Callable[[], bool],
) -> None:
    """Short cycles of annealing go on with the duties, and each takes up the other's best. So does
    the search's own `annealing`, if it cannot change the pieces, until dives are seen to pay."""
    scheduler, seconds = budget.scheduler, budget.seconds_left()
    threads = scheduler.job.threads
    first = parts.first_parts(duties, scheduler.rng.getrandbits(64))
    duties.unstaffed, lanes = len(first), _dealt(first, threads)
    a_round = max(sum(part.round_seconds for part in lane) for lane in lanes)
    rounds = int(np.clip(_FIRST_SHARE * seconds / a_round - parts.DIVE_ROUNDS, *parts.ROUNDS))
    spare = seconds - (rounds + parts.DIVE_ROUNDS / 2) * a_round
    is_shared = whole.day.has_fixed_pieces and len(first) > 1 and not scheduler.job.iterations
    helpers = (threads - 1) * is_shared
    share = _PROOF_SHARE[whole.day.has_fixed_pieces]
    proof = proving(duties, share * max(spare, 0) * min(threads, _BUSY), helpers)

    def has_dived(_: DutyState) -> bool:
        return duties.dives_pay and not duties.unstaffed

    def may_anneal() -> bool:
        """It would undo the borders between several first parts."""
        return len(first) == 1 or not duties.unstaffed

    if annealing:
        beside = [
            *beside,
            replace(annealing, ready=lambda _: may_anneal() and not duties.dives_pay),
        ]
    dives = [Activity(duties, partial(parts.staff_parts, own, rounds), share=64) for own in lanes]
    awaited = [a for a in (*dives, *proof, *beside) if isinstance(a.state, DutyState)]
    activities = [
        *dives,
        *proof,
        Activity(duties, parts.improve_parts, has_dived, share=8, parallel=True),
        Activity(whole, improve_duties, lambda _: may_anneal(), share=0.5, parallel=True),
        *beside,
    ]
    progress, known, copied = Stagnation(scheduler, COST_STEP, GAP_STEP), whole.best, -math.inf

    def exchange() -> None:
        nonlocal known, copied
        if whole.best is not known:
            duties.adopt(whole.best.owners)
        draft = whole.best.owners.copy()
        draft[DRIVER] = duties.best.owners[DRIVER]
        whole.absorb(
            Update(0, judged(whole.day, whole.day.schedule(draft, whole.wage, staffed=True)))
        )
        known, copied, duties.is_news = whole.best, scheduler.effort, False

    def is_over() -> bool:
        due = scheduler.effort - copied > _COPYING * len(whole.day)
        if due and (duties.is_news or whole.best is not known):
            exchange()
        waited = progress.waited(duties.best.cost, duties.gap)
        is_spent = duties.settled or waited > budget.patience
        return is_proven() or (is_spent and not any(activity.runnable for activity in awaited))

    scheduler.run(activities, budget.limit, until=is_over)
    exchange()


def _dealt(first: list[parts.FirstPart], threads: int) -> list[list[parts.FirstPart]]:
    """Each part goes to the thread that has the least to do."""
    lanes: list[list[parts.FirstPart]] = [[] for _ in range(min(threads, len(first)))]
    for part in first:
        min(lanes, key=lambda lane: sum(len(own.tasks) for own in lane)).append(part)
    return lanes
