"""An executor on a Dask cluster."""

import logging
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import Any

from busopt.errors import InputError, InputWarning
from busopt.wording import brief

CONNECT_SECONDS = 10


@contextmanager
def connect(address: str) -> Iterator[Executor]:
    """Dask gives the runs of a worker that dies to another."""
    try:
        import distributed
    except ImportError:
        raise InputError("a scheduler needs Dask: pip install 'busopt[cluster]'") from None
    if not address.strip():
        raise InputError("the scheduler's address is empty")  # Dask would start its own
    # Dask logs tracebacks for what a study reports as a failed run.
    logging.getLogger("distributed").setLevel(logging.CRITICAL + 1)
    open_client: Any = distributed.Client
    try:
        client = open_client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {brief(address)}: {error}") from None
    with client:
        if not client.nthreads():
            message = "the cluster has no workers; the study will wait for one"
            warnings.warn(message, InputWarning, stacklevel=3)
        yield client.get_executor(pure=False)
