"""Days with places that can be worked out on paper."""

import warnings

from busopt import Instance

BUS = {"capacity": 50, "cost_per_minute": 1, "cost_per_km": 0}
DRIVER = {
    "max_minutes": 600,
    "base_minutes": 600,
    "base_cost_per_minute": 1,
    "overtime_cost_per_minute": 2,
}


def town(trips, legs, services=(), buses=(), drivers=(), no_relief="", **settings):
    """A place is a letter, and the depot is D. A trip is its start, end, origin and destination.

    `legs` are minutes, as in {"DX": 20}, at half a kilometre each. Unless a column is a list,
    there are three buses and three drivers, who all cost 1 a minute.
    """
    columns = zip(("start", "end", "origin", "destination"), zip(*trips, strict=True), strict=True)
    ids = sorted({"D", *"".join(legs), *(place for trip in trips for place in trip[2:])})
    travel = {
        "origin": [a for a, _ in legs],
        "destination": [b for _, b in legs],
        "minutes": list(legs.values()),
        "km": [minutes / 2 for minutes in legs.values()],
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return Instance(
            dict(columns) | dict(services),
            _three(BUS | dict(buses)),
            _three(DRIVER | dict(drivers)),
            places={"id": ids, "relief": ["no" if p in no_relief else "yes" for p in ids]},
            travel=travel if legs else None,
            depot="D",
            **settings,
        )


def _three(table):
    listed = any(isinstance(column, list) for column in table.values())
    return table if listed else table | {"id": ["1", "2", "3"]}
