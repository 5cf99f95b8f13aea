"""The blocks that an agency already has, which its services name in the label `block_id`."""

from typing import NamedTuple

import numpy as np

from busopt.common.spelling import squash
from busopt.model.columns import InstanceData
from busopt.model.pieces import in_rows, links
from busopt.model.travel import sites_of
from busopt.tables import Ints

#: The label of each part of a trip, with the id that its service would have had whole.
WHOLE = "trip"
_SEATED = 5  # minutes that riders wait aboard


class AgencyBlocks(NamedTuple):
    names: tuple[str, ...]
    #: One entry a service: its block's place in `names`, or -1.
    of: Ints


def names_blocks(label: str) -> bool:
    return squash(label) == "blockid"


def own_blocks(instance: InstanceData) -> AgencyBlocks | None:
    """None unless some service names one."""
    for label, texts in instance.services.labels.items():
        if names_blocks(label) and any(texts):
            number = {name: n for n, name in enumerate(dict.fromkeys(filter(None, texts)))}
            return AgencyBlocks(tuple(number), np.array([number.get(text, -1) for text in texts]))
    return None


def through_trips(instance: InstanceData, blocks: Ints | None = None) -> Ints:
    """[service]: the trip that its riders can stay aboard for, or -1. That is the next of its own
    block, or of these `blocks`, if it soon leaves the same place and does not just turn back."""
    services, sites = instance.services, sites_of(instance)
    found = np.full(len(services), -1)
    if sites and blocks is None and (own := own_blocks(instance)):
        blocks = own.of
    if blocks is None or not sites:
        return found
    order, wholes = in_rows(instance, blocks), services.labels.get(WHOLE)
    a, b = links(order, blocks)
    trip = np.arange(len(services))
    if wholes and any(services.next):
        names = [whole or name for whole, name in zip(wholes, services.id, strict=True)]
        trip = np.unique(names, return_inverse=True)[1]
    begins, ends = np.zeros((2, len(trip)), np.int64)
    begins[trip[order[::-1]]] = sites.origin[order[::-1]]
    ends[trip[order]] = sites.destination[order]
    wait, route = services.start[b] - services.end[a], services._route_numbers
    meets = (sites.destination[a] == sites.origin[b]) & (wait >= 0) & (wait <= _SEATED)
    meets &= (trip[a] != trip[b]) & ((route[a] != route[b]) | (begins[trip[a]] != ends[trip[b]]))
    found[a[meets]] = b[meets]
    return found
