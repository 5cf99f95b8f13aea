"""Runs a peer in a process that can be killed."""

import importlib
import json
import math
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import busopt
from bench import publish
from bench.measure import Trace
from bench.networks import flows, routing
from bench.networks.day import Day
from bench.networks.entry import Found, Settings, Solve
from busopt.study.local import Processes

_GRACE = 5.0  # seconds past its limit before a peer is killed; a late plan counts, at its true time


class Peer(NamedTuple):
    build: Callable[[Day, Settings], Solve]
    module: str

    @property
    def distribution(self) -> str:
        return self.module.partition(".")[0]


PEERS = {
    "HiGHS": Peer(flows.highs, "highspy"),
    "HiGHS-fix": Peer(flows.highs_fixing, "highspy"),
    "OR-Tools": Peer(flows.or_tools, "ortools.graph.python.min_cost_flow"),
    "PyVRP": Peer(routing.pyvrp, "pyvrp"),
}

#: In a peer's process, its model.
_loaded: list[Solve] = []


def peer(name: str, instance: busopt.Instance, settings: Settings) -> Trace:
    """Raises `Unsuited` if its model cannot express the day."""
    with TemporaryDirectory() as folder:
        record = Path(folder, "plans")
        record.touch()
        with Processes(1) as process:
            building = process.submit(_load, name, instance, settings).result()
            began, bound = time.perf_counter(), None
            try:
                bound = process.submit(_run, record).result(settings.seconds + _GRACE)
            except (TimeoutError, ChildProcessError) as error:
                publish.note(f"{name}: {str(error) or 'killed, as it overran its limit'}")
            seconds = min(time.perf_counter() - began, settings.seconds)
        plans = _improving([Found(*json.loads(line)) for line in record.read_text().splitlines()])
    return Trace(
        tuple((plan.seconds, plan.cost) for plan in plans),
        bound if bound is not None and 0 < bound < math.inf else None,
        max(seconds, plans[-1].seconds if plans else 0),
        buses=plans[-1].buses if plans else None,
        fixed_cost=plans[-1].fixed_cost if plans else None,
        building=building,
    )


def _improving(plans: list[Found]) -> list[Found]:
    kept: list[Found] = []
    for plan in sorted(plans):
        if not kept or plan.cost < kept[-1].cost:
            kept.append(plan)
    return kept


def _load(name: str, instance: busopt.Instance, settings: Settings) -> float:
    importlib.import_module(PEERS[name].module)
    began = time.perf_counter()
    _loaded.append(PEERS[name].build(Day(instance), settings))
    return time.perf_counter() - began


def _run(record: Path) -> float | None:
    """Plans go to a file, which outlasts being killed."""
    with record.open("a") as file:
        began = time.perf_counter()
        return _loaded.pop()(
            lambda: time.perf_counter() - began,
            lambda plan: print(json.dumps(plan), file=file, flush=True),
        )
