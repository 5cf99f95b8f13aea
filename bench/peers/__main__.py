"""The command: races every solver on every case with every seed, one run at a time."""

import argparse
import os

import busopt
from bench import cases, measure, peers, publish
from bench.peers import race, standings
from bench.peers.solvers import PEERS, Settings
from busopt.common import options
from busopt.common.wording import counted
from busopt.methods.ilp import model
from busopt.methods.ilp.supervisor import MOST_COEFFICIENTS
from busopt.problem.sides import split
from busopt.study.tables import cost_cell


def work(args: argparse.Namespace) -> dict[str, str]:
    versions = ", ".join(publish.version(PEERS[name][1]) for name in args.peers)
    if args.threads and hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[: args.threads])
    results = [_race(case, args) for case in cases.load(args) if _fits(case)]
    if not results:
        raise busopt.InputError("no case is small enough for the peers")
    if args.plot:
        standings.draw(results, args.plot)
    caption = (
        f"Medians of {counted(args.seeds, 'seed')} with a limit of {args.time_limit:g} s, on "
        f"{publish.machine()}, {versions}. A run that misses a target counts at its limit (`>`)."
    )
    return {"peers": f"{standings.ratios(results)}\n\n{standings.details(results)}\n\n{caption}"}


def _race(case: cases.Case, args: argparse.Namespace) -> standings.Standing:
    traces: dict[str, list[measure.Trace]] = {name: [] for name in ("auto", *args.peers)}
    for seed in range(args.seeds):
        settings = Settings(args.time_limit, options.cores(), seed)
        for name, own in traces.items():
            own.append(
                measure.auto(case.instance, seed, settings.seconds, settings.threads)
                if name == "auto"
                else race.peer(name, case.instance, settings)
            )
            outcome = f"{cost_cell(own[-1].cost)} in {own[-1].seconds:.2f} s"
            publish.note(f"{case.name}, seed {seed}, {name}: {outcome}")
    return standings.Standing(case, traces, args.time_limit)


def _fits(case: cases.Case) -> bool:
    sides = split(case.instance)
    fits = model.size(sides.bus) + model.size(sides.driver) <= MOST_COEFFICIENTS
    if not fits:
        publish.note(f"{case.name}: left out, since its model is too large to build")
    return fits


if __name__ == "__main__":
    parser = publish.parser(peers.__doc__, plot=True)
    cases.add_arguments(parser, seeds=3)
    parser.add_argument("--time-limit", type=float, default=10, help="for each run (default 10)")
    parser.add_argument("--peers", nargs="+", choices=PEERS, default=list(PEERS))
    publish.run(parser.parse_args(), ["peers"], work)
