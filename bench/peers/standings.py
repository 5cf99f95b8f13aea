"""The table and the plot of a race."""

import math
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from bench.cases import Case
from bench.measure import Trace
from busopt.result import gap_percent
from busopt.study.tables import NOTHING, bound_cell, cost_cell, seconds_cell, table

TARGETS = (0.1, 0.01)  # percent above the best known
MOST_PANELS = 6


@dataclass(frozen=True)
class Standing:
    """All runs on one case: for each solver, a trace for each seed."""

    case: Case
    traces: dict[str, list[Trace]]
    limit: float

    @property
    def best(self) -> float:
        costs = [trace.cost for traces in self.traces.values() for trace in traces]
        return min((c for c in (*costs, self.case.best_known) if c is not None), default=math.inf)

    def time_to(self, solver: str, percent: float) -> tuple[float, bool]:
        """The median, with a time-out at its limit, and whether a time-out is part of it."""
        times = [trace.time_to(percent, self.best) for trace in self.traces[solver]]
        seconds = median(self.limit if t is None else t for t in times)
        return seconds, 2 * times.count(None) >= len(times)

    def ratio(self, percent: float) -> str:
        """How many times as fast as the best peer `auto` is."""
        own, missed = self.time_to("auto", percent)
        peer, at_least = min(self.time_to(name, percent) for name in self.traces if name != "auto")
        if missed:
            return "missed"
        ratio = peer / own
        return f"{'> ' if at_least else ''}{ratio:,.{0 if ratio >= 10 else 1}f}×"


def details(standings: list[Standing]) -> str:
    rows = []
    for standing in standings:
        for solver, traces in standing.traces.items():
            cost = median(math.inf if t.cost is None else t.cost for t in traces)
            bound = median(t.lower_bound or 0 for t in traces)
            figures = cost_cell(cost if cost < math.inf else None), bound_cell(bound or None)
            times = (_time(*standing.time_to(solver, percent)) for percent in TARGETS)
            rows.append([standing.case.name if solver == "auto" else "", solver, *figures, *times])
    header = ["Case", "Solver", "Cost", "Bound", *(f"To {percent}% (s)" for percent in TARGETS)]
    return table(header, rows, labels=2)


def ratios(standings: list[Standing]) -> str:
    header = ["Case", "Services", "Best known"]
    header += [f"Speed over the best peer, to {percent}%" for percent in TARGETS]
    rows = [
        [
            standing.case.name,
            f"{len(standing.case.instance.services):,}",
            cost_cell(standing.best) if standing.best < math.inf else NOTHING,
            *map(standing.ratio, TARGETS),
        ]
        for standing in standings
    ]
    return table(header, rows)


def _time(seconds: float, timed_out: bool) -> str:
    return f"> {seconds:.3g}" if timed_out else seconds_cell(seconds)


def draw(standings: list[Standing], path: Path) -> None:
    """A panel for each case, or for an even spread of them, and a line for each run."""
    from matplotlib.figure import Figure

    from busopt.study import plots

    count = min(len(standings), MOST_PANELS)
    shown = [standings[round(k * (len(standings) - 1) / max(count - 1, 1))] for k in range(count)]
    columns = 2 if count == 4 else min(count, 3)
    lines = math.ceil(count / columns)
    figure = Figure(figsize=(3 + 3 * columns, 0.6 + 3.4 * lines), layout="constrained")
    styles = {"auto": plots.AUTO, "CBC": plots.STYLES[5], "HiGHS": plots.STYLES[3]}
    legend = {}
    for k, standing in enumerate(shown):
        axes, case = figure.add_subplot(lines, columns, k + 1), standing.case
        plots.tidy(axes, f"{case.name}, {len(case.instance.services):,} services")
        for solver, traces in standing.traces.items():
            for trace in filter(lambda trace: trace.history, traces):
                points = [(t, gap_percent(cost, standing.best) or 0) for t, cost in trace.history]
                style = styles.get(solver, plots.STYLES[4])
                plots.staircase(axes, points, trace.seconds, style, solver)
                legend[solver] = axes.lines[-1]
        plots.gap_axes(axes, "" if k % columns else "Cost above the best known (%)")
    figure.legend(legend.values(), legend, loc="outside upper center", ncols=4, frameon=False)
    plots.save(figure, path)
