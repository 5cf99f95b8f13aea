"""Runs a peer on both sides of an instance, and joins their progress into one trace."""

import math
import time
from concurrent.futures import wait
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from numpy.typing import ArrayLike

import busopt
from bench import publish
from bench.measure import Trace
from bench.peers.solvers import PEERS, Listener, Settings, Solve
from busopt.methods.ilp import model
from busopt.model import prices, rules
from busopt.model.pieces import bare_pieces
from busopt.problem.sides import split
from busopt.study.local import Processes

SIDES = ("bus", "driver")
_GRACE = 2.0  # seconds past its limit before a peer is killed

#: (seconds, cost) of a side's plans, in time order.
Steps = list[tuple[float, float]]


def peer(name: str, instance: busopt.Instance, settings: Settings) -> Trace:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory()))
        processes = {side: stack.enter_context(Processes(1)) for side in SIDES}
        loading = [
            process.submit(_Side.load, name, instance, side, settings, folder / side)
            for side, process in processes.items()
        ]
        for future in loading:
            future.result()
        began = time.perf_counter()
        solving = [process.submit(_Side.run) for process in processes.values()]
        ended, _ = wait(solving, timeout=1.1 * settings.seconds + _GRACE)
        seconds = time.perf_counter() - began
        bounds = [future.result() for future in ended if not future.exception()]
        for error in filter(None, (future.exception() for future in ended)):
            publish.note(f"{name} failed on a side: {error}")
        history = joined(*(_steps(folder / side) for side in SIDES))
    bound = sum(bounds) if len(bounds) == len(SIDES) and math.isfinite(sum(bounds)) else None
    # A solver hands over its last plan a moment after its limit, and is not punished for that.
    return Trace(tuple((min(t, settings.seconds), cost) for t, cost in history), bound, seconds)


def joined(bus: Steps, driver: Steps) -> Steps:
    """There is a plan once both sides have one."""
    best, history = [math.inf, math.inf], []
    for seconds, side, cost in sorted(
        (t, side, cost) for side, steps in enumerate((bus, driver)) for t, cost in steps
    ):
        if cost < best[side]:
            best[side] = cost
            if sum(best) < math.inf:
                history.append((seconds, sum(best)))
    return history


def _steps(record: Path) -> Steps:
    """A logged cost is rounded, so it may not undercut the plan that was handed over after it."""
    steps, floor = [], 0.0
    for line in reversed(record.read_text().splitlines()):
        seconds, cost, checked = map(float, line.split())
        floor = cost if checked else floor
        steps.append((seconds, max(cost, floor)))
    return steps[::-1]


class _Side:
    """Lives in a peer's process. It records plans in a file, which outlasts being killed."""

    loaded: "_Side"

    def __init__(self, instance: busopt.Instance, side: str, record: Path) -> None:
        sides = split(instance)
        self.instance, self.side, self.order, self.record = instance, side, sides.order, record
        self.model = model.build(getattr(sides, side))
        self.began = 0.0
        self.solve: Solve = lambda: math.inf
        record.touch()

    @classmethod
    def load(
        cls, name: str, instance: busopt.Instance, side: str, settings: Settings, record: Path
    ) -> None:
        self = cls.loaded = cls(instance, side, record)
        if not self.model.hopeless:
            listener = Listener(self.price, lambda cost: self.write(self.clock(), cost, False))
            self.solve = PEERS[name][0](self.model.programme, settings, listener)

    @classmethod
    def run(cls) -> float:
        """The bound, or NaN: cut short, a solver may give 0 or a huge number for none."""
        self = cls.loaded
        self.began = time.perf_counter()
        bound = self.solve()
        if any(cost == 0 for _, cost in _steps(self.record)):
            return 0.0
        return bound if 0 < bound < 1e20 else math.nan

    def clock(self) -> float:
        return time.perf_counter() - self.began

    def price(self, values: ArrayLike) -> None:
        """By busopt's checker: the objective of an unfinished solution can overstate its pay."""
        seconds = self.clock()
        assigned = {side: np.full(len(self.order), -1) for side in SIDES}
        own = assigned[self.side]
        own[self.order] = self.model.owners(values)
        rows = self.instance, *assigned.values(), bare_pieces(self.instance)
        if (own >= 0).all() and not any(rules.breaches(*rows)):
            self.write(seconds, prices.total(*rows), True)

    def write(self, seconds: float, cost: float, checked: bool) -> None:
        with self.record.open("a") as file:
            file.write(f"{seconds} {cost} {checked:d}\n")
