"""Which cells of a printed timetable are one trip, and which of those are at its stops."""

import re
from collections.abc import Iterator
from itertools import islice, pairwise, zip_longest
from statistics import median_low
from typing import NamedTuple

from busopt.common.spelling import plain
from busopt.common.wording import brief
from busopt.formats.instances.names import meanings
from busopt.formats.sheets.cells import Cell, Sheet, column_letter, to_text
from busopt.formats.sheets.times import Moment, looks_packed, stated_moment
from busopt.model.columns import DAY

REPEATS = re.compile(r"\b(then|every|until|puis|toutes|cada|alle|elke|ogni)\b")
DAYS = re.compile(
    r"\b(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:days?)?\b"
    r"|\b(?:week ?(?:day|end)|school ?day|holiday|term ?time|n?sch\b)"
)
#: A time, with perhaps the mark of a footnote.
MARKED = re.compile(r"\D{0,3}\d\d?:\d\d\D{0,4}")
_DOTTED, _PACKED = re.compile(r"([0-2]?\d)\.([0-5]\d)"), re.compile(r"([0-2]?\d)([0-5]\d)")
_MEASURE = re.compile(
    r"((min|max|total|turn|run|trip|cycle|stand|wait|idle)\w* )?(layover|recovery|dwell|time"
    r" taken|headway|frequency|interval|mins?|minutes|fare|slack|turnaround)( (at|in|from) .*)?"
    r"|(turn|run|cycle|stand|wait|idle)\w* time|wait|every"
)
_BESIDE = re.compile(
    r"(block|duty|run|working|board|train)( (id|no|number))?|notes?|sign (on|off)|report( time)?"
    r"|next (dep|start|trip)\w*|connect(s|ing|ions?)\b.*|trains? (arr|dep|from|to)\w*\b.*"
)
_EVENT = re.compile(r"(arr|dep)(ives?|ival|arts?|arture)?|a[nb]?|d|")
_DASHES = {"-", "--", "–", "—", "|", "...", "…"}
#: In minutes: the most that a layover lasts, or the way from one stop to the next.
LONG = 180


class PrintedTrip(NamedTuple):
    place: str
    #: The name of each stop, and the trip's cell there.
    calls: list[tuple[str, Cell]]
    #: Its other cells, each with the name of its row or column.
    facts: list[tuple[str, Cell]]


