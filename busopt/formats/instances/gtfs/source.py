"""What the services of an instance were in the feed that it was read from."""

from busopt.account import FeedSource, FeedTrip
from busopt.common.wording import brief
from busopt.errors import InputError
from busopt.formats.feeds.values import to_minutes
from busopt.instance import Instance


def feed_of(instance: Instance) -> FeedSource | None:
    """None unless it was read from a feed, and still has that feed's services."""
    return instance.account._feed


def feed_trips(instance: Instance) -> list[FeedTrip]:
    """One for each service, in their order."""
    if (source := feed_of(instance)) is None:
        raise InputError("the instance was not read from a GTFS feed; name the feed itself")
    services, trips = instance.services, []
    for name, start in zip(services.id, services.start.tolist(), strict=True):
        if (trip := source.trips.get(name)) is None or to_minutes(trip.start) != start:
            raise InputError(
                f"{source.path}: service {brief(name)} has other times than in the feed; read the "
                "feed again, without day_start"
            )
        trips.append(trip)
    return trips
