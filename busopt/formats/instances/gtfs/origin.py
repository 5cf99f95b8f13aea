"""What the services of an instance were in the feed that it was read from."""

from busopt.account import FeedSource, FeedTrip
from busopt.common.wording import brief
from busopt.errors import InputError
from busopt.instance import Instance


def feed_of(instance: Instance) -> FeedSource | None:
    """None unless it was read from a feed, and still has that feed's services."""
    return instance.account._feed


def feed_trips(instance: Instance) -> list[FeedTrip]:
    """One for each service, in their order."""
    if (source := feed_of(instance)) is None:
        raise InputError("the instance was not read from a GTFS feed; name the feed itself")
    for name in (name for name in instance.services.id if name not in source.trips):
        raise InputError(f"{source.path}: service {brief(name)} is not one of its trips")
    return [source.trips[name] for name in instance.services.id]
