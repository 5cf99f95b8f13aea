"""What release 1.0 saved keeps opening."""

import pickle
import shutil
from pathlib import Path

import pytest

import busopt

V1 = Path(__file__).parent / "1.0"
COST = pytest.approx(2891.46)


@pytest.fixture(scope="module")
def objects():
    return pickle.loads((V1 / "objects.pickle").read_bytes())


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("plan", ["plan.json", "plan.csv", "plan.xlsx", "plan.sol"])
@pytest.mark.parametrize("name", ["day", "day.xlsx"])
def test_instances_and_plans(objects, name, plan):
    day = busopt.read(V1 / name)
    assert day == objects["result"].instance
    verdict = busopt.check(day, busopt.read_plan(V1 / plan, day))
    assert verdict.valid and verdict.cost == COST
    assert busopt.read_assignments(V1 / plan) == objects["result"].assignments


def test_a_dat_file():
    assert busopt.solve(busopt.read(V1 / "small.dat"), busopt.Greedy()).cost == pytest.approx(
        414.82
    )


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.xlsx", "plan.html", "plan.sol"])
def test_a_pickled_result_is_whole(objects, tmp_path, name):
    result = objects["result"]
    assert result.cost == COST
    assert busopt.check(result.instance, result.plan) == objects["verdict"]
    assert (
        result.instance.replace() == result.instance == pickle.loads(pickle.dumps(result)).instance
    )
    busopt.write(result, tmp_path / name)
    assert (tmp_path / name).stat().st_size


def test_pickled_methods_and_generators_work(objects):
    assert objects["methods"] == [busopt.Auto(), busopt.Greedy(), busopt.Grasp(0.2), busopt.Ilp()]
    assert objects["generator"] == busopt.InstanceGenerator.preset("small")
    earlier = objects["result"]
    again = busopt.solve(earlier.instance, objects["methods"][0], previous=earlier, iterations=5)
    assert again.changes == ()


def test_a_study_is_carried_on(tmp_path, monkeypatch):
    """A run is reused only by the version that made it."""
    monkeypatch.setattr(busopt, "__version__", "1.0.0")
    folder = shutil.copytree(V1 / "study", tmp_path / "study")
    study = busopt.compare([V1 / "small.dat"], folder, methods=["greedy", "auto"], iterations=20)
    assert study.reused == 2
    for name in ("journal.jsonl", "runs.csv", "tables.txt"):
        assert (folder / name).read_text() == (V1 / "study" / name).read_text()
