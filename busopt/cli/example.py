"""`busopt example`."""

import argparse
import shlex

from busopt.cli import console, flags
from busopt.cli.summary import sizes
from busopt.errors import InputError


def add_parser(verbs: flags.Verbs) -> None:
    parser = verbs.add_parser(
        "example",
        help="write a template to fill in",
        description="Writes the bundled example, a day at a small coach firm, as a template.",
        epilog="example:\n  busopt example day.xlsx",
    )
    parser.set_defaults(run=run)
    parser.add_argument(
        "output",
        type=flags.path,
        metavar="OUTPUT",
        help="a new .xlsx file, with a note on each column, or a folder for CSV tables",
    )


def run(args: argparse.Namespace) -> int:
    from busopt.example import example
    from busopt.formats import write_template
    from busopt.formats.output_paths import check_output

    path = args.output
    check_output(path, "instance", [])
    # A template gets filled in where it lies, so what is there may be a day's typing.
    existing = path / "services.csv" if path.is_dir() else path
    if existing.is_file() and existing.stat().st_size:
        raise InputError(f"{existing} exists already; choose another name, or delete it first")
    instance = example()
    write_template(instance, path)
    command = f"busopt run {shlex.quote(str(path))} -o plan.xlsx -o plan.html"
    console.out([f"Wrote {path}: {sizes(instance)}", f"Fill in your own day, then: {command}"])
    return 0
