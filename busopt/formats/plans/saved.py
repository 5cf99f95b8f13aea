"""A plan as a file holds it: by id, with a place for each line."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from busopt.common.spelling import closest, squash
from busopt.common.wording import brief
from busopt.errors import MOST_PROBLEMS_SHOWN, raise_problems
from busopt.instance import Instance
from busopt.model.travel import has_places
from busopt.plan import Assignment, Assignments, Plan, from_assignments, with_returns

_MOST_IDS_COMPARED = 500


@dataclass(frozen=True)
class SavedPlan:
    lines: Sequence[Assignment]
    #: Names a line, by its index, for an error message.
    place: Callable[[int], str]
    #: Whatever the file states as that.
    cost: object
    #: For each line, if the file has them: None for a blank, and as text what is not yes or no.
    returns: Sequence[bool | str | None]
    #: Whatever the file states as the flags that it was made with.
    rules: object = ()

    def assignments(self) -> tuple[Assignment, ...]:
        raise_problems(list(self._repeats()))
        pairs = zip(self.lines, self.returns, strict=False)
        ways = {line.service: way for line, way in pairs if isinstance(way, bool)}
        return Assignments((line for line in self.lines if line.bus or line.driver), ways)

    def plan(self, instance: Instance) -> Plan:
        """Without places, `returns` means nothing, whatever it holds."""
        said = list(self.returns) if has_places(instance) else []
        unclear = [
            f"{self.place(index)}: returns is {word}; write yes or no, or in JSON true or false"
            for index, word in enumerate(said)
            if isinstance(word, str)
        ]
        raise_problems([*self._repeats(), *self._strangers(instance), *unclear])
        plan = from_assignments(instance, self.lines)
        if not has_places(instance):
            return plan
        by_service = dict(zip((line.service for line in self.lines), said, strict=False))
        answers = list(map(by_service.get, instance.services.id))
        stated = np.array([answer is not None for answer in answers], bool)
        returns = np.array(list(map(bool, answers)), bool)
        return with_returns(instance, Plan(plan.bus, plan.driver, returns), stated)

    def _repeats(self) -> Iterator[str]:
        first: dict[str, int] = {}
        for index, line in enumerate(self.lines):
            if not line.service:
                yield f"{self.place(index)}: the service is missing"
            elif first.setdefault(line.service, index) != index:
                yield (
                    f"{self.place(index)}: service {brief(line.service)} is listed twice; "
                    f"it is also at {self.place(first[line.service])}"
                )

    def _strangers(self, instance: Instance) -> Iterator[str]:
        tables = (instance.services, instance.buses, instance.drivers)
        for position, (kind, table) in enumerate(zip(Assignment._fields, tables, strict=True)):
            known = {*table.id, None, ""}
            unknown = (n for n, line in enumerate(self.lines) if line[position] not in known)
            for count, index in enumerate(unknown):
                name = str(self.lines[index][position])
                hint = _hint(name, table.id) if count < MOST_PROBLEMS_SHOWN else ""
                yield f"{self.place(index)}: the instance has no {kind} {brief(name)}{hint}"


def returns_of(instance: Instance, plan: Plan) -> list[bool | None] | None:
    """What to write for each service: None where it has no bus. None in all without places."""
    returns = with_returns(instance, plan).returns
    if returns is None:
        return None
    pairs = zip(returns.tolist(), plan.bus.tolist(), strict=True)
    return [back if bus >= 0 else None for back, bus in pairs]


def _hint(name: str, ids: Sequence[str]) -> str:
    trip, _, part = name.rpartition("#")
    if part.isdecimal() and trip in ids:
        return "; if it is a part of a cut trip, add the --relief that the plan was made with"
    if not squash(name) or len(ids) > _MOST_IDS_COMPARED:
        return ""
    near = closest(name, ids, 0.8)
    return f"; did you mean {brief(near)}?" if near else ""
