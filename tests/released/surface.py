"""Lists what programs can depend on, one fact a line. At each release, save the list:

python -m tests.released.surface > tests/released/VERSION/surface.txt
"""

import argparse
import dataclasses
import inspect

import busopt
from busopt.cli import build_parser


def _classes():
    """The public ones, and those that only come back from them."""
    from busopt.account import Account
    from busopt.result import Change, Uncovered
    from busopt.study.runs import Run
    from busopt.tables import Buses, Drivers, Places, Services, Travel

    public = (getattr(busopt, name) for name in busopt.__all__)
    others = [Account, Buses, Change, Drivers, Places, Run, Services, Travel, Uncovered]
    return [*filter(inspect.isclass, public), *others]


def _arguments(name, function):
    """A required argument may gain a default, but a new one may not be required."""
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        yield f"{name} takes {argument.name}"
        if argument.kind is argument.POSITIONAL_OR_KEYWORD:
            yield f"{name} takes {argument.name} in place {place}"
        if argument.default is not argument.empty:
            yield f"{name} defaults {argument.name} to {argument.default!r}"
        elif argument.kind is not argument.VAR_KEYWORD:
            yield f"{name} requires {argument.name}"


def _members(kind):
    name = kind.__name__
    yield f"{name} is pickled as {kind.__module__}.{name}"
    if issubclass(kind, Exception):
        yield f"{name} is a {kind.__base__.__name__}"
        return
    if name in busopt.__all__:
        yield from _arguments(name, kind)
    if issubclass(kind, tuple):
        yield f"{name} unpacks as {', '.join(kind._fields)}"
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    for member in {*dir(kind), *(field.name for field in fields)} - {*dir(tuple)}:
        if not member.startswith("_"):
            yield f"{name} has {member}"
            if inspect.isroutine(method := getattr(kind, member, None)):
                yield from _arguments(f"{name}.{member}", method)


def _flags(command, parser):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for verb, subparser in action.choices.items():
                yield from _flags(f"{command} {verb}", subparser)
            continue
        for flag in action.option_strings or [action.dest.upper()]:
            yield f"{command} takes {flag}" + ("" if action.nargs == 0 else " with a value")
            yield from (f"{command} takes {flag} {choice}" for choice in action.choices or ())
            if action.required:
                yield f"{command} requires {flag}"


def surface():
    facts = {f"busopt has {name}" for name in busopt.__all__}
    for name in busopt.__all__:
        if inspect.isfunction(function := getattr(busopt, name)):
            facts.update(_arguments(name, function))
    for kind in _classes():
        facts.update(_members(kind))
    return facts | set(_flags("busopt", build_parser()))


if __name__ == "__main__":
    print(*sorted(surface()), sep="\n")
