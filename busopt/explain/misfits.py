"""Services that nobody could take, even on an empty day."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from busopt.common.wording import counted
from busopt.explain.supply import Supply, all_of, fits
from busopt.model.pieces import towards_a_break
from busopt.tables import Ints


class Misfits(NamedTuple):
    services: Ints
    #: True of each of the services, and worded to follow one or many.
    cause: str
    #: The side, if the cause has to do with the passengers or the length of the service.
    sized: Supply | None = None


def misfits(supply: Supply) -> Iterator[Misfits]:
    """Each service is in one group at most."""
    return (group for group in _groups(supply) if len(group.services))


def _groups(supply: Supply) -> Iterator[Misfits]:
    instance, noun, asked = supply.instance, supply.noun, supply.asked
    # An instance is refused unless its pins keep these rules; `too_long` judges their max_work.
    free = np.flatnonzero(supply.pin < 0)
    if not len(supply.table):
        yield Misfits(free, f"there is no {noun}")
        return
    if supply.is_bus and instance.max_buses == 0:
        yield Misfits(free, "max_buses is 0")
        return
    if not supply.is_bus and instance.max_driving is not None:
        too_long = towards_a_break(instance, asked)[free] > instance.max_driving
        limit = counted(instance.max_driving, "minute")
        cause = f"no driver may drive more than {limit} without a break"
        yield Misfits(free[too_long], cause, sized=supply)
        free = free[~too_long]
    for tags, places in supply.by_needs(free):
        group, holders = free[places], supply.offers.having(tags)
        if not len(holders):
            missing = tags - supply.offers.rows.keys()
            kind = "feature" if supply.is_bus else "skill"
            if len(missing) == 1:
                yield Misfits(group, f"no {noun} has the {kind} {min(missing)}")
            else:
                yield Misfits(group, f"no {noun} has the {kind}s {all_of(missing or tags)}")
            continue
        nobody = f"no {noun} with {all_of(tags)}" if tags else f"no {noun}"
        most = int(supply.size[holders].max())
        limit = (
            f"has more than {counted(most, 'seat')}"
            if supply.is_bus
            else f"may work more than {counted(most, 'minute')}"
        )
        yield Misfits(group[asked[group] > most], f"{nobody} {limit}", sized=supply)
        if supply.windowed:
            group = group[asked[group] <= most]
            start, end = instance.services.start[group], instance.services.end[group]
            closed = ~fits(start, end, asked[group], supply.empty_days.where(holders))
            able = "that is big enough" if supply.is_bus else "who may work that long"
            sized = asked[group] > supply.size[holders].min()
            yield Misfits(group[closed & sized], f"{nobody} {able} is available then", sized=supply)
            yield Misfits(group[closed & ~sized], f"{nobody} is available then")
