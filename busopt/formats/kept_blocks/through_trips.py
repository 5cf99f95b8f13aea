"""Chains the trips that riders stay aboard between, so that each pair keeps one bus."""

from dataclasses import replace

from busopt.common.wording import counted
from busopt.errors import InputError
from busopt.instance import Instance, amended
from busopt.model.own_blocks import own_blocks, through_trips
from busopt.model.travel import has_places


def with_through_trips(instance: Instance, source: object) -> Instance:
    """A `next` that is already there comes first."""
    services, account = instance.services, instance.account
    if not own_blocks(instance) or not has_places(instance):
        raise InputError(
            f"{source}: through trips are known by their block_id and their places, which it "
            "lacks; drop --keep-through-trips"
        )
    reached, pairs = set(services.next), zip(services.next, through_trips(instance), strict=True)
    onward = tuple(
        services.id[t] if t >= 0 and not own and services.id[t] not in reached else own
        for own, t in pairs
    )
    size = len(set(onward) - reached - {None})
    note = counted(size, "through trip keeps its bus", "through trips keep their bus")
    return amended(instance, {"services": replace(services, next=onward)}, account._assuming(note))
