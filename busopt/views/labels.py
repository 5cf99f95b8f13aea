"""The labels of a service, in words."""

from busopt.model.columns import LABEL_MARK
from busopt.tables import Services

_JOURNEY = ("route", "origin", "destination")


def journey(services: Services, s: int) -> list[str]:
    """Where it goes: its route, and its places."""
    labels = {name: texts[s] for name, texts in services.labels.items() if name in _JOURNEY}
    origin, destination = labels.get("origin"), labels.get("destination")
    way = f"{origin} → {destination}" if origin and destination else ""
    way = way or (f"from {origin}" if origin else f"to {destination}" if destination else "")
    route = labels.get("route", "")
    return [*filter(None, (f"route {route}" if route[:1].isdigit() else route, way))]


def remarks(services: Services, s: int) -> list[tuple[str, str]]:
    """Its other labels, each with its name."""
    return [
        (name.removesuffix(LABEL_MARK), texts[s])
        for name, texts in services.labels.items()
        if texts[s] and name not in _JOURNEY
    ]


def in_full(services: Services, s: int) -> str:
    named = (f"{name}: {text}" for name, text in remarks(services, s))
    return " · ".join([*journey(services, s), *named])


def in_short(services: Services, s: int, most: int) -> str:
    """Without their names, and cut to `most` letters."""
    text = " · ".join([*journey(services, s), *(text for _, text in remarks(services, s))])
    text = " ".join(text.split())
    return text if len(text) <= most else f"{text[: most - 3]}..."
