"""Which of an input's trips are to be planned: by operator, by mode, or by any column."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from busopt.common.wording import brief
from busopt.errors import InputError

_MOST_COMMAS = 9  # in one name


class Condition(NamedTuple):
    column: str
    #: A row may have any one. Each may be several, between commas.
    values: tuple[str, ...]


class TripFilter(NamedTuple):
    #: Each may be several, between commas.
    agencies: Sequence[str] = ()
    modes: Sequence[str] = ()
    #: A row must meet them all.
    where: Sequence[Condition] = ()

    def require_fit(self, *, is_table: bool) -> None:
        """For an input that is no feed."""
        if flag := "--agency" if self.agencies else "--modes" * bool(self.modes):
            instead = ", or use --where COLUMN=VALUE" * is_table
            raise InputError(f"{flag} is for a GTFS feed, which this is not; drop it{instead}")
        if self.where and not is_table:
            raise InputError(
                "--where picks rows of a table of services, but none is named; drop it"
            )


EVERYTHING = TripFilter()


def conditions(given: object) -> list[Condition]:
    """From texts such as `Activity=trip`, or from a mapping of columns to values."""
    if isinstance(given, Mapping):
        return [Condition(str(name), tuple(map(str, several(v)))) for name, v in given.items()]
    found = []
    for text in several(given):
        column, equals, values = text.partition("=") if isinstance(text, str) else ("", "", "")
        if not equals or not column.strip():
            raise InputError(
                f"--where: expected COLUMN=VALUE, not {brief(text)}; write it as Activity=trip"
            )
        found.append(Condition(column.strip(), (values.strip(),)))
    return found


def several(given: object) -> list[object]:
    """A keyword may be given one value, or a list."""
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def each(
    asked: Sequence[str], is_known: Callable[[str], object], *, blanks: bool = False
) -> Iterator[str]:
    """Commas separate names, unless a known one has them in its own."""
    for text in asked:
        parts, names = text.split(","), []
        while parts:
            sizes = range(min(len(parts), _MOST_COMMAS + 1), 1, -1)
            size = next((n for n in sizes if is_known(",".join(parts[:n]).strip())), 1)
            names.append(",".join(parts[:size]).strip())
            del parts[:size]
        yield from [name for name in names if name or blanks] or [""]
