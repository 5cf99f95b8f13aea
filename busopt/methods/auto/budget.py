"""How long a search may take, and how long it waits for progress."""

import math
import time

from busopt.methods.base import Job

_USUAL_SECONDS = 9.0  # with no limit given, a planner waits this long
# Seconds without progress: a floor, and more for each service. A re-plan has little to find.
PATIENCE, _PATIENCE_A_SERVICE, _REPLAN_PATIENCE_A_SERVICE = 0.1, 0.004, 0.0003
_MOST_PATIENCE, _SERVICES_A_SECOND_MORE = 2.0, 5000  # past this, waiting rarely pays
_TIDY_SHARE, _TIDY_A_SERVICE, _MOST_TIDY = 0.02, 2e-4, 1.0  # it saves no cost, so gets little time
_FINISH_SHARE = 0.4


class Budget:
    def __init__(self, job: Job, usual_services: int, finish_a_service: float) -> None:
        """A day of more than `usual_services` gets more time in proportion. The seconds for each
        service are kept back, to check and explain the plan."""
        size = len(job.instance.services)
        self.rounds = job.iterations or math.inf
        if job.time_limit is not None:
            seconds, self.patience = job.time_limit, math.inf
        else:
            seconds = math.inf if job.iterations else _USUAL_SECONDS * max(size / usual_services, 1)
            each = _REPLAN_PATIENCE_A_SERVICE if job.change_cost else _PATIENCE_A_SERVICE
            most = _MOST_PATIENCE + size / _SERVICES_A_SECOND_MORE
            self.patience = min(PATIENCE + size * each, most)
        self.tidy_seconds = min(_TIDY_SHARE * seconds, _TIDY_A_SERVICE * size, _MOST_TIDY)
        self.finish = min(finish_a_service * size, _FINISH_SHARE * seconds)
        self.deadline = job.began + seconds - self.tidy_seconds - self.finish

    def share(self, part: float, rounds_done: int) -> tuple[float, float]:
        """The deadline and the last round that leave the rest for what comes after."""
        now = time.perf_counter()
        if not part:
            return now, rounds_done
        return now + part * (self.deadline - now), rounds_done + part * (self.rounds - rounds_done)
