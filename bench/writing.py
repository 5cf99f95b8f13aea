"""How long a plan takes to write: the page, the roster workbook, and the day as a workbook.

python -m bench.writing CASE [--turnaround 5]
python -m bench.writing --generate 40000 [--network]
"""

import argparse
import tempfile
import time
from pathlib import Path

import busopt
from bench import cases, publish
from busopt.study.tables import seconds_cell, table

HEADER = ("Output", "Time (s)", "Processor time (s)", "Size (MB)")


def instance(args: argparse.Namespace) -> busopt.Instance:
    if args.case:
        day = busopt.read(args.case)
    elif args.network:
        day = cases.network(args.generate, None, paid=True)
    else:
        day = cases.generated(args.generate)
    return day if args.turnaround is None else day.replace(turnaround=args.turnaround)


def timed(what: busopt.Instance | busopt.Result, path: Path) -> tuple[float, float]:
    began, used = time.perf_counter(), time.process_time()
    busopt.write(what, path)
    return time.perf_counter() - began, time.process_time() - used


def work(args: argparse.Namespace) -> dict[str, str]:
    day = instance(args)
    result = busopt.solve(day, time_limit=args.time_limit, threads=args.threads)
    outputs = {
        "The page": (result, "plan.html"),
        "The roster workbook": (result, "plan.xlsx"),
        "The day as a workbook": (day, "day.xlsx"),
    }
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for label, (what, name) in outputs.items():
            path = Path(folder, name)
            best = min(timed(what, path) for _ in range(max(args.repeats, 1)))
            rows.append([label, *map(seconds_cell, best), f"{path.stat().st_size / 10**6:,.1f}"])
    covered = len(day.services) - len(result.uncovered)
    caption = (
        f"A plan that covers {covered:,} of {len(day.services):,} services. The best of "
        f"{max(args.repeats, 1)}, on {publish.machine()}."
    )
    return {"writing": f"{table(HEADER, rows, labels=1)}\n\n{caption}"}


def arguments() -> argparse.ArgumentParser:
    parser = publish.parser(__doc__)
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("case", nargs="?", type=Path, help="an instance")
    source.add_argument("--generate", type=int, metavar="SERVICES", help="a generated day")
    parser.add_argument("--network", action="store_true", help="generate a day with places")
    parser.add_argument("--turnaround", type=int, metavar="MINUTES", help="default: the day's own")
    parser.add_argument("--time-limit", type=float, default=10, help="of the solve (default 10)")
    parser.add_argument("--threads", type=int, help="of the solve (default: all cores)")
    parser.add_argument("--repeats", type=int, default=3, help="of each output (default 3)")
    return parser


if __name__ == "__main__":
    publish.run(arguments().parse_args(), ["writing"], work)
