"""The last stage of a linked day's search: column generation makes duties for the chosen blocks,
and proves them."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from busopt.methods.auto.bounds import Bounds
from busopt.methods.auto.budget import COST_STEP, GAP_STEP, Budget, Stagnation
from busopt.methods.auto.construction import judged
from busopt.methods.auto.duties import parts
from busopt.methods.auto.duties.column_generation import round_seconds
from busopt.methods.auto.duties.problem import longest_duties
from busopt.methods.auto.duties.proof import proving
from busopt.methods.auto.duties.state import DutyState
from busopt.methods.auto.scheduler import Activity, Worker
from busopt.methods.auto.sizes import HUGE
from busopt.methods.auto.state import Update
from busopt.methods.auto.tidying import tidied
from busopt.methods.auto.whole import WholeState, improve_duties, mend
from busopt.problem.day import DRIVER, Day

_LONGEST, _MOST_TIMELINES = 20_000, 2000  # minutes of a duty, and places; or it is not tried
# Of the time: what it takes where blocks could still change, at least and at most; and what the
# first parts may take of that.
_LEAST_SHARE, _MOST_SHARE, _FIRST_SHARE = 0.45, 0.7, 0.6
_LEEWAY = 2.1  # times what the first parts should take, with the bounds beside them
# The proof's share of the time after that, and where it is the whole plan's; on so many threads.
_PROOF_SHARE, _WHOLE_PROOF_SHARE, _BUSY = 0.5, 0.8, 4
_MENDING_SHARE = 0.6  # of the time that is left, at most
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
    return 0.0 if least > _MOST_SHARE else min(max(_LEEWAY * most, _LEAST_SHARE), _MOST_SHARE)


class RunCutting:
    """Short cycles of annealing go on with the duties, and each takes up the other's best."""

    def __init__(self, bounds: Bounds, budget: Budget, bounding: list[Activity]) -> None:
        """The activities that are `bounding` the whole plan go on beside it."""
        assert bounds.duties
        self.bounds, self.budget, self.bounding = bounds, budget, bounding
        self.whole, self.duties, self.scheduler = bounds.whole, bounds.duties, budget.scheduler
        self.first = parts.first_parts(self.duties, self.scheduler.rng.getrandbits(64))
        self.duties.unstaffed = len(self.first)
        lanes = _dealt(self.first, self.scheduler.job.threads)
        a_round = max(sum(part.round_seconds for part in lane) for lane in lanes)
        seconds = budget.seconds_left()
        rounds = int(np.clip(_FIRST_SHARE * seconds / a_round - parts.DIVE_ROUNDS, *parts.ROUNDS))
        #: The seconds that the dives should leave.
        self.spare = max(seconds - (rounds + parts.DIVE_ROUNDS / 2) * a_round, 0)
        self.dives = [
            Activity(self.duties, partial(parts.staff_parts, own, rounds), share=64)
            for own in lanes
        ]
        self.known, self.copied = self.whole.best, -math.inf

    def with_fixed_pieces(self, annealing: Activity) -> None:
        """The search's own `annealing` goes on until dives are seen to pay."""
        job = self.scheduler.job
        helpers = (job.threads - 1) * (len(self.first) > 1 and not job.iterations)
        proof = self._proving(_WHOLE_PROOF_SHARE * self.spare, helpers)
        duties, tasks = self.duties, len(self.duties.duties.tasks)
        own = replace(annealing, ready=lambda _: self._may_anneal() and not duties.dives_pay)

        def has_stranded(_: WholeState) -> bool:
            return duties.has_dived() and len(duties.dived.tasks) < tasks

        mending = Activity(self.whole, self._mend, has_stranded, share=64)
        self._run([*self.dives, *proof, own, mending])

    def with_free_blocks(self) -> None:
        """Blocks are fitted to the new duties, and only the last pieces are worth a proof."""
        self._run(self.dives, until=lambda: not self.duties.unstaffed)
        whole, before, budget = self.whole, self.whole.best, self.budget
        if self.duties.has_dived():
            mending = Activity(whole, self._mend, parallel=True)
            self.scheduler.run([mending], budget.share(_MENDING_SHARE), self.bounds.suffice)
        if whole.best is not before:
            self.known = whole.best = tidied(whole, budget, blocks=True)
            self.duties = self.bounds.duties = self.duties.reblocked(whole.best)
        self._run(self._proving(_PROOF_SHARE * budget.seconds_left(), 0))

    def _mend(self, whole: WholeState, worker: Worker) -> Iterator[Update]:
        return mend(self.duties.draft_of(self.duties.dived), whole, worker)

    def _proving(self, seconds: float, helpers: int) -> list[Activity]:
        return proving(self.duties, seconds * min(self.scheduler.job.threads, _BUSY), helpers)

    def _may_anneal(self) -> bool:
        """It would undo the borders between several first parts."""
        return len(self.first) == 1 or not self.duties.unstaffed

    def _run(self, own: list[Activity], until: Callable[[], bool] = bool) -> None:
        """Or until there is no progress, and nothing is left to prove of the duties."""
        whole, duties, scheduler = self.whole, self.duties, self.scheduler
        activities = [
            *own,
            Activity(duties, parts.improve_parts, DutyState.has_dived, share=8, parallel=True),
            Activity(whole, improve_duties, lambda _: self._may_anneal(), share=0.5, parallel=True),
            *self.bounding,
        ]
        awaited = [a for a in (*own, *self.bounding) if isinstance(a.state, DutyState)]
        progress = Stagnation(scheduler, COST_STEP, GAP_STEP)

        def is_over() -> bool:
            due = scheduler.effort - self.copied > _COPYING * len(whole.day)
            if due and (duties.is_news or whole.best is not self.known):
                self._exchange()
            waited = progress.waited(duties.best.cost, duties.gap)
            is_spent = duties.settled or waited > self.budget.patience
            is_spent = is_spent and not any(activity.runnable for activity in awaited)
            return self.bounds.suffice() or is_spent or until()

        scheduler.run(activities, self.budget.limit, until=is_over)
        self._exchange()

    def _exchange(self) -> None:
        whole, duties = self.whole, self.duties
        if whole.best is not self.known:
            duties.adopt(whole.best.owners)
        draft = whole.best.owners.copy()
        draft[DRIVER] = duties.best.owners[DRIVER]
        schedule = whole.day.schedule(draft, whole.wage, staffed=True)
        whole.absorb(Update(0, judged(whole.day, schedule)))
        self.known, self.copied, duties.is_news = whole.best, self.scheduler.effort, False


def _dealt(first: list[parts.FirstPart], threads: int) -> list[list[parts.FirstPart]]:
    """Each part goes to the thread that has the least to do."""
    lanes: list[list[parts.FirstPart]] = [[] for _ in range(min(threads, len(first)))]
    for part in first:
        min(lanes, key=lambda lane: sum(len(own.tasks) for own in lane)).append(part)
    return lanes
