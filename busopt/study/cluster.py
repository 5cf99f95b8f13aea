"""An executor on a Dask cluster, for the command line."""

import logging
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager
from typing import Any

from busopt.common.wording import brief
from busopt.errors import InputError, InputWarning

CONNECT_SECONDS = 10


@contextmanager
def connect(address: str) -> Iterator[Executor]:
    """Dask gives the runs of a worker that dies to another."""
    with ExitStack() as stack:
        # Dask logs tracebacks for what a study reports as failed runs.
        stack.callback(logging.disable, logging.root.manager.disable)
        logging.disable()
        client = stack.enter_context(_client(address))
        if not client.nthreads():
            message = "the cluster has no workers; the study will wait for one"
            warnings.warn(message, InputWarning, stacklevel=3)
        yield client.get_executor(pure=False)


def _client(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError("a scheduler needs Dask: pip install 'busopt[cluster]'") from None
    dask: Any = distributed
    # A client that is given a malformed address hangs when it is dropped.
    try:
        host, port = dask.comm.get_address_host_port(address)
    except (ValueError, NotImplementedError):
        host, port = "", 0
    if not host or not 0 < port < 2**16:
        raise InputError(f"a scheduler's address is like tcp://HOST:8786, not {brief(address)}")
    try:
        return dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {brief(address)}: {error}") from None
