"""Plans each GTFS feed in a folder, and sets the plan beside the feed's own blocks.

A feed is read with no flag but its date. That comes from a feeds.csv in the folder, with the
columns feed and date, or else is the one that busopt picks.
"""

import argparse
import csv
import warnings
from pathlib import Path

import busopt
from bench import publish
from busopt.formats.feeds.archive import is_feed
from busopt.formats.instances.gtfs.source import feed_of
from busopt.model.own_blocks import own_blocks
from busopt.views.itinerary import Itinerary
from busopt.views.own_blocks import compare

NAME = "own-blocks"
_HEADER = (
    "| Feed | Date | Trips | Its blocks at once | Our buses | Its dead hours | Ours | Seconds |\n"
    "|---|---|--:|--:|--:|--:|--:|--:|"
)


def arguments() -> argparse.ArgumentParser:
    parser = publish.parser(__doc__)
    add = parser.add_argument
    add("folder", type=Path, help="of feeds, zipped or not")
    add("--time-limit", type=float, help="for each feed (default: the method decides)")
    add("--iterations", type=int, help="a fixed amount of work instead")
    add("--threads", type=int, help="default: all cores")
    return parser


def work(args: argparse.Namespace) -> dict[str, str]:
    dates = {}
    if (listing := args.folder / "feeds.csv").exists():
        with listing.open(encoding="utf-8-sig", newline="") as file:
            dates = {row.get("feed"): row.get("date") or None for row in csv.DictReader(file)}
    rows = []
    for path in filter(is_feed, sorted(args.folder.iterdir())):
        try:
            rows.append(_row(path, dates.get(path.name), args))
        except busopt.InputError as reason:
            publish.note(f"left out {reason}")
    if not rows:
        raise busopt.InputError(f"{args.folder}: has no feed with blocks of its own")
    return {NAME: "\n".join([_HEADER, *rows, "", f"One run each, on {publish.machine()}."])}


def _row(path: Path, date: str | None, args: argparse.Namespace) -> str:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", busopt.InputWarning)
        instance = busopt.read(path, date=date)
    blocks, source = own_blocks(instance), feed_of(instance)
    if not source or not blocks or (blocks.of < 0).any():
        raise busopt.InputError(f"{path}: not all of its trips have a block_id")
    result = busopt.solve(
        instance, time_limit=args.time_limit, iterations=args.iterations, threads=args.threads
    )
    if result.uncovered or not (both := compare(Itinerary(instance, result.plan))):
        raise busopt.InputError(f"{path}: the plan does not cover all of its trips")
    publish.note(" ".join([f"{path.stem}: {result.seconds:.1f} s.", *both.caveats[1:]]))
    counts = [len(instance.services), both.theirs.buses, both.ours.buses]
    counts += [round(side.dead_minutes / 60) for side in (both.theirs, both.ours)]
    cells = [f"`{path.stem}`", str(source.date), *(f"{n:,}" for n in counts)]
    return f"| {' | '.join(cells)} | {result.seconds:.1f} |"


if __name__ == "__main__":
    publish.run(arguments().parse_args(), [NAME], work)
