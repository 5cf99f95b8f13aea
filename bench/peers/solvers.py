"""Loads a programme into each peer. The libraries clash, so a process imports only one."""

import math
import os
import re
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from busopt.methods.ilp.linear import Programme

#: A tenth of the closest target, so that no peer stops short of one.
GAP = 1e-5
#: CP-SAT is a portfolio, and with fewer workers it leaves out searches that it needs here.
CP_SAT_WORKERS = 8


@dataclass(frozen=True)
class Settings:
    seconds: float
    threads: int
    seed: int


@dataclass(frozen=True)
class Listener:
    solution: Callable[[ArrayLike], None]
    #: For a solver that tells only the cost of a solution while it runs.
    objective: Callable[[float], None]


#: Runs the loaded solver, and returns its bound.
Solve: TypeAlias = Callable[[], float]


def cbc(programme: Programme, settings: Settings, listener: Listener) -> Solve:
    import mip

    model = mip.Model(solver_name="CBC")
    model.threads, model.seed, model.max_mip_gap = settings.threads, settings.seed + 1, GAP
    kinds = (mip.CONTINUOUS, mip.INTEGER)
    x = [model.add_var(obj=c, ub=u, var_type=kinds[whole]) for c, u, whole in _columns(programme)]
    for columns, values, upper, equal in _rows(programme):
        total = mip.LinExpr([x[k] for k in columns], values)
        model.add_constr(total == upper if equal else total <= upper)

    def solve() -> float:
        # This CBC's callbacks do not deliver incumbents, but its log stars them as they come.
        log, into_log = os.pipe()
        screen = os.dup(1)
        os.dup2(into_log, 1)
        os.close(into_log)
        reader = threading.Thread(target=_follow, args=(log, listener), daemon=True)
        reader.start()
        status = model.optimize(max_seconds=settings.seconds)
        os.dup2(screen, 1)
        reader.join()
        if status in (mip.OptimizationStatus.OPTIMAL, mip.OptimizationStatus.FEASIBLE):
            listener.solution([variable.x for variable in x])
        return float(model.objective_bound or 0)

    return solve


def logged_incumbent(line: str) -> float | None:
    """The cost on a starred line of CBC's log, from a heuristic or from the tree."""
    number = r"(\d[\d.]*(?:e[+-]\d+)?)"
    found = re.match(rf"\s*[★*].*solution\s+{number}\s+\S+\s*$", line) or re.match(
        rf"\s*[★*]\s*(?:\S+\s+){{3}}{number}\s.*%", line
    )
    return float(found[1]) if found else None


def _follow(log: int, listener: Listener) -> None:
    with os.fdopen(log, encoding="utf-8", errors="replace") as lines:
        for line in lines:
            if (cost := logged_incumbent(line)) is not None:
                listener.objective(cost)


def highs(programme: Programme, settings: Settings, listener: Listener) -> Solve:
    import highspy

    library: Any = highspy
    solver, p = library.Highs(), programme
    for name, value in (
        ("output_flag", False),
        ("time_limit", float(settings.seconds)),
        ("threads", settings.threads),
        ("parallel", "on"),
        ("random_seed", settings.seed),
        ("mip_rel_gap", GAP),
    ):
        solver.setOptionValue(name, value)
    count = len(p.cost)
    solver.addCols(count, p.cost, 0 * p.upper, p.upper, 0, [], [], [])
    solver.changeColsIntegrality(count, range(count), p.integer.astype("uint8"))
    starts = p.row_start[:-1]
    solver.addRows(len(starts), p.row_lower, p.row_upper, len(p.value), starts, p.column, p.value)
    solver.cbMipImprovingSolution.subscribe(lambda e: listener.solution(e.data_out.mip_solution))

    def solve() -> float:
        solver.run()
        if (solution := solver.getSolution()).value_valid:
            listener.solution(solution.col_value)
        return float(solver.getInfo().mip_dual_bound)

    return solve


def cp_sat(programme: Programme, settings: Settings, listener: Listener) -> Solve:
    from ortools.sat.python import cp_model

    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    x = [model.new_int_var(0, int(upper), "") for _, upper, _ in _columns(programme)]
    for columns, values, upper, equal in _rows(programme):
        total = cp_model.LinearExpr.weighted_sum([x[k] for k in columns], list(map(int, values)))
        model.add(total == int(upper) if equal else total <= int(upper))
    model.minimize(cp_model.LinearExpr.weighted_sum(x, programme.cost.tolist()))
    solver.parameters.max_time_in_seconds = settings.seconds
    solver.parameters.num_workers = max(settings.threads, CP_SAT_WORKERS)
    solver.parameters.random_seed = settings.seed
    solver.parameters.relative_gap_limit = GAP

    class Relay(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            listener.solution(list(self.response_proto.solution))

    def solve() -> float:
        status = solver.solve(model, Relay())
        return math.inf if status == cp_model.INFEASIBLE else solver.best_objective_bound

    return solve


def _columns(p: Programme) -> Iterator[tuple[float, float, bool]]:
    return zip(p.cost.tolist(), p.upper.tolist(), p.integer.tolist(), strict=True)


def _rows(p: Programme) -> Iterator[tuple[list[int], list[float], float, bool]]:
    """Columns, values, right-hand side, and whether the row is an equation."""
    for row, (first, stop) in enumerate(pairwise(p.row_start)):
        if first < stop:
            terms = p.column[first:stop].tolist(), p.value[first:stop].tolist()
            yield *terms, float(p.row_upper[row]), bool(p.row_lower[row] == p.row_upper[row])


#: By name: the loader, and the distribution that it needs.
PEERS = {"CBC": (cbc, "mip"), "HiGHS": (highs, "highspy"), "CP-SAT": (cp_sat, "ortools")}
