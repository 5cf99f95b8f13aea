"""One long cycle of annealing, on several threads at once.

The rows are dealt into *shares*, and each thread may change only its own. Their changes then join
into one plan, which is dealt out anew for the next *lap*, so that no border lasts.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from busopt._core.annealing.annealer import Annealer
from busopt._core.annealing.schedule import Schedule
from busopt.methods.auto.annealing import Cycle, prepared, steer
from busopt.methods.auto.construction import STEP
from busopt.methods.auto.scheduler import Worker, chunk
from busopt.methods.auto.state import Incumbent, State, Update
from busopt.problem.day import BUS, DRIVER, WAY, Day, Draft
from busopt.tables import Floats, Ints

# Services for two shares, and for each of more. With fewer, too many moves would cross a border.
_FOR_TWO, _FOR_EACH = 3000, 2000
_LAPS, _FAR = 60, 600  # and the minutes that an impossible leg counts as


@dataclass
class _Share:
    schedule: Schedule
    annealer: Annealer
    #: How far the cycle had come at its last step.
    progress: float


class Relay(State):
    def __init__(
        self, day: Day, wage: float, draft: Draft, cycle: Cycle, shares: int, seed: int
    ) -> None:
        """Every service of `draft` has a bus and a driver. It may break rules, then and later."""
        super().__init__(Incumbent(draft, 0, cycle.scale * len(day)))
        self.day, self.wage, self.draft, self.cycle = day, wage, draft.copy(), cycle
        self.progress, self.laps, self.penalty = 0.0, 0, cycle.penalty
        self.rng = np.random.default_rng(seed)
        #: Each is made, and changed, by its own thread.
        self.shares: list[_Share | None] = [None] * shares
        self.dealt = self._deal()

    def advance(self, progress: float) -> None:
        """Between rounds. At 1, `draft` is the result."""
        self.progress = min(progress, 1.0)
        if (laps := int(self.progress * _LAPS)) > self.laps:
            self._join()
            self.laps, self.dealt = laps, self._deal()

    def _join(self) -> None:
        bus, driver = (self.dealt[side][self.draft[side]] for side in (BUS, DRIVER))
        penalties = []
        for k, share in enumerate(self.shares):
            if share:
                plan, self.shares[k] = share.schedule.plan(), None
                for line, own in ((BUS, bus == k), (WAY, bus == k), (DRIVER, driver == k)):
                    self.draft[line, own] = plan[line, own]
                penalties.append(share.annealer.penalty)
        self.penalty = float(np.exp(np.log(penalties or self.penalty).mean()))

    def _deal(self) -> list[Ints]:
        """[side][row]: its share. Rows that are near go together, and a driver with their buses."""
        bus, count = self.draft[BUS], len(self.shares)
        lean = _mean_by(bus, self._leaning())[bus]
        borders = np.quantile(lean, np.arange(1, count) / count)
        dealt = []
        for owner, kinds in (
            (bus, self.day.bus_kinds),
            (self.draft[DRIVER], self.day.driver_kinds),
        ):
            share, used = np.empty(len(kinds.members), np.int64), np.unique(owner)
            idle = kinds.members[~np.isin(kinds.members, used)]
            share[idle] = (np.arange(len(idle)) + self.laps) % count
            share[used] = np.searchsorted(borders, _mean_by(owner, lean)[used])
            dealt.append(share)
        return dealt

    def _leaning(self) -> Floats:
        """How much nearer each service is to one place than to another, both drawn at random."""
        trips, lean = self.day.trips, self.rng.random(len(self.day))
        for sign, place in zip((1, -1), self.rng.choice(trips["origin"], 2).tolist(), strict=True):
            minutes = self.day.atlas.between(place, np.arange(self.day.atlas.size))[0].clip(0, _FAR)
            lean += sign * (minutes[trips["origin"]] + minutes[trips["destination"]])
        return lean

    def share(self, k: int, seed: int) -> _Share:
        if share := self.shares[k]:
            return share
        own = self.dealt[BUS] == k, self.dealt[DRIVER] == k
        schedule = self.day.schedule(self.draft, self.wage, staffed=True, only=own)
        used = np.unique(self.draft[BUS])
        spare = self.day.bus.max_used - len(used) + (k + self.laps) % len(self.shares)
        schedule.most_buses = int(own[BUS][used].sum()) + spare // len(self.shares)
        annealer = prepared(self.day, schedule, self.cycle, seed)
        annealer.penalty = self.penalty
        share = self.shares[k] = _Share(schedule, annealer, self.progress)
        return share


def shares_for(services: int, threads: int) -> int:
    """Or 0, where the threads do better each with a whole cycle and a seed of its own."""
    shares = min(threads, max(services // _FOR_EACH, 2))
    return shares if services >= _FOR_TWO and threads <= 2 * shares else 0


def run_share(k: int, relay: Relay, worker: Worker) -> Iterator[Update]:
    step, cycle = min(chunk(len(relay.day)), 100_000), relay.cycle
    while True:
        share, heat = relay.share(k, worker.seed()), cycle.temperature(relay.progress)
        steer(share.annealer, cycle, relay.progress, relay.progress - share.progress)
        share.annealer.run(step, heat, heat, goal=-1)
        share.progress = relay.progress
        yield Update(step * STEP)


def _mean_by(owner: Draft, values: Floats) -> Floats:
    return np.asarray(np.bincount(owner, values) / np.bincount(owner).clip(1))
