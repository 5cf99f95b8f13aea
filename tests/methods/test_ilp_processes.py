"""The ILP as users call it: through `solve`, with its child processes."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import busopt
from busopt import Greedy, Ilp, InputError, Instance, InstanceGenerator, Plan, solve
from tests.support import brute_force, case, tiny_instance

EASY = InstanceGenerator(services=7, buses=4, drivers=4, passengers=(1, 9)).generate(1)
HARD = InstanceGenerator.preset("giant").generate(0)

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="reads the process table in /proc")


@pytest.fixture
def children(monkeypatch):
    """The processes that a solve starts. Each notes how many were running as it started."""
    started = []

    class Recorded(subprocess.Popen):
        def __init__(self, *args, **kwargs):
            self.beside = sum(child.poll() is None for child in started)
            super().__init__(*args, **kwargs)
            started.append(self)

    monkeypatch.setattr(subprocess, "Popen", Recorded)
    yield started
    assert all(child.returncode is not None for child in started)


@pytest.mark.parametrize("threads", [1, 2])
def test_it_proves_the_optimum_in_silence(threads, children, capfd):
    result = solve(EASY, Ilp(), threads=threads, gap=0)
    assert result.status == "optimal"
    assert result.cost == pytest.approx(brute_force(EASY))
    assert result.lower_bound == pytest.approx(result.cost, rel=1e-5)
    assert [child.beside for child in children] == [0, threads - 1]
    assert capfd.readouterr() == ("", "")


def test_solves_in_threads_equal_brute_force():
    instances = [tiny_instance(seed, rules=True) for seed in range(4)]
    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(lambda instance: solve(instance, Ilp(), gap=0), instances))
    assert {result.status for result in results} == {"optimal", "infeasible"}
    for instance, result in zip(instances, results, strict=True):
        cost = result.cost if result.status == "optimal" else None
        assert cost == pytest.approx(brute_force(instance))


def test_it_covers_a_day_that_greedy_cannot():
    """Greedy puts the 30 minutes with the cheap driver, who alone could work the 60."""
    pay = {"base_cost_per_minute": [1, 5], "overtime_cost_per_minute": 0}
    instance = Instance(
        {"start": [0, 100], "duration": [30, 60], "km": 0, "passengers": [2, 1]},
        {"capacity": 9, "cost_per_minute": 0, "cost_per_km": 0},
        {"max_minutes": [60, 30], "base_minutes": 60, **pay},
    )
    assert solve(instance, Greedy()).status == "unknown"
    result = solve(instance, Ilp())
    assert (result.status, result.cost) == ("optimal", 210)


def test_no_services_need_no_process(children):
    result = solve(InstanceGenerator.sized(0).generate(), Ilp())
    assert (result.status, result.cost, children) == ("optimal", 0, [])


def test_change_costs_are_weighed_and_stay_out_of_the_bound():
    previous = Plan([3] * 7, [3] * 7)
    result = solve(EASY, Ilp(), previous=previous, change_cost=4, gap=0)
    assert result.cost + 4 * len(result.changes) == pytest.approx(brute_force(EASY, previous, 4))
    assert (result.status, result.lower_bound) == ("feasible", None)


def test_a_wide_gap_ends_the_search():
    result = solve(HARD, Ilp(), gap=5)
    assert result.status == "feasible"
    assert 0.01 < result.gap_percent <= 5


@pytest.mark.parametrize("seconds", [0, 0.5])
def test_a_time_limit_keeps_a_plan_no_worse_than_greedy(seconds, children):
    result = solve(HARD, Ilp(), time_limit=seconds)
    assert result.status == "feasible"
    assert result.cost <= solve(HARD, Greedy()).cost + 1e-9


def test_it_comes_within_half_a_percent_on_the_small_instance_of_the_report():
    result = solve(busopt.read(case("paper/small_1.dat")), Ilp(), iterations=100)
    assert result.lower_bound <= 470.79 <= result.cost + 1e-9 <= 470.79 * 1.005


def test_the_callback_and_an_interrupt_end_the_children(children):
    assert solve(HARD, Ilp(), progress=lambda _: bool(children)).stopped

    def interrupt(progress):
        if progress.lower_bound:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve(HARD, Ilp(), progress=interrupt)


def test_a_crash_of_the_solver_is_a_warning_and_keeps_the_plan(children):
    def crash(_):
        for child in children:
            child.kill()

    with pytest.warns(RuntimeWarning, match="CBC gave up"):
        result = solve(HARD, Ilp(), progress=crash)
    assert result.status == "feasible"


def test_a_large_model_is_refused_with_a_pointer(children):
    with pytest.raises(InputError, match="use the default method, auto"):
        solve(InstanceGenerator.sized(5000).generate(), Ilp())
    assert not children


def alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


SCRIPT = """
import subprocess
import busopt

class Announced(subprocess.Popen):
    def __init__(self, *args, **kwargs):
        super().__init__(*args, **kwargs)
        print(self.pid, flush=True)

def announce(progress):
    if progress.lower_bound:
        print("solving", flush=True)

subprocess.Popen = Announced
try:
    day = busopt.InstanceGenerator.preset("giant").generate()
    busopt.solve(day, busopt.Ilp(), progress=announce, threads=2)
except KeyboardInterrupt:
    pass
"""


@on_linux
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_the_children_of_a_script_without_a_main_guard_end_with_it(tmp_path, name):
    (tmp_path / "script.py").write_text(SCRIPT)
    with subprocess.Popen(
        [sys.executable, tmp_path / "script.py"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as script:
        pids = [int(script.stdout.readline()) for _ in range(2)]
        assert script.stdout.readline() == "solving\n"
        os.killpg(script.pid, getattr(signal, name))  # to the whole group, as a terminal does
        assert script.communicate(timeout=30)[1] == ""
    patience = time.monotonic() + 20
    while any(map(alive, pids)) and time.monotonic() < patience:
        time.sleep(0.02)
    assert not any(map(alive, pids))
