"""Cost, bound, gap and time of `auto` over cases and seeds, for tuning.

python -m bench.quality CASES... [--generate 400] [--seeds 5] [--time-limit 2]
"""

import argparse
import math
from collections.abc import Callable, Iterable
from statistics import median

from bench import cases, measure, publish
from busopt.study.tables import NOTHING, bound_cell, cost_cell, gap_cell, seconds_cell, table

HEADER = ("Case", "Services", "Cost", "Bound", "Above best known %", "Proven gap %", "Time (s)")


def both(values: Iterable[float | None], cell: Callable[[float | None], str]) -> str:
    """The median and the worst. A run without a figure is worse than any with one."""
    known = [math.inf if value is None else value for value in values]
    return " / ".join(cell(x if x < math.inf else None) for x in (median(known), max(known)))


def row(case: cases.Case, traces: list[measure.Trace]) -> list[str]:
    costs, best = [trace.cost for trace in traces], case.best_known
    above = [100 * (cost / best - 1) if best and cost is not None else None for cost in costs]
    bounds = [None if trace.lower_bound is None else -trace.lower_bound for trace in traces]
    return [
        case.name,
        f"{len(case.instance.services):,}",
        both(costs, cost_cell),
        both(bounds, lambda negated: bound_cell(negated and -negated)),
        both(above, gap_cell) if best else NOTHING,
        both((trace.gap for trace in traces), gap_cell),
        both((trace.seconds for trace in traces), seconds_cell),
    ]


def work(args: argparse.Namespace) -> dict[str, str]:
    rows = []
    for case in cases.load(args):
        limit = case.seconds if args.time_limit is None else args.time_limit
        traces = [measure.auto(case.instance, s, limit, args.threads) for s in range(args.seeds)]
        rows.append(row(case, traces))
        publish.note("  ".join(rows[-1]))
    caption = f"Median / worst of {args.seeds} seeds, on {publish.machine()}."
    return {"quality": f"{table(HEADER, rows)}\n\n{caption}"}


if __name__ == "__main__":
    parser = publish.parser(__doc__)
    cases.add_arguments(parser, seeds=5)
    parser.add_argument("--time-limit", type=float, help="default: the reference's, or none")
    publish.run(parser.parse_args(), ["quality"], work)
