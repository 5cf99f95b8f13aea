import os
import time
import warnings

import pytest

from busopt import InputWarning
from busopt.common import options
from busopt.study import dispatch
from busopt.study.local import Processes


def test_errors_warnings_and_a_dead_worker_cost_only_their_own_call():
    with Processes(1) as pool:
        first = pool.submit(os.getpid).result()
        assert isinstance(pool.submit(int, "x").exception(), ValueError)
        with pytest.warns(UserWarning, match="careful"):
            pool.submit(warnings.warn, "careful").result()
        assert pool.submit(print, "noise", flush=True).result() is None
        dying, next_call = pool.submit(os._exit, 3), pool.submit(os.getpid)
        assert "ended with code 3" in str(dying.exception())
        assert next_call.result() not in (first, os.getpid())


def test_leaving_ends_running_work():
    with Processes(1) as pool:
        worker = pool.submit(os.getpid).result()
        sleeping = pool.submit(time.sleep, 600)
    assert sleeping.done()
    with pytest.raises(ProcessLookupError):
        os.kill(worker, 0)


def test_busy_threads_fit_the_cores(monkeypatch):
    monkeypatch.setattr(options, "cores", lambda: 8)
    assert [dispatch._workers(threads) for threads in (1, 3, 8)] == [8, 2, 1]
    with pytest.warns(InputWarning, match="9 threads on 8 cores"):
        assert dispatch._workers(9) == 1
