"""`busopt generate`."""

import argparse

from busopt.cli import console, flags
from busopt.cli.summary import sizes
from busopt.errors import InputError
from busopt.formats import write
from busopt.formats.output_paths import check_output
from busopt.generator import PRESETS, InstanceGenerator
from busopt.model.columns import MOST_ROWS

EPILOG = """\
examples:
  busopt generate --preset giant --seed 3 -o giant.dat
  busopt generate --services 5000 -o city
  busopt generate config.dat

Without -o, a config writes numInstances files, with seeds counting up from --seed, as
instancesDirectory/fileNamePrefix_0.fileNameExtension and so on. A preset writes small_0.dat
or the like, and --services writes instance_0.dat.
"""


def add_parser(verbs: flags.Verbs) -> None:
    parser = verbs.add_parser(
        "generate",
        help="make random instances",
        usage="%(prog)s (CONFIG | --preset NAME | --services N) [--seed N] [-o OUTPUT]",
        description="Makes random instances. Nothing ensures that one has a full plan.",
        epilog=EPILOG,
    )
    parser.set_defaults(run=run)
    add = parser.add_mutually_exclusive_group(required=True).add_argument
    add("config", nargs="?", type=flags.path, metavar="CONFIG", help="a file of `key = value;`")
    add(
        "--preset",
        choices=PRESETS,
        metavar="NAME",
        help=", ".join(f"{name} ({size})" for name, size in PRESETS.items()) + " services",
    )
    add("--services", type=flags.whole(0, MOST_ROWS), metavar="N", help="any number of services")
    flags.add_seed(parser.add_argument)
    parser.add_argument(
        "-o",
        "--output",
        type=flags.path,
        help="write one instance here: .dat, .xlsx, or no suffix for a folder of CSV tables",
    )


def run(args: argparse.Namespace) -> int:
    if args.config is not None:
        generator = InstanceGenerator.from_config(args.config)
    elif args.preset is not None:
        generator = InstanceGenerator.preset(args.preset)
    else:
        generator = InstanceGenerator.sized(args.services)
    paths = generator.paths() if args.output is None else (args.output,)
    if args.output is None:
        try:
            paths[0].parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            cause = f"cannot make the folder {paths[0].parent}: {error.strerror}"
            raise InputError(f"{args.config}: {cause}") from None
    for path in paths:
        check_output(path, "instance", [args.config] if args.config else [])
    for seed, path in enumerate(paths, args.seed or 0):
        instance = generator.generate(seed)
        write(instance, path)
        console.out([f"Wrote {path}: {sizes(instance)}, seed {seed}"])
    return 0
