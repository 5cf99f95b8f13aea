"""`busopt compare`."""

import argparse
import re
import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import TypeVar

from busopt.cli import console, flags, progress
from busopt.cli.signals import INTERRUPTED, StopRequest, handled_by
from busopt.common.wording import counted
from busopt.solver import MOST_THREADS
from busopt.study import Study, compare
from busopt.study.runs import DEFAULT_SECONDS

T = TypeVar("T")

_MOST_IN_RANGE = 100_000

HELP = "run methods side by side, for tables and plots"
USAGE = "%(prog)s INSTANCE... [-o FOLDER] [flags]"
DESCRIPTION = "Solves each instance by each method with each seed, and compares the runs."
EPILOG = """\
methods:
  greedy, greedy-first, greedy-best   greedy, alone or with a local search
  grasp-first, grasp-best             GRASP with a local search
  ilp, auto
  not in the default set: grasp-none; grasp is short for grasp-best

examples:
  busopt compare small.dat giant.dat -o study --time-limit 5
  busopt compare big.dat -o sweep --methods grasp-first,grasp-best --alphas 0.1,0.5,0.9
  busopt compare cases/*.dat -o big --seeds 0-29 --scheduler tcp://HOST:8786

Each run is saved as it ends. After an interruption, the same command does what is missing.
The exit code is 1 if a run failed, or if no run covered every service of some instance.
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "instances", nargs="+", type=flags.path, metavar="INSTANCE", help=flags.INSTANCE_HELP
    )
    add = parser.add_argument_group("output").add_argument
    add(
        "-o",
        "--output",
        type=flags.path,
        metavar="FOLDER",
        help="keep runs.csv, the tables and the plots here (default: only print the tables)",
    )
    add("--quiet", action="store_true", help="no tables or progress; warnings still show")
    add = parser.add_argument_group("the runs (lists take commas or spaces)").add_argument
    for flag, parse, metavar, text in (
        ("--methods", _each(str), "NAME", "default: the report's six and auto; see below"),
        ("--alphas", _each(flags.number(1)), "A", "run each GRASP at each (default 0.1)"),
        ("--seeds", _each(_seeds), "N", "seeds, or ranges like 0-9 (default 0)"),
    ):
        add(flag, nargs="+", action="extend", type=parse, metavar=metavar, help=text)
    add(
        "--time-limit",
        type=flags.number(),
        metavar="SECONDS",
        help=f"for each run (default {DEFAULT_SECONDS:g}, or none with --iterations)",
    )
    add(
        "--iterations",
        type=flags.whole(1, 2**62),
        metavar="N",
        help="a fixed amount of work for each run, which makes costs repeatable",
    )
    add(
        "--threads",
        type=flags.whole(1, MOST_THREADS),
        default=1,
        metavar="N",
        help="for each run (default 1); as many runs go at once as fit the cores",
    )
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster, not on this machine")
    flags.add_rules(parser)
    flags.add_reading(parser)


def _each(parse: Callable[[str], T]) -> Callable[[str], list[T]]:
    return lambda text: [parse(part.strip()) for part in text.strip(", ").split(",")]


def _seeds(text: str) -> range:
    seed = flags.whole(0, 2**63 - 1)
    ends = re.fullmatch(r"(\d+)-(\d+)", text)
    first, last = map(seed, ends.groups() if ends else (text, text))
    if not 0 <= last - first < _MOST_IN_RANGE:
        wanted = f"a rising range of at most {_MOST_IN_RANGE:,} seeds"
        raise argparse.ArgumentTypeError(f"expected {wanted}, not {text!r}")
    return range(first, last + 1)


def run(args: argparse.Namespace) -> int:
    from busopt.study import cluster, design

    methods, alphas, ranges = (
        [item for part in given for item in part] if given else None
        for given in (args.methods, args.alphas, args.seeds)
    )
    variants = design.variants(methods, alphas)
    instances = {
        name: flags.load_instance(args, path) for name, path in design.names(args.instances).items()
    }
    # The name goes into every table and plot.
    instances = {
        name + " (stand-in rates)" * any((*day.buses.stand_ins, *day.drivers.stand_ins)): day
        for name, day in instances.items()
    }
    stop, began = StopRequest(), time.monotonic()
    with ExitStack() as stack:
        executor = None
        if args.scheduler is not None:
            executor = stack.enter_context(cluster.connect(args.scheduler))
        stack.enter_context(handled_by(stop))
        show = stack.enter_context(progress.live_line(not args.quiet))

        def follow(done: int, total: int) -> bool:
            runs = f"{progress.bar(done / total)} {done:,} of {counted(total, 'run')}"
            show([runs, "{}:{:02}".format(*divmod(int(time.monotonic() - began), 60))])
            return stop.made

        study = compare(
            instances,
            args.output,
            methods=variants,
            seeds=(seed for seeds in ranges or [range(1)] for seed in seeds),
            time_limit=args.time_limit,
            iterations=args.iterations,
            threads=args.threads,
            executor=executor,
            progress=follow,
        )
    return _conclude(study, args)


def _conclude(study: Study, args: argparse.Namespace) -> int:
    from busopt.study.store import RUNS, TABLES, can_plot

    folder = args.output
    if not args.quiet:
        console.out(str(study).splitlines())
        if study.reused:
            console.note(f"Reused {study.reused:,} of {counted(len(study.runs), 'run')}.")
        if folder is None:
            console.note("To keep the runs and draw plots, add -o FOLDER.")
        else:
            console.note(
                f"Wrote {RUNS}, {TABLES} and {counted(len(study.plots), 'plot')} in {folder}"
            )
            if not study.missing and not can_plot():
                console.note(
                    "Plots need matplotlib: pip install 'busopt[plot]', and run this again."
                )
    failed = [run for run in study.runs if run.status == "failed"]
    if failed:
        console.warn(f"{counted(len(failed), 'run')} failed; the first: {failed[0].error}")
    if study.missing:
        resume = "" if folder is None else " The same command carries on."
        console.note(f"Interrupted with {counted(study.missing, 'run')} to go.{resume}")
        return INTERRUPTED
    solved = {run.instance for run in study.runs if run.cost is not None}
    return int(bool(failed) or any(run.instance not in solved for run in study.runs))
