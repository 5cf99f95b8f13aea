import gc
import math
import pickle
import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import pytest

import busopt
from busopt.methods.base import Method, Outcome
from tests.days import BEST, BEST_COST, day

GIANT = busopt.InstanceGenerator.preset("giant")


def test_the_paper_day_is_solved_silently(capfd):
    result = busopt.solve(day(), iterations=10)
    assert (result.status, result.plan, result.cost) == ("optimal", BEST, BEST_COST)
    assert result.assignments[0] == ("1", "1", "2")
    assert result.bus_changes == 1
    assert pickle.loads(pickle.dumps(result)) == result
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    "options",
    [
        {"method": "grasp"},
        {"method": busopt.Grasp},
        {"time_limit": -1},
        {"time_limit": math.nan},
        {"time_limit": "5"},
        {"iterations": 0},
        {"iterations": 1.5},
        {"gap": 101},
        {"seed": -1},
        {"seed": 10**400},
        {"threads": 10**6},
        {"progress": 3},
        {"change_cost": 5},
        {"previous": "plan.json"},
        {"previous": [(1, 2, 3)]},
        {"previous": busopt.Plan([7, 0, 0], [0, 0, 0])},
        {"previous": BEST, "change_cost": math.inf},
    ],
    ids=lambda options: next(iter(options)),
)
def test_bad_options_are_input_errors(options):
    with pytest.raises(busopt.InputError):
        busopt.solve(day(), **options)


@pytest.mark.parametrize(
    "outcome", [Outcome(busopt.Plan([0, 0, 0], [0, 0, 0])), Outcome(BEST, BEST_COST + 1)]
)
def test_a_wrong_plan_or_a_false_bound_never_gets_out(outcome):
    class Faulty(Method):
        name = "faulty"

        def _search(self, job):
            return outcome

    with pytest.raises(RuntimeError, match="a fault in busopt"):
        busopt.solve(day(), Faulty())


@pytest.mark.parametrize("method", [busopt.Auto(), busopt.Grasp()], ids=["auto", "grasp"])
def test_eight_threads_get_what_they_get_alone(method):
    def run(seed):
        instance = busopt.InstanceGenerator.sized(150).generate(seed)
        result = busopt.solve(instance, method, seed=seed, iterations=12, threads=2)
        return result.plan, result.lower_bound

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(run, range(8))) == [run(seed) for seed in range(8)]


def test_solves_leave_nothing_behind():
    instance = GIANT.generate(0)

    def memory_after(solves):
        for seed in range(solves):
            busopt.solve(instance, seed=seed, iterations=3)
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        before = memory_after(10)
        assert memory_after(40) - before < 40_000
    finally:
        tracemalloc.stop()


def test_an_ordinary_solve_loads_nothing_heavy():
    # NumPy 1 loads numpy.ma by itself.
    program = "import sys, numpy; before = set(sys.modules); import busopt\n"
    program += "busopt.solve(busopt.InstanceGenerator.sized(20).generate())\n"
    program += "print(*sys.modules.keys() - before)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not {"mip", "matplotlib", "distributed", "xlsxwriter", "numpy.ma"} & set(loaded)


def test_the_public_names_stay():
    released = """Assignment Auto Grasp Greedy Ilp InputError InputWarning Instance
    InstanceGenerator Plan Progress Result Study Verdict Violation check compare read
    read_assignments read_plan solve write"""
    assert set(released.split()) <= set(busopt.__all__)
    assert all(callable(getattr(busopt, name)) for name in busopt.__all__)
