"""Runs a benchmark script, and puts its tables on the screen and in a docs page."""

import argparse
import platform
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from importlib import metadata
from pathlib import Path

import busopt
from busopt.common import options
from busopt.common.wording import counted
from busopt.formats.output_paths import check_output
from busopt.formats.writing import write_text


def parser(description: str | None, plot: bool = False) -> argparse.ArgumentParser:
    made = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    made.add_argument(
        "--page",
        type=Path,
        metavar="MARKDOWN",
        help="also put each table in this page, between <!-- NAME --> and <!-- /NAME -->",
    )
    if plot:
        made.add_argument("--plot", type=Path, metavar="PNG", help="draw the plot here")
    return made


def run(
    args: argparse.Namespace,
    names: Iterable[str],
    work: Callable[[argparse.Namespace], Mapping[str, str]],
) -> None:
    """`work` returns Markdown under each of `names`. The outputs are checked before it starts."""
    try:
        for path in filter(None, (args.page, getattr(args, "plot", None))):
            check_output(path, "any", ())
        if args.page:
            spliced(args.page, dict.fromkeys(names, ""))
        sections = work(args)
        print("\n\n".join(sections.values()))
        if args.page:
            write_text(args.page, spliced(args.page, sections))
    except (busopt.InputError, OSError) as error:
        sys.exit(f"error: {error}")


def spliced(page: Path, sections: Mapping[str, str]) -> str:
    text = page.read_text(encoding="utf-8")
    for name, section in sections.items():
        opening, closing = f"<!-- {name} -->", f"<!-- /{name} -->"
        before, _, rest = text.partition(opening)
        _, found, after = rest.partition(closing)
        if not found:
            raise busopt.InputError(f"{page}: needs the lines {opening} and {closing}")
        text = f"{before}{opening}\n\n{section}\n\n{closing}{after}"
    return text


def note(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def version(distribution: str) -> str:
    try:
        return f"{distribution} {metadata.version(distribution)}"
    except metadata.PackageNotFoundError:
        raise busopt.InputError(f"{distribution} is missing: pip install '.[bench]'") from None


def machine() -> str:
    details = Path("/proc/cpuinfo")
    models = re.findall(r"model name\s*: (.*)", details.read_text()) if details.exists() else []
    processor = models[0] if models else platform.machine()
    software = f"Python {platform.python_version()}, busopt {busopt.__version__}"
    return f"{counted(options.cores(), 'core')} ({processor}), {software}"
