"""Hands a study's runs to an executor, and saves each as it comes back."""

import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError, Executor, Future
from contextlib import ExitStack
from itertools import islice
from queue import Empty, SimpleQueue

from busopt.common import options
from busopt.common.wording import counted
from busopt.errors import InputError, InputWarning
from busopt.study.local import Processes
from busopt.study.runs import Run, RunRequest, failure, perform
from busopt.study.store import Store

# Each submitted run carries a copy of its instance, which a scheduler has to hold.
_MOST_SUBMITTED = 1024
_HEARTBEAT = 0.1


def require_executor(executor: object) -> None:
    if executor is not None and not isinstance(executor, Executor):
        hint = "; use client.get_executor()" if hasattr(executor, "get_executor") else ""
        kind = type(executor).__name__
        raise InputError(f"executor must be a concurrent.futures.Executor, not {kind}{hint}")


def complete(
    store: Store, executor: Executor | None, progress: Callable[[int, int], object] | None
) -> None:
    """Performs the runs that `store` lacks, until `progress` says to stop."""
    waiting = iter(store.missing())
    submitted: dict[Future[Run], int] = {}
    ended: SimpleQueue[Future[Run]] = SimpleQueue()

    def collect(timeout: float) -> None:
        try:
            while True:
                future = ended.get(timeout=timeout)
                row, timeout = submitted.pop(future), 0
                store.add(row, _outcome(store.tasks[row], future))
        except Empty:
            store.write_csv()

    def stopped() -> bool:
        return progress is not None and bool(progress(store.done, len(store.tasks)))

    with ExitStack() as stack:
        if executor is None:
            executor = stack.enter_context(Processes(_workers(store.tasks[0].budget.threads)))
        stack.callback(lambda: [future.cancel() for future in submitted])
        while not stopped() and store.done < len(store.tasks):
            # A few at a time, so that early runs are saved while later ones are being sent.
            batch = list(islice(waiting, min(_MOST_SUBMITTED - len(submitted), 16)))
            for row in batch:
                future = _submit(executor, store.tasks[row])
                submitted[future] = row
                future.add_done_callback(ended.put)
            collect(0 if batch else _HEARTBEAT)


def _workers(threads: int) -> int:
    cores = options.cores()
    if threads > cores:
        message = (
            f"each run has {threads} threads on {counted(cores, 'core')}, so times will suffer"
        )
        warnings.warn(message, InputWarning, stacklevel=4)
    return max(cores // threads, 1)


def _submit(executor: Executor, task: RunRequest) -> Future[Run]:
    try:
        return executor.submit(perform, task)
    except Exception as error:
        refused: Future[Run] = Future()
        refused.set_exception(error)
        return refused


def _outcome(task: RunRequest, future: Future[Run]) -> Run:
    if future.cancelled():
        return failure(task, CancelledError("the executor dropped the run"))
    error = future.exception()
    return future.result() if error is None else failure(task, error)
