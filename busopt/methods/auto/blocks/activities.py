"""What works on the blocks, and with how much of the effort."""

from collections.abc import Callable, Iterator

from busopt.methods.auto.blocks import diving
from busopt.methods.auto.blocks.duals import dual_ascent, raise_bound
from busopt.methods.auto.blocks.state import BlockState
from busopt.methods.auto.scheduler import Activity
from busopt.methods.auto.sizes import HUGE, LARGE, SMALL

_MOSTLY_PINNED = 0.5  # of the services; flows and dives do not see pins


def on_blocks(state: BlockState, wanted: Callable[[], bool] | None) -> Iterator[Activity]:
    """They make blocks while those are `wanted`. Without that they are only for a bound."""
    day, replanning = state.day, state.day.bus.change_cost > 0
    share, several = 1.0 if wanted else 0.1 if replanning else 0.3, len(day.bus_kinds) > 1

    def planning(_: BlockState) -> bool:
        return bool(wanted and wanted())

    def flowing(state: BlockState) -> bool:
        return planning(state) and day.pinned_share < _MOSTLY_PINNED

    if day.pinned_share == 1 and not replanning and state.complete:
        yield Activity(state, diving.follow_the_pins, share=1e6)
        return
    if not several and wanted and len(day) > LARGE:
        # A large day's flow is of use only if it ends while blocks are still wanted.
        yield Activity(state, diving.solve_exactly, planning, share=64)
    elif not several:
        yield Activity(state, diving.solve_exactly, share=4 * share)
    if several or len(day) > SMALL:
        yield Activity(state, dual_ascent, share=16 * share)
        yield Activity(state, raise_bound, BlockState.has_news, share=5 * share)
    if several:
        yield Activity(state, diving.dive_early, lambda s: flowing(s) and s.has_rough_duals(), 12)
        yield Activity(
            state, diving.dive, lambda s: flowing(s) and bool(s.sharp), 12, len(day) <= HUGE
        )
        yield Activity(state, diving.relink, flowing)
        yield Activity(state, diving.anneal_blocks, planning, share=0.5, parallel=True)
