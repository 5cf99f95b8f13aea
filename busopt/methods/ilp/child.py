"""A child process that solves one side, and that can be killed at any moment.

It is a plain subprocess: `multiprocessing` would import the user's script again, and refuses to
start from a daemonic process such as a Dask worker.
"""

import contextlib
import os
import pickle
import subprocess
import sys
import threading
import time
from dataclasses import replace
from queue import SimpleQueue
from typing import IO, TypeAlias

from busopt.methods.ilp.messages import News, Task

#: (the child's label, its news); None says that the child has ended.
Inbox: TypeAlias = SimpleQueue[tuple[int, News | None]]

_PROGRAM = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    f"from {__name__} import serve; serve()"
)
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


class Child:
    def __init__(self, task: Task, label: int, inbox: Inbox) -> None:
        self._killed = False
        # In a process group of its own, the child does not see a terminal's Ctrl-C.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | _ONE_THREAD,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._relay = threading.Thread(target=self._talk, args=(task, label, inbox), daemon=True)
        self._relay.start()

    def _talk(self, task: Task, label: int, inbox: Inbox) -> None:
        assert self._process.stdin and self._process.stdout
        # A fresh Problem has no compiled core cached in it, so it pickles.
        task = replace(task, problem=replace(task.problem))
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
            _send(self._process.stdin, sys.path)
            _send(self._process.stdin, (os.getpid(), time.time(), task))
            while True:
                inbox.put((label, pickle.load(self._process.stdout)))
        code = self._process.wait()
        if code and not self._killed:
            inbox.put((label, News(failure=f"its process ended with code {code}")))
        inbox.put((label, None))

    def kill(self) -> None:
        self._killed = True
        self._process.kill()
        self._relay.join()
        with contextlib.suppress(OSError), self._process:
            pass  # leaving the block closes the pipes


def _send(pipe: IO[bytes], message: object) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def serve() -> None:
    """The child's main function."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # CBC prints whatever it is told, and standard error leads nowhere
    parent, sent, task = pickle.load(sys.stdin.buffer)
    try:
        # This loads CBC, and must come first: on Windows its Fortran runtime is reported to hang
        # as it loads if another thread is waiting on standard input.
        from busopt.methods.ilp.cbc import search

        threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()
        for news in search(replace(task, seconds=task.seconds - max(time.time() - sent, 0))):
            _send(replies, news)
    except Exception as error:
        _send(replies, News(failure=f"{type(error).__name__}: {error}"))
    os._exit(0)


def _exit_with(parent: int) -> None:
    if os.name == "posix":
        # The pipe would not tell: a fork of the parent may hold it open.
        while os.getppid() == parent:
            time.sleep(0.1)
    else:
        sys.stdin.buffer.read()
    os._exit(1)
