"""Among plans that cost the same: fewer changes of bus and of route, and more even waits."""

from busopt._core.annealing.annealer import Annealer
from busopt.methods.auto.budget import Budget
from busopt.methods.auto.construction import STEP, judged
from busopt.methods.auto.state import DayState, Incumbent

_WORK, _MOST_WORK = 300, 500_000  # for each service, and in all, between two looks


def tidied(state: DayState, budget: Budget, *, blocks: bool) -> Incumbent:
    """The duties, and if asked the `blocks`."""
    job, day, best, scale = budget.scheduler.job, state.day, state.best, state.scale
    if job.stopped or job.remaining() < budget.finish:
        return best
    schedule = day.schedule(best.owners, state.wage, staffed=True, tidying=1e-11 * scale)
    tidier = Annealer(schedule, day.followers, job.seed, day.weight)
    tidier.bus_share = 0.7 * blocks
    tidier.penalty = tidier.least_penalty = scale
    step, accepted = min(_WORK * len(day) + 5000, _MOST_WORK), -1
    while tidier.accepted > accepted and not job.report() and job.remaining() > budget.finish:
        if accepted >= 0 and schedule.work * STEP > budget.tidy_seconds:
            break
        accepted = tidier.accepted
        tidier.run(step, 1e-300, 1e-300, goal=-1)
    return judged(day, schedule)
