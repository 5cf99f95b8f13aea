"""The buses and drivers that a feed's TODS files have already booked."""

from busopt.instance import Instance


def without_booked(instance: Instance) -> Instance:
    return instance
