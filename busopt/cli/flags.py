"""The parser, and the flags that several verbs share."""

import argparse
import math
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn, TypeAlias

from busopt.cli import console
from busopt.errors import InputError
from busopt.formats import read_instance
from busopt.instance import Instance
from busopt.model.columns import SETTINGS

Verbs: TypeAlias = "argparse._SubParsersAction[Any]"

#: max_driving and min_break.
BREAKS = {"eu": (270, 45), "gb": (330, 30)}
INSTANCE_HELP = "a workbook (.xlsx, .xls, .ods), a folder of CSV tables, or a .dat file"


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        options.setdefault("allow_abbrev", False)
        options.setdefault("formatter_class", argparse.RawDescriptionHelpFormatter)
        super().__init__(**options)

    def error(self, message: str) -> NoReturn:
        console.error(message.removeprefix("argument "))
        console.note(f"See {self.prog} --help.")
        self.exit(2)


def whole(least: int, most: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        with suppress(ValueError):
            if least <= int(text) <= most:
                return int(text)
        span = f"from {least} to {most:,}" if most < 10**9 else f"of {least} or more"
        too_large = most >= 10**9 and text.isdecimal() and len(text) > 9
        wanted = f"at most {most:,}" if too_large else f"a whole number {span}"
        raise argparse.ArgumentTypeError(f"expected {wanted}, not {text!r}")

    return parse


def number(most: float = math.inf) -> Callable[[str], float]:
    def parse(text: str) -> float:
        with suppress(ValueError):
            if 0 <= float(text) <= most:
                return float(text)
        span = "of 0 or more" if most == math.inf else f"from 0 to {most:,.0f}"
        raise argparse.ArgumentTypeError(f"expected a number {span}, not {text!r}")

    return parse


def path(text: str) -> Path:
    """An unset shell variable must not come to mean the current folder."""
    if not text:
        raise argparse.ArgumentTypeError("the path is empty")
    return Path(text)


def _field(text: str) -> tuple[str, str]:
    name, _, column = (part.strip() for part in text.partition("="))
    if not name or not column:
        raise argparse.ArgumentTypeError(f"expected FIELD=COLUMN, like km=Distance, not {text!r}")
    return name, column


def add_seed(add_argument: Callable[..., object]) -> None:
    add_argument("--seed", type=whole(0, 2**63 - 1), metavar="N", help="random seed (default 0)")


def add_reading(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the instance")
    group.add_argument(
        "--field",
        action="append",
        type=_field,
        default=[],
        metavar="FIELD=COLUMN",
        help="the column or .dat key that holds a field, like km=Distance; repeatable",
    )
    group.add_argument(
        "--date", metavar="YYYY-MM-DD", help="the day to take from tables that hold several"
    )


def add_rules(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("rules (each overrides the file)")
    for name, setting in SETTINGS.items():
        kind, metavar = whole(0, int(setting.most)), "N" if setting.kind == "count" else "MINUTES"
        text = setting.note.replace("Blank:", "Default:")
        group.add_argument(f"--{name.replace('_', '-')}", type=kind, metavar=metavar, help=text)
    presets = ", ".join(f"{name} is {rest} after {most}" for name, (most, rest) in BREAKS.items())
    group.add_argument(
        "--breaks",
        choices=BREAKS,
        type=str.lower,
        help=f"set both break fields: {presets}; this is no check of legal compliance",
    )


def load_instance(args: argparse.Namespace, source: Path | None) -> Instance:
    """The instance at `source`, or the bundled example, as the flags above change it."""
    settings = {}
    if getattr(args, "breaks", None):
        settings["max_driving"], settings["min_break"] = BREAKS[args.breaks]
    settings |= {name: v for name in SETTINGS if (v := getattr(args, name, None)) is not None}
    fields: dict[str, str] = {}
    for name, column in args.field:
        if fields.setdefault(name, column) != column:
            raise InputError(f"--field names two columns for {name}: {fields[name]} and {column}")
    if source is not None:
        instance = read_instance(source, fields=fields, date=args.date, settings=settings)
    elif fields or args.date:
        raise InputError("--field and --date say how to read an instance, but none is named")
    else:
        from busopt.example import example

        instance = example().replace(**settings)
    if instance.max_driving is not None and instance.min_break is None:
        console.warn("without min_break, any gap is a break: max_driving only limits one service")
    elif instance.min_break is not None and instance.max_driving is None:
        console.warn("min_break has no effect without max_driving")
    return instance
