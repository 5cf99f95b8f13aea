"""`busopt convert`."""

import argparse

from busopt.account import full_account
from busopt.cli import console, flags
from busopt.cli.summary import sizes
from busopt.formats import write
from busopt.formats.output_paths import check_output

EPILOG = """\
examples:
  busopt convert timetable.csv day.xlsx
  busopt convert small.dat small.xlsx
  busopt convert week.xlsx monday --date 2025-03-03

A format that cannot hold one of the instance's rules is refused.
"""


def add_parser(verbs: flags.Verbs) -> None:
    parser = verbs.add_parser(
        "convert",
        help="write an instance in another format",
        usage="%(prog)s INSTANCE OUTPUT [flags]",
        description="Writes an instance in another format, and says how it was read.",
        epilog=EPILOG,
    )
    parser.set_defaults(run=run)
    parser.add_argument("instance", type=flags.path, metavar="INSTANCE", help=flags.INSTANCE_HELP)
    parser.add_argument(
        "output",
        type=flags.path,
        metavar="OUTPUT",
        help=".xlsx, .dat, or no suffix for a folder of CSV tables",
    )
    flags.add_reading(parser)


def run(args: argparse.Namespace) -> int:
    check_output(args.output, "instance", [args.instance, *args.overlays])
    instance = flags.load_instance(args, args.instance)
    check_output(args.output, "instance", flags.inputs(args, instance))
    write(instance, args.output)
    console.out([*full_account(instance.account), f"Wrote {args.output}: {sizes(instance)}"])
    return 0
