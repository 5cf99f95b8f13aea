"""Two settings that spare the whole suite processor time."""

import gc
import os

# The workers and their children fill the cores already, and an idle thread of OpenBLAS spins.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_collection_finish():
    """What the test modules import stays to the end, so no collection of garbage need walk it."""
    gc.collect()
    gc.freeze()
