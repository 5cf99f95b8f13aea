"""The facts about each service that the timelines and the duty cards both show."""

from collections.abc import Iterator
from itertools import accumulate, pairwise

from busopt.common.wording import clock, counted
from busopt.model.prices import piece_costs
from busopt.plan import pieces_of
from busopt.result import Result
from busopt.views.duties import Duty, bus_duties, driver_duties
from busopt.views.labels import in_full, in_short

_SHORT_LABEL = 60


class Day:
    """Plain lists, one entry a service, since the page reads them one at a time."""

    def __init__(self, result: Result) -> None:
        self.instance = instance = result.instance
        services, plan = instance.services, result.plan
        self.id = services.id
        self.label = [in_full(services, s) for s in range(len(services))] if services.labels else []
        self.start: list[int] = services.start.tolist()
        self.end: list[int] = services.end.tolist()
        self.km: list[float] = services.km.tolist()
        self.passengers: list[int] = services.passengers.tolist()
        buses, drivers = (*instance.buses.id, ""), (*instance.drivers.id, "")
        self.bus = [buses[row] for row in plan.bus.tolist()]
        self.driver = [drivers[row] for row in plan.driver.tolist()]
        self.bus_cost: list[float] = piece_costs(
            instance, plan.bus, pieces_of(instance, plan)
        ).tolist()
        self.buses, self.drivers = bus_duties(instance, plan), driver_duties(instance, plan)

        #: A driver's last minutes of the day are the overtime.
        self.overtime = [0] * len(services)
        for duty in self.drivers:
            minutes = [self.end[s] - self.start[s] for s in duty.services]
            for s, own, done in zip(duty.services, minutes, accumulate(minutes), strict=True):
                self.overtime[s] = min(own, max(done - duty.minutes + duty.overtime, 0))

        #: What a re-plan changed, by service id; and the services that it took, by driver id.
        self.was: dict[str, list[str]] = {}
        self.lost: dict[str, list[str]] = {}
        for service, field, before, _ in result.changes or ():
            notes = self.was.setdefault(service, [])
            note = f"was {field} {before}" if before else "newly assigned"
            if note not in notes:
                notes.append(note)
            if before and field == "driver":
                self.lost.setdefault(before, []).append(service)

    def time(self, s: int) -> str:
        return f"{clock(self.start[s])}–{clock(self.end[s])}"

    def titled(self, s: int) -> str:
        """Its id, with its labels in short."""
        label = in_short(self.instance.services, s, _SHORT_LABEL)
        return f"{self.id[s]} ({label})" if label else self.id[s]

    def needs(self, s: int) -> list[str]:
        services = self.instance.services
        tags = services.bus_needs[s] | services.driver_needs[s]
        return [f"needs {', '.join(sorted(tags))}"] if tags else []

    def breaks(self, duty: Duty) -> Iterator[tuple[int, int]]:
        """The services on either side of each gap that counts as a break."""
        if self.instance.max_driving is not None and self.instance.min_break:
            for a, b in pairwise(duty.services):
                if self.start[b] - self.end[a] >= self.instance.min_break:
                    yield a, b

    def details(self, s: int) -> str:
        """The lines of a tooltip, less the service's id."""
        services = self.instance.services
        pins = [f"{side} pinned" for side in ("bus", "driver") if getattr(services, side)[s]]
        overtime = [f"{self.overtime[s]:,} min of overtime"] if self.overtime[s] else []
        lines = [
            *self.label[s : s + 1],
            f"{self.time(s)}, {self.end[s] - self.start[s]:,} min",
            f"Bus {self.bus[s]}, driver {self.driver[s]}",
            f"{counted(self.passengers[s], 'passenger')}, {self.km[s]:,g} km, "
            f"bus cost {self.bus_cost[s]:,.2f}",
            "; ".join([*self.needs(s), *pins, *overtime, *self.was.get(self.id[s], ())]),
        ]
        return "\n".join(filter(None, lines))