class Layout:
    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.doubts, self.packed = sheet, list[str](), False
        self._days = self._heading = ""
        if not any(map(self.has_time, sheet.rows)):
            numbers = [n for row in sheet.rows for n in words(row) if re.fullmatch(r"\d{3,4}", n)]
            fit = [number for number in numbers if _PACKED.fullmatch(number)]
            self.packed = any(n[0] == "0" for n in fit) and len(fit) > len(numbers) / 2
            moments = (Moment(int(number), False) for number in fit)
            if not self.packed and len(fit) > 0.9 * len(numbers) and looks_packed(moments):
                self.packed = True
                self.doubts.append(f"numbers such as {fit[-1]} were read as hours and minutes")

    def minutes(self, cell: Cell) -> float | None:
        if self.packed or isinstance(cell, str):
            found = (_PACKED if self.packed else _DOTTED).fullmatch(to_text(cell))
            if found:
                return 60 * int(found[1]) + int(found[2])
        moment = stated_moment(cell)
        return moment.minutes if moment and not moment.day else None

    def has_time(self, cells: list[Cell]) -> bool:
        return any(self.minutes(c) is not None or MARKED.fullmatch(to_text(c)) for c in cells)

    def across(self) -> Iterator[PrintedTrip]:
        """A row of words names the stops of the rows below it, and a lone one heads a section."""
        names, block = list[str](), dict[str, list[Cell]]()
        for number, row in zip([*self.sheet.numbers, 0], [*self.sheet.rows, []], strict=True):
            said = words(row)
            if self.has_time(row) or (names and REPEATS.search(plain(" ".join(said)))):
                block[f"row {number}"] = row
                continue
            columns = map(list, zip_longest(*block.values(), fillvalue=""))
            lines = [(name or "", cells or []) for name, cells in zip_longest(names, columns)]
            yield from self._trips(list(block), lines)
            block = {}
            if len(said) == 1:
                self._head(said[0])
            elif not all(map(is_event, said)):
                names = list(map(to_text, row))

    def down(self) -> Iterator[PrintedTrip]:
        for rows in self._blocks():
            lines, begun = [], False
            first = self._first_trip([*filter(self._is_stop, rows)])
            for row in rows:
                begun |= self.has_time(row)
                if len(words(row)) == len(words(row[:first])) == 1 and not begun:
                    self._head(words(row)[0])
                lines.append((self._name(row[:first]), row[first:]))
            places = [f"column {column_letter(n)}" for n in range(first, max(map(len, rows)))]
            yield from self._trips(places, lines)

    def _head(self, text: str) -> None:
        """The days of a heading hold for the headings under it."""
        self._days = text if DAYS.search(plain(text)) else self._days
        self._heading = ", ".join(dict.fromkeys(filter(None, (self._days, text))))

    def _name(self, row: list[Cell]) -> str:
        names = (to_text(cell) for cell in row if not self.has_time([cell]))
        return next((name for name in names if any(map(str.isalpha, name))), "")

    def _is_stop(self, row: list[Cell]) -> bool:
        return self.has_time(row) and _may_stop(self._name(row))

    def _first_trip(self, stops: list[list[Cell]]) -> int:
        """The km or the minutes from the first stop may stand before the names."""
        columns = map(list, zip_longest(*stops, fillvalue=""))
        timed = list(islice((n for n, cells in enumerate(columns) if self.has_time(cells)), 4))
        for n in timed:
            before = stops[0][:n]
            if self._name(before) and all((self.minutes(cell) or 0) < LONG for cell in before):
                return n
        return min(timed, default=0)

    def _blocks(self) -> Iterator[list[list[Cell]]]:
        """After a blank row or a heading the columns are other trips, unless their times go on."""
        rows, numbers = self.sheet.rows, self.sheet.numbers
        stops = [n for n, row in enumerate(rows) if self._is_stop(row)]
        spacing = min((b - a for a, b in pairwise(numbers)), default=1)
        first, seen, latest = 0, set[str](), dict[int, float]()
        for above, at, below in zip([0, *stops], stops, [*stops[1:], 0], strict=False):
            times = {n: t for n, c in enumerate(rows[at]) if (t := self.minutes(c)) is not None}
            steps = [(t - latest[n]) % DAY for n, t in times.items() if n in latest]
            blanks = [n for n in range(above + 1, at + 1) if numbers[n] > numbers[n - 1] + spacing]
            titles = [n for n in range(above + 1, at) if len(words(rows[n])) == 1]
            name, back = self._name(rows[at]), max(steps, default=0) > DAY / 2
            # One stop may have a row for arriving and another for leaving.
            again = name in seen and bool(
                titles
                or name != self._name(rows[above])
                or (below and self._name(rows[below]) in seen)
            )
            between = {self._name(r) for r in rows[above + 1 : at] if not _DASHES & {*words(r)}}
            headed = any(_fields(name) for name in between & {self._name(rows[first])})
            apart = bool(seen and between and (again or back or blanks or headed))
            if blanks and not apart:
                alone = len(seen) == 1 or not below
                apart = back or (not alone and (again or max(steps, default=DAY) > LONG / 3))
                if not (back or alone or again):
                    self.doubts.append(
                        f"the trips were taken to {'end at' if apart else 'go on past'} the blank "
                        f"above row {numbers[at]}; if not, "
                        + ("delete it" if apart else "add a row there with a heading")
                    )
            if apart:
                cut = min(blanks + titles, default=above + 1)
                yield rows[first:cut]
                first, seen, latest = cut, set(), {}
            seen.add(name)
            latest |= times
        yield from filter(None, [rows[first:]])

    def _trips(
        self, places: list[str], lines: list[tuple[str, list[Cell]]]
    ) -> Iterator[PrintedTrip]:
        """Each of `lines` is a stop or a fact, with its name and a cell for each of `places`."""
        lines = [(name, cells + [""] * (len(places) - len(cells))) for name, cells in lines]
        stops = {
            n: list(map(self.minutes, cells))
            for n, (name, cells) in enumerate(lines)
            if self.has_time(cells) and _may_stop(name)
        }
        known = ([t for t in trip if t is not None] for trip in zip(*stops.values(), strict=True))
        middles = [median_low(times) if times[2:] else max(times, default=0) for times in known]
        for n in [n for n in stops if _stands_still(stops[n], middles, self.packed)]:
            del stops[n]
            self.doubts.append(
                f"{brief(lines[n][0])} is only a label, as its times do not move with the trips'; "
                "if it is a stop, list the trips with their starts and ends"
            )
        facts = [line for n, line in enumerate(lines) if n not in stops and not _counts(*line)]
        for index, place in enumerate(places):
            calls = [(lines[n][0], lines[n][1][index]) for n in stops]
            others = [("section", self._heading), *((name, c[index]) for name, c in facts)]
            yield PrintedTrip(place, calls, others)


def words(row: list[Cell]) -> list[str]:
    return [*filter(None, map(to_text, row))]


def letters(name: str) -> str:
    return re.sub(r"[\W\d_]+", "", name)


def _stem(name: str) -> str:
    return " ".join(re.findall(r"\w+", re.sub(r"\(.*", "", plain(name))))


def _fields(name: str) -> set[str]:
    return {named.field for named in meanings("services", name, foreign=True)}


def is_event(name: str) -> bool:
    return bool(_EVENT.fullmatch(_stem(name)))


def is_measure(name: str) -> bool:
    """A "Running time" or "km" may look like a time of day."""
    return bool(_fields(name) & {"duration", "km", "layover"} or _MEASURE.fullmatch(_stem(name)))


def _may_stop(name: str) -> bool:
    others = _fields(name) - {"start", "end", "origin", "destination"}
    return not (others or is_measure(name) or _BESIDE.fullmatch(_stem(name)))


def _counts(name: str, cells: list[Cell]) -> bool:
    """Trip 1, Trip 2, ... say nothing."""
    said = [re.sub(r"^(trip|journey|run) ?", "", plain(word)) for word in words(cells)]
    return not _fields(name) and said == [str(n + 1) for n in range(len(cells))]


def _stands_still(times: list[float | None], middles: list[float], packed: bool) -> bool:
    """A length of time, or a block's number, stays much the same from one trip to the next."""
    pairs = [
        (time, middle) for time, middle in zip(times, middles, strict=True) if time is not None
    ]
    if not pairs or not (packed or max(pairs)[0] < LONG):
        return False
    own, theirs = (max(_between(t, line[0]) for t in line) for line in zip(*pairs, strict=True))
    return own < theirs / 2 and any(_between(*pair) > LONG for pair in pairs)


def _between(one: float, other: float) -> float:
    return min((one - other) % DAY, (other - one) % DAY)
