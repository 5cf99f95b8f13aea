"""Shares the threads between the activities of a search, in rounds.

An activity is a generator that does a little work for each piece of news. Effort is counted in
operations, not read from the clock, so a seed fixes the outcome. Only a long search with no limit
on iterations goes over to rounds by the clock, in which no thread waits for another.
"""

import math
import random
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

from busopt.methods.auto.board import Board, News
from busopt.methods.base import Job

#: Seconds for one unit of a search kernel's work, roughly.
TICK = 1e-8
import os
E = lambda k, d: eval(os.environ.get(k, repr(d)))
V = print if os.environ.get("V") else lambda *a, **k: None
STAT = {}
ROUND = 0.004
_FIRST_ROUND = 0.001
_LONGEST_ROUND = 0.05
_COUNTED_EFFORT = 1.0  # seconds a thread, before the clock may take over


def chunk(services: int) -> int:
    """Work for one piece of news: short, but long beside the cost of copying a plan."""
    return max(int(_FIRST_ROUND / TICK), min(60 * services, int(_LONGEST_ROUND / TICK)))


@dataclass
class Worker:
    """What one copy of an activity has to itself."""

    rng: random.Random
    #: When the search will end, by `time.perf_counter`.
    deadline: float
    #: Its claim on effort, which it lowers while it is not paying.
    appetite: float = 1.0

    def seed(self) -> int:
        return self.rng.getrandbits(64)

    def remaining(self) -> float:
        return self.deadline - time.perf_counter()


@dataclass
class Activity:
    board: Board
    steps: Callable[[Board, Worker], Iterator[News]]
    ready: Callable[[Board], bool]
    share: float = 1.0
    #: Several threads can run it at once, each with its own seed.
    parallel: bool = False
    copies: list[tuple[Worker, Iterator[News]]] = field(default_factory=list)
    debt: float = 0.0  # effort received over effort deserved
    finished: bool = False


class Scheduler:
    def __init__(self, job: Job) -> None:
        self.job = job
        self.rng = random.Random(job.seed)
        self.rounds = 0
        #: Seconds a thread so far.
        self.effort = 0.0
        self._pool = ThreadPoolExecutor(max(job.threads - 1, 1), "busopt")
        self._abandoned = False

    def __enter__(self) -> "Scheduler":
        return self

    def __exit__(self, *_: object) -> None:
        self._abandoned = True
        self._pool.shutdown()

    def run_round(self, activities: list[Activity], deadline: float) -> bool:
        """Returns whether anything was left to do."""
        chosen = self._choose(activities, deadline)
        if not chosen:
            return False
        timed = self.job.iterations is None and self.effort > _COUNTED_EFFORT
        length = min(_LONGEST_ROUND, self.effort / 30) if timed else min(ROUND, _FIRST_ROUND + self.effort / 4)
        end = time.perf_counter() + length
        running = set(range(len(chosen)))

        def advance(slot: int) -> tuple[list[News], float, bool]:
            gathered, spent = [], 0.0
            try:
                t0 = time.thread_time()
                for news in chosen[slot][1]:
                    k = getattr(chosen[slot][0].steps, "func", chosen[slot][0].steps).__name__; t1 = time.thread_time(); STAT.setdefault(k, [0, 0]); STAT[k][0] += t1 - t0; STAT[k][1] += news.effort; t0 = t1
                    spent += news.effort
                    gathered.append(news)
                    now = time.perf_counter()
                    if now >= end if timed else spent >= length:
                        running.discard(slot)
                        if not (timed and running):
                            return gathered, spent, False
                    if now >= deadline or self._abandoned:
                        return gathered, spent, False
                return gathered, spent, True
            finally:
                running.discard(slot)

        others = [self._pool.submit(advance, slot) for slot in range(1, len(chosen))]
        results = [advance(0), *(future.result() for future in others)]
        for (activity, _, weight), (gathered, spent, finished) in zip(chosen, results, strict=True):
            for news in gathered:
                activity.board.absorb(news)
            activity.debt += (length if timed else spent) / weight
            activity.finished |= finished
        self.rounds += 1
        self.effort += length if timed else max(length / 4, *(spent for _, spent, _ in results))
        return True

    def _choose(
        self, activities: list[Activity], deadline: float
    ) -> list[tuple[Activity, Iterator[News], float]]:
        """Each thread goes to the activity that is furthest behind its share of the gap."""
        ready = [a for a in activities if not a.finished and not a.board.settled and a.ready(a.board)]
        if not ready:
            return []
        gaps = [a.board.gap * a.board.unit for a in ready]
        widest = max(gaps)
        weights = []
        for activity, gap in zip(ready, gaps, strict=True):
            urgency = 1.0 if gap == widest else max(round(gap / widest, 6), 0.05)
            appetite = activity.copies[0][0].appetite if activity.copies else 1.0
            weights.append(activity.share * urgency * appetite)
        taken = [0] * len(ready)
        chosen = []
        for _ in range(self.job.threads):
            turns = [
                a.debt + (count + 1) * ROUND / weight if a.parallel or not count else math.inf
                for a, count, weight in zip(ready, taken, weights, strict=True)
            ]
            if min(turns) == math.inf:
                break
            k = turns.index(min(turns))
            activity = ready[k]
            if taken[k] == len(activity.copies):
                worker = Worker(random.Random(self.rng.getrandbits(64)), deadline)
                activity.copies.append((worker, activity.steps(activity.board, worker)))
            chosen.append((activity, activity.copies[taken[k]][1], weights[k]))
            taken[k] += 1
        least = min(activity.debt for activity in ready)
        for activity in ready:
            activity.debt -= least
        return chosen
