"""The table of a race on networks."""

import math
from collections.abc import Iterable
from statistics import median_high

from bench.measure import Trace
from bench.peers.standings import Standing
from busopt.study.tables import NOTHING, bound_cell, cost_cell, gap_cell, seconds_cell, table

LEGEND = (
    "Above is against the best known cost. Without fixed, the fixed cost of the leanest fleet "
    "found is first taken from both, so a bus too many still counts. Build is not in a peer's "
    "other times. A run that misses the target counts as lasting its whole time (`>`)."
)


def results(standings: list[Standing], percent: float) -> str:
    header = ["Case", "Solver", "Cost", "Bound", "Buses", "Above (%)", "Without fixed (%)"]
    header += ["Build (s)", "Run (s)", f"To {percent:g}% (s)", "Against auto"]
    rows = [_row(standing, solver, percent) for standing in standings for solver in standing.traces]
    return table(header, rows, labels=2)


def _row(standing: Standing, solver: str, percent: float) -> list[str]:
    traces, best = standing.traces[solver], standing.best
    cost, buses = _middle(t.cost for t in traces), _middle(t.buses for t in traces)
    everyone = (t.fixed_cost for own in standing.traces.values() for t in own)
    fixed = min((amount for amount in everyone if amount is not None), default=0.0)
    seconds, missed = _time_to(traces, percent, best)
    own, auto_missed = _time_to(standing.traces["auto"], percent, best)
    more, ratio = "> " * missed, seconds / own
    against = f"{more}{ratio:,.{0 if ratio >= 10 else 2}f}×"
    return [
        standing.case.name if solver == "auto" else "",
        solver,
        cost_cell(cost),
        bound_cell(median_high(t.lower_bound or 0 for t in traces) or None),
        NOTHING if buses is None else f"{buses:,}",
        gap_cell(_above(cost, best, 0.0)),
        gap_cell(_above(cost, best, fixed)),
        seconds_cell(_middle(t.building for t in traces)),
        seconds_cell(_middle(t.seconds for t in traces)),
        more + seconds_cell(seconds),
        NOTHING if solver == "auto" or auto_missed else against,
    ]


def _middle(values: Iterable[float | None]) -> float | None:
    """The median, or the worse of the middle two. None is the worst of all."""
    middle = median_high(math.inf if value is None else value for value in values)
    return middle if middle < math.inf else None


def _above(cost: float | None, best: float, fixed: float) -> float | None:
    return None if cost is None or best <= fixed else 100 * (cost - best) / (best - fixed)


def _time_to(traces: list[Trace], percent: float, best: float) -> tuple[float, bool]:
    """The median, and whether that run missed the target."""
    times = [(trace.time_to(percent, best), trace.seconds) for trace in traces]
    missed, seconds = median_high((t is None, whole if t is None else t) for t, whole in times)
    return seconds, missed
