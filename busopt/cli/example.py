"""`busopt example`."""

import argparse
import shlex

from busopt.cli import console, flags
from busopt.cli.summary import sizes
from busopt.errors import InputError
from busopt.model.columns import ALL_COLUMNS


def add_parser(verbs: flags.Verbs) -> None:
    parser = verbs.add_parser(
        "example",
        help="write a template to fill in",
        description="Writes the bundled example, a day at a small coach firm, as a template.",
        epilog="examples:\n  busopt example day.xlsx\n  busopt example --places town.xlsx",
    )
    parser.set_defaults(run=run)
    parser.add_argument(
        "output",
        type=flags.path,
        metavar="OUTPUT",
        help="a new .xlsx file, with a note on each column, or a folder for CSV tables",
    )
    parser.add_argument(
        "--places",
        action="store_true",
        help="write the second example: a town's routes, with places, depots and dead runs",
    )


def run(args: argparse.Namespace) -> int:
    from busopt.example import example, network_example
    from busopt.formats import write_template
    from busopt.formats.output_paths import check_output

    path = args.output
    check_output(path, "instance", [])
    # A template gets filled in where it lies, so what is there may be a day's typing.
    for existing in [path / f"{table}.csv" for table in ALL_COLUMNS] if path.is_dir() else [path]:
        if existing.is_file() and existing.stat().st_size:
            raise InputError(f"{existing} exists already; choose another name, or delete it first")
    instance = network_example() if args.places else example()
    write_template(instance, path)
    command = f"busopt run {shlex.quote(str(path))} -o plan.xlsx -o plan.html"
    console.out([f"Wrote {path}: {sizes(instance)}", f"Fill in your own day, then: {command}"])
    return 0
