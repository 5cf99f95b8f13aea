"""Counts the services that run at once against the buses or drivers that could take them."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from busopt.common.wording import counted
from busopt.explain.moments import Moments, Shortage
from busopt.explain.supply import MOST_CELLS, Supply, all_of
from busopt.tables import Ints

#: Sets of needs that are examined, the most common first. Leaving one out only loses a proof.
MOST_NEED_SETS = 32


def need_sets(supply: Supply) -> list[frozenset[str]]:
    """The empty set first, then sets that services need, and the single tags in them."""
    demand = Counter(filter(None, supply.needs))
    for tags, count in list(demand.items()):
        if len(tags) > 1:
            demand.update({frozenset({tag}): count for tag in sorted(tags)})
    return [frozenset(), *(tags for tags, _ in demand.most_common(MOST_NEED_SETS))]


def over_max_buses(moments: Moments) -> Iterator[Shortage]:
    limit, services = moments.instance.max_buses, moments.order
    if limit is None or limit >= len(moments.instance.buses):
        return
    load = _load(moments.first[services], moments.stop[services], 0, 1, moments.count)[0]
    if load.max() > limit:
        together = moments.running(services, int(load.argmax()))
        proof = f"{len(together):,} services run at once, and max_buses is {limit:,}"
        yield Shortage(services, load - limit, f"{moments.when(together)}: {proof}")


def crowds(supply: Supply, moments: Moments) -> Iterator[Shortage]:
    """For each set of needs, the excess at each moment over every threshold of size."""
    opens, closes = moments.available(supply)
    sets = need_sets(supply)
    most_levels = max(min(MOST_CELLS, 4 * MOST_CELLS // len(sets)) // moments.count, 1)
    for tags in sets:
        services, holders = supply.needing.having(tags), supply.offers.having(tags)
        services = services[moments.stop[services] > 0]
        if not len(services):
            continue
        asked, size = supply.asked[services], supply.size[holders]
        # Any thresholds give true proofs. The telling ones lie just above somebody's size.
        levels = np.append(0, np.unique(size[size < asked.max()]) + 1)
        levels = levels[:: -(-len(levels) // most_levels)]
        wanted, offered = (
            _load(
                first, stop, np.searchsorted(levels, sizes, "right") - 1, len(levels), moments.count
            )
            for first, stop, sizes in (
                (moments.first[services], moments.stop[services], asked),
                (opens[holders], closes[holders], size),
            )
        )
        excess = wanted - offered
        level, moment = divmod(int(excess.argmax()), moments.count)
        if excess[level, moment] <= 0:
            continue
        together = moments.running(services[asked >= levels[level]], moment)
        least = int(supply.asked[together].min()) if level else 0
        able = (size >= least) & (opens[holders] <= moment) & (moment < closes[holders])
        proof = _sentence(supply, tags, len(together), least, int(able.sum()))
        lowest = levels[(excess > 0).any(axis=1).argmax()]
        yield Shortage(
            services[asked >= lowest], excess.max(axis=0), f"{moments.when(together)}: {proof}"
        )


def _load(first: Ints, stop: Ints, level: Ints | int, levels: int, moments: int) -> Ints:
    """How many ranges of each level or above hold each moment."""
    width = moments + 1
    steps = np.bincount(level * width + first, minlength=levels * width)
    steps -= np.bincount(level * width + stop, minlength=levels * width)
    load: Ints = steps.reshape(levels, width)[::-1, :-1].cumsum(axis=0).cumsum(axis=1)[::-1]
    return load


def _sentence(supply: Supply, tags: frozenset[str], wanted: int, least: int, able: int) -> str:
    services, verb = counted(wanted, "service"), "is" if able == 1 else "are"
    if not tags and not least:
        return f"{services} run at once, and only {supply.count(able)} {verb} available"
    if supply.is_bus and not tags and not supply.windowed:
        have = "has" if able == 1 else "have"
        return f"{services} need {least:,} or more seats, and {supply.count(able)} {have} them"
    wish = f"a {supply.noun}" + (f" with {all_of(tags)}" if tags else "")
    if least and supply.is_bus:
        wish += f" {'and' if tags else 'with'} {least:,} or more seats"
    elif least:
        wish += f" who may work {counted(least, 'minute')} or more"
    return f"{services} need {wish}, and only {supply.count(able, 'such ')} {verb} available"
