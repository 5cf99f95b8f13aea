"""Trips as people know them: one that is cut into services for a relief is still one trip."""

import numpy as np

from busopt.instance import Instance
from busopt.model.chains import ends
from busopt.model.columns import LABEL_MARK
from busopt.model.own_blocks import WHOLE
from busopt.model.travel import sites_of

#: Labels that are alike on the parts of a trip. The first that the services have decides.
TRIP_LABELS = (WHOLE, WHOLE + LABEL_MARK, "trip_id")


class WholeTrips:
    """Without a label, the parts are those that `next` joins on one route with no time between."""

    def __init__(self, instance: Instance) -> None:
        services, labels = instance.services, instance.services.labels
        after, route = services._next_rows, services._route_numbers
        joined = after >= 0
        if sites := sites_of(instance):
            joined &= sites.destination == sites.origin[after]
        label = next((labels[name] for name in TRIP_LABELS if any(labels.get(name, ()))), None)
        if label and joined.any():
            texts = np.array(label, object)
            joined &= (texts != "") & (texts == texts[after])
        else:
            joined &= (route >= 0) & (route == route[after])
            joined &= services.end == services.start[after]

        # One entry a service.
        #: The next part of its trip, or -1.
        self.onward = np.where(joined, after, -1)
        self.first, self.last = ends(self.onward)
        self.size = np.bincount(self.first)[self.first]
        self.start, self.end = services.start[self.first], services.end[self.last]
        names = list(services.id)
        for s in np.unique(self.first[joined]).tolist():
            parts = self.parts(s, self.size[s])
            name = label[s] if label else _named([services.id[part] for part in parts])
            for part in parts:
                names[part] = name
        self.names = tuple(names)
        self.total = len(services) - int(joined.sum())
        self.noun = "trip" if joined.any() else "service"

    def parts(self, s: int, size: int) -> list[int]:
        """So many, from this one on."""
        parts = [s]
        while len(parts) < size:
            parts.append(int(self.onward[parts[-1]]))
        return parts

    def count(self, services: list[int]) -> int:
        return len(services if self.noun == "service" else set(self.first[services].tolist()))


def _named(ids: list[str]) -> str:
    """T7a and T7b are T7."""
    stem = ids[0][:-1]
    lettered = all(name[:-1] == stem and name[-1].isalpha() for name in ids)
    return stem if lettered and stem[-1:].isdigit() else "+".join(ids)
