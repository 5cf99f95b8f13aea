"""The facts about each service that the timelines and the duty cards both show."""

from busopt.common.wording import counted
from busopt.model.prices import piece_costs
from busopt.result import Result
from busopt.views.figures import overtime_by_service
from busopt.views.itinerary import Itinerary
from busopt.views.labels import Labels
from busopt.views.phrases import span
from busopt.views.steps import Steps


class Day:
    """Plain lists, one entry a service, since the page reads them one at a time."""

    def __init__(self, result: Result) -> None:
        self.instance = instance = result.instance
        self.itinerary = itinerary = Itinerary(instance, result.plan)
        self.steps, self.labels, services = Steps(itinerary), Labels(instance), instance.services
        self.id, self.bus, self.driver = services.id, self.steps.bus, self.steps.driver
        self.label = [*map(self.labels.in_full, range(len(services)))] if self.labels else []
        self.start: list[int] = services.start.tolist()
        self.end: list[int] = services.end.tolist()
        self.km: list[float] = services.km.tolist()
        self.passengers: list[int] = services.passengers.tolist()
        costs = piece_costs(instance, result.plan.bus, itinerary.pieces)
        self.bus_cost: list[float] = costs.tolist()
        self.overtime: list[int] = overtime_by_service(itinerary).tolist()
        #: By driver. The timelines and the cards both go through them.
        self.duty_steps = {duty.owner: [*self.steps.of_duty(duty)] for duty in itinerary.duties}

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
        return span(self.start[s], self.end[s])

    def titled(self, s: int) -> str:
        """Its id, with its labels in short."""
        label = self.labels.in_short(s)
        return f"{self.id[s]} ({label})" if label else self.id[s]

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
            "; ".join([*self.labels.needs(s), *pins, *overtime, *self.was.get(self.id[s], ())]),
        ]
        if self.itinerary.has_places:
            around = (*self.steps.of_piece(s), *self.steps.after_piece(s))
            lines += [f"{x.time} {self.steps.in_words(x)}" for x in around if x.kind != "service"]
        return "\n".join(filter(None, lines))
