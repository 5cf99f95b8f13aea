"""Speed at fixed work and a fixed seed. bench/README.md has the commands."""

import pytest

from bench.kernels import prepare, run
from busopt import InstanceGenerator


@pytest.fixture(scope="module", params=[60, 400, 2000])
def instance(request):
    return InstanceGenerator.sized(request.param).generate(seed=0)


@pytest.mark.benchmark(group="greedy construction")
def test_greedy_construction(benchmark, instance):
    assert benchmark(run, prepare(instance, None, "none")).completed == 1


@pytest.mark.benchmark(group="randomised construction")
def test_randomised_construction(benchmark, instance):
    assert benchmark(run, prepare(instance, 0.1, "none")).completed == 1


@pytest.mark.benchmark(group="local-search pass")
def test_local_search_pass(benchmark, instance):
    """Over a local optimum, so that every round does the same work: the whole neighbourhood."""
    search = run(prepare(instance, 0.1, "best"))
    before = search.score()
    benchmark(search.sweep)
    assert search.score() == before


@pytest.mark.benchmark(group="GRASP iteration")
def test_grasp_iteration(benchmark, instance):
    assert benchmark(run, prepare(instance, 0.1, "best")).completed == 1
