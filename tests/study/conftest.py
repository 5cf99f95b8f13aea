from concurrent.futures import Executor, Future

import pytest

from busopt import InstanceGenerator


class Inline(Executor):
    """Runs each task at once in this process, and keeps a list of them."""

    def __init__(self):
        self.tasks = []

    def submit(self, fn, task):
        self.tasks.append(task)
        future = Future()
        future.set_result(fn(task))
        return future


@pytest.fixture
def inline():
    return Inline()


@pytest.fixture(scope="session")
def instances():
    generator = InstanceGenerator(services=12, buses=8, drivers=8, capacity=(50, 80))
    return {"a": generator.generate(1), "b": generator.generate(2)}
