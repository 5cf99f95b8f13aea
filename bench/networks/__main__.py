"""The command: races the solvers on each case, one run at a time."""

import argparse
import math
from functools import partial

from bench import cases, measure, networks, publish
from bench.networks import race, standings
from bench.networks.day import Unsuited
from bench.networks.entry import Settings
from bench.peers.standings import Standing
from busopt.common import options
from busopt.common.wording import counted
from busopt.study.tables import cost_cell

_USUAL_SECONDS = 10.0


def arguments() -> argparse.ArgumentParser:
    parser = publish.parser(networks.__doc__)
    cases.add_arguments(parser, seeds=3)
    add = parser.add_argument
    add("--depots", type=int, help="of a generated case; with 1, it has one kind of bus")
    add("--peers", nargs="*", choices=race.PEERS, default=["HiGHS", "OR-Tools"])
    add("--within", type=float, default=0.05, metavar="PERCENT", help="the target (default 0.05)")
    add("--time-limit", type=float, help="for auto (default: the reference's seconds, or 10)")
    add("--peer-limit", type=float, help="for each run of a peer (default: as for auto)")
    add("--peer-seeds", type=int, default=1, metavar="COUNT", help="default 1")
    add("--stop", action="store_true", help="end a peer's run once it is within the target")
    add("--name", default="networks", help="of the table in --page (default networks)")
    return parser


def work(args: argparse.Namespace) -> dict[str, str]:
    needed = dict.fromkeys(race.PEERS[name].distribution for name in args.peers)
    software = ", ".join([publish.machine(), *map(publish.version, needed)])
    generate = partial(cases.network, depots=args.depots, paid=False)
    results = [_race(case, args) for case in cases.load(args, generate)]
    caption = (
        f"Medians of {counted(args.seeds, 'seed')} for auto and {args.peer_seeds} for a peer, on "
        f"{software}. {standings.LEGEND}"
    )
    return {args.name: f"{standings.results(results, args.within)}\n\n{caption}"}


def _race(case: cases.Case, args: argparse.Namespace) -> Standing:
    limit, threads = args.time_limit or case.seconds or _USUAL_SECONDS, args.threads
    standing = Standing(case, {}, limit)

    def record(name: str, seed: int, trace: measure.Trace) -> None:
        standing.traces.setdefault(name, []).append(trace)
        outcome = f"{cost_cell(trace.cost)} in {trace.seconds:.2f} s"
        publish.note(f"{case.name}, seed {seed}, {name}: {outcome}")

    for seed in range(args.seeds):
        record("auto", seed, measure.auto(case.instance, seed, limit, threads))
    for name in args.peers:
        stops = args.stop and standing.best < math.inf
        goal = standing.best * (1 + args.within / 100) if stops else -math.inf
        try:
            for seed in range(args.peer_seeds):
                settings = Settings(
                    args.peer_limit or limit, threads or options.cores(), seed, goal
                )
                record(name, seed, race.peer(name, case.instance, settings))
        except Unsuited as reason:
            publish.note(f"{case.name}: {name} is left out, since {reason}")
    return standing


if __name__ == "__main__":
    given = arguments().parse_args()
    publish.run(given, [given.name], work)
