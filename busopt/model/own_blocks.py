"""The blocks that an agency already has, which its services name in the label `block_id`."""

from typing import NamedTuple

import numpy as np

from busopt.common.spelling import squash
from busopt.model.columns import InstanceData
from busopt.tables import Ints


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
