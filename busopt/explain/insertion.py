"""What keeps a service out of a linked day's plan, with every other assignment as it is."""

from collections.abc import Iterable, Iterator

import numpy as np

from busopt.common.wording import counted
from busopt.explain.openings import Blocks, Openings
from busopt.explain.rows import Rows
from busopt.explain.supply import MOST_CELLS, Supply, all_of
from busopt.explain.trials import Fault, Trials, Verdicts
from busopt.explain.ways import Ways
from busopt.model.pieces import make_pieces
from busopt.model.rules import breaches
from busopt.plan import Plan, pieces_of
from busopt.tables import Ints

NOT_EXAMINED = "the search found no bus and driver for it; the day is too large to say why"

#: In pieces of the duties that are tried, under a second's work. A step counts for some too.
MOST_WORK = 3_000_000
_A_STEP, _AN_IDLE_TIME, _CHECKING_A_SERVICE = 2500, 2, 8
_MOST_TRIED, _FEW = 200_000, 6  # for one service: in work; and openings in a first look

_FAULTS = {
    Fault.STRANDED: "be late for another service, or have no way back",
    Fault.HOURS: "sign off too late",
    Fault.MINUTES: "go over max_minutes, counting dead runs",
    Fault.SPREAD: "go over max_spread, counting the time from signing on to signing off",
    Fault.BREAK: "drive more than {limit} without a break, counting dead runs and travel",
}


def first_hurdles(
    buses: Supply, drivers: Supply, ways: Ways, plan: Plan, services: list[int]
) -> Iterator[tuple[int, str]]:
    """For each of `services`, unless the model's rules confirm that it can be added."""
    if not services:
        return
    examiner = _Examiner(buses, drivers, ways, plan)
    # The buses are quickly asked, so all services get that far before any takes more work.
    passed = []
    for lot in examiner.blocks.lots(np.array(services)):
        for service, hurdle in zip(lot.tolist(), examiner.bus_hurdles(lot), strict=True):
            if hurdle:
                yield service, hurdle
            else:
                passed.append(service)
    for service in passed:
        if hurdle := examiner.driver_hurdle(service):
            yield service, hurdle


class _Examiner:
    def __init__(self, buses: Supply, drivers: Supply, ways: Ways, plan: Plan) -> None:
        self.instance, self.ways, self.work = ways.instance, ways, MOST_WORK
        bus, driver = np.where(plan.covered, (plan.bus, plan.driver), -1)
        self.pieces = pieces_of(self.instance, Plan(bus, driver, plan.returns))
        self.blocks, self.duties = Blocks(Rows(buses, bus), ways), Rows(drivers, driver)
        self.trials, table = Trials(self.duties, ways, self.pieces), self.instance.drivers
        own = np.where(self.duties.length > 0, np.arange(len(table)), -1)
        limits = (table.max_minutes, table.max_spread, table.available_from, table.available_until)
        kinds = np.column_stack((own, ways.driver_depot, *limits))
        #: Drivers of one kind, who are all without a duty, need only one trial.
        self.kind = np.unique(kinds, axis=0, return_inverse=True)[1].ravel()

    def _afford(self, work: int) -> bool:
        if enough := self.work >= work:
            self.work -= work
        return enough

    def bus_hurdles(self, lot: Ints) -> Iterable[str | None]:
        if self._afford(_A_STEP + len(self.instance.buses)):
            places, gaps = self.blocks.free(lot)
            if 4 * len(gaps) <= MOST_CELLS and self._afford(_AN_IDLE_TIME * len(gaps)):
                return self.blocks.hurdles(lot, places, gaps)
        return [NOT_EXAMINED] * len(lot)

    def driver_hurdle(self, service: int) -> str | None:
        if not self._afford(2 * _A_STEP + len(self.instance.drivers) + len(self.instance.buses)):
            return NOT_EXAMINED
        found = self.trials.distinct(service, self.blocks.openings(service))
        drivers = self._free(service)
        # Only a trial of all can prove a hurdle, but a few may well show that there is none.
        rounds = [(found, drivers)]
        if self._work(found, drivers) > 2 * _A_STEP:
            rounds.insert(0, (found.where(np.argsort(found.previous)[:_FEW]), drivers[: _FEW**2]))
        for found, drivers in rounds:
            if (work := self._work(found, drivers)) > _MOST_TRIED or not self._afford(work):
                return NOT_EXAMINED
            verdicts = self.trials.verdicts(service, found, drivers)
            if (verdicts.fault == Fault.NONE).any():
                break
        else:
            return self._words(service, verdicts)
        way, driver = divmod(int(verdicts.fault.argmax()), len(drivers))
        affordable = self._afford(2 * _A_STEP + _CHECKING_A_SERVICE * len(self.instance.services))
        if affordable and self._confirmed(service, found, way, drivers[driver]):
            return None
        return NOT_EXAMINED

    def _work(self, found: Openings, drivers: Ints) -> int:
        return _A_STEP + len(found.bus) * (len(drivers) + 2) * self.trials.width

    def _free(self, service: int) -> Ints:
        """By the services' own times. Those without a duty come first."""
        duties, times, turnaround = self.duties, self.instance.services, self.instance.turnaround
        drivers = duties.suitable(service)
        place = duties.place(service, drivers)
        a, b = duties.at(drivers, place - 1), duties.at(drivers, place)
        busy = (a >= 0) & (times.end[a] + turnaround > times.start[service])
        busy |= (b >= 0) & (times.end[service] + turnaround > times.start[b])
        drivers = drivers[~busy]
        distinct: Ints = drivers[np.unique(self.kind[drivers], return_index=True)[1]]
        return distinct

    def _confirmed(self, service: int, found: Openings, way: int, taker: int) -> bool:
        bus, driver = self.blocks.rows.assigned.copy(), self.duties.assigned.copy()
        bus[service], driver[service] = found.bus[way], taker
        returns, depot = self.pieces.returns.copy(), self.ways.bus_depot[found.bus[way]]
        returns[service] = found.destination[way] == depot
        if found.previous[way] >= 0:
            returns[found.previous[way]] = found.origin[way] == depot
        pieces = make_pieces(self.instance, bus, returns)
        return not any(breaches(self.instance, bus, driver, pieces))

    def _words(self, service: int, verdicts: Verdicts) -> str:
        """Of the fault that stops the trial which gets furthest."""
        fault, supply = Fault(verdicts.fault.max(initial=Fault.LATE)), self.duties.supply
        if fault == Fault.OTHERS:
            return (
                "it would change the dead runs of a service next to it on the bus, and the duty "
                "with that service would break a rule"
            )
        if fault == Fault.RELIEF:
            places = np.unique(verdicts.left_at[verdicts.fault == fault]).tolist()
            are = "are no relief places" if places[1:] else "is no relief place"
            names = all_of(map(self.ways.title, places))
            return f"{names} {are}, and taking it would leave a bus there without its driver"
        pin = supply.pin[service]
        pinned = f"it is pinned to driver {supply.table.id[pin]}, who" if pin >= 0 else None
        who = "suitable driver" if supply.needs[service] else "driver"
        if fault == Fault.LATE:
            nobody = f"{pinned} cannot" if pinned else f"no {who} who is free then can"
            return f"{nobody} get there in time"
        words = _FAULTS[fault].format(limit=counted(self.instance.max_driving or 0, "minute"))
        return f"{pinned or f'every {who} who could otherwise take it'} would {words}"
