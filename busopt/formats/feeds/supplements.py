"""A feed with its TODS supplements applied."""

from busopt.formats.feeds.archive import Feed


def supplemented(feed: Feed) -> Feed:
    return feed
