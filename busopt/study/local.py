"""The default executor: worker processes on this machine.

`ProcessPoolExecutor` would import the caller's script again, fail every run when one worker dies,
and wait for running work after Ctrl-C.
"""

import os
import pickle
import subprocess
import sys
import threading
import warnings
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from queue import SimpleQueue
from typing import Any, TypeVar

T = TypeVar("T")

_START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"


class Processes(Executor):
    """Each thread drives one worker, and replaces it if it dies. Shutting down kills them."""

    def __init__(self, count: int) -> None:
        self._threads = ThreadPoolExecutor(count)
        self._workers: dict[int, subprocess.Popen[bytes]] = {}
        self._lock = threading.Lock()
        self._closed = False

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        return self._threads.submit(self._call, (fn, args, kwargs))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        with self._lock:
            self._closed = True
            for worker in self._workers.values():
                worker.kill()
        self._threads.shutdown(cancel_futures=True)
        while self._workers:
            _bury(self._workers.popitem()[1])

    def _call(self, call: object) -> Any:
        request, me = pickle.dumps(call), threading.get_ident()
        with self._lock:
            if self._closed:
                raise RuntimeError("the workers have been shut down")
            if me not in self._workers:
                self._workers[me] = _start()
            worker = self._workers[me]
        assert worker.stdin and worker.stdout
        try:
            # Wrapped twice, so that a call that the worker cannot load is a mere error there.
            pickle.dump(request, worker.stdin)
            worker.stdin.flush()
            value, error, cautions = pickle.load(worker.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            with self._lock:
                del self._workers[me]
            raise ChildProcessError(f"the worker ended with code {_bury(worker)}") from None
        for caution in cautions:
            warnings.warn(caution, stacklevel=1)
        if error is not None:
            raise error
        return value


def _start() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-c", _START, *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        # Out of reach of the terminal's Ctrl-C, which is for the parent to answer.
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        start_new_session=True,
    )


def _bury(worker: subprocess.Popen[bytes]) -> int:
    with suppress(OSError), worker:
        worker.kill()
    return worker.wait()


def serve() -> None:
    """A worker's main function."""
    requests: SimpleQueue[bytes] = SimpleQueue()

    def listen() -> None:
        """The pipe closes when the parent is killed, and nobody then wants the running work."""
        with suppress(EOFError, pickle.UnpicklingError):
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        os._exit(0)

    with os.fdopen(os.dup(1), "wb") as answers:
        os.dup2(2, 1)
        threading.Thread(target=listen, daemon=True).start()
        while True:
            value = error = None
            with warnings.catch_warnings(record=True) as cautions:
                try:
                    function, args, kwargs = pickle.loads(requests.get())
                    value = function(*args, **kwargs)
                except Exception as raised:
                    error = raised
            pickle.dump((value, error, [caution.message for caution in cautions]), answers)
            answers.flush()
