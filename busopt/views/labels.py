"""The labels of a service, in words."""

from busopt.instance import Instance
from busopt.model.columns import LABEL_MARK
from busopt.model.travel import sites_of

#: Letters. A label of this length leaves room for the rest of a line.
LONGEST_LABEL = 60


class Labels:
    def __init__(self, instance: Instance) -> None:
        labels, blank = instance.services.labels, ("",) * len(instance.services)
        self._any, self._services = bool(labels), instance.services
        self.routes, self._origins, self._destinations = (
            labels.pop(name, blank) for name in ("route", "origin", "destination")
        )
        if sites := sites_of(instance):
            titles = [*map(sites.map.title, range(len(sites.map.ids)))]
            self._origins, self._destinations = (
                tuple(map(titles.__getitem__, places.tolist()))
                for places in (sites.origin, sites.destination)
            )
        # A feed's trip_id is most often the service's id over again.
        labels = {name: texts for name, texts in labels.items() if texts != self._services.id}
        self._others = [(name.removesuffix(LABEL_MARK), texts) for name, texts in labels.items()]
        self.remark_columns = list(labels.values())

    def __bool__(self) -> bool:
        return self._any

    def route(self, s: int) -> str:
        route = self.routes[s]
        return f"route {route}" if route[:1].isdigit() else route

    def way(self, s: int) -> str:
        origin, destination = self._origins[s], self._destinations[s]
        if origin and destination:
            return f"{origin} → {destination}"
        return f"from {origin}" if origin else f"to {destination}" if destination else ""

    def remarks(self, s: int) -> list[str]:
        """Its labels other than its route and places, each with its name."""
        return [f"{name}: {texts[s]}" for name, texts in self._others if texts[s]]

    def needs(self, s: int) -> list[str]:
        tags = self._services.bus_needs[s] | self._services.driver_needs[s]
        return [f"needs {', '.join(sorted(tags))}"] if tags else []

    def in_full(self, s: int, *, places: bool = True) -> str:
        return " · ".join(filter(None, (self.route(s), self.way(s) * places, *self.remarks(s))))

    def in_short(self, s: int, *, places: bool = True) -> str:
        """Without their names, and cut short."""
        parts = (self.route(s), self.way(s) * places, *(texts[s] for _, texts in self._others))
        return shortened(" · ".join(filter(None, parts)))


def shortened(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= LONGEST_LABEL else f"{text[: LONGEST_LABEL - 3]}..."
