import csv
import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

import busopt
from busopt import Grasp, InputError, compare
from busopt.study import design, runs

QUICK = {"methods": ["greedy", "grasp"], "iterations": 5}


@pytest.fixture(autouse=True)
def no_plots(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)


def rows(folder):
    with (folder / "runs.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_the_default_is_the_reports_six_methods_and_auto(instances, tmp_path):
    study = compare({"a": instances["a"]}, tmp_path, iterations=5)
    assert [(row["method"], row["parameters"]) for row in rows(tmp_path)] == [
        ("greedy", "local_search=none"),
        ("greedy", "local_search=first"),
        ("greedy", "local_search=best"),
        ("grasp", "alpha=0.1 local_search=first"),
        ("grasp", "alpha=0.1 local_search=best"),
        ("ilp", ""),
        ("auto", ""),
    ]
    for run, row in zip(study.runs, rows(tmp_path), strict=True):
        assert float(row["cost"]) == pytest.approx(run.cost)
        assert 0 < run.seconds_to_best <= run.seconds
        assert row["version"] == busopt.__version__
    assert (tmp_path / "tables.txt").read_text() == f"{study}\n"


def test_a_run_costs_what_solve_gives(instances):
    with ThreadPoolExecutor(2) as pool:
        study = compare(instances, alphas=[0.2, 0.9], seeds=[3, 4], executor=pool, **QUICK)
    assert len(study.runs) == 2 * 3 * 2
    for run in study.runs:
        method = getattr(busopt, run.method.title())(**run.parameters)
        alone = busopt.solve(instances[run.instance], method, seed=run.seed, iterations=5)
        assert run.cost == alone.cost


def test_a_stopped_study_is_saved_and_carries_on(instances, tmp_path, inline):
    options = {"seeds": range(10), "executor": inline, **QUICK}

    def stop_early(done, total):
        assert (len(rows(tmp_path)), total) == (done, 40)
        return done > 0

    first = compare(instances, tmp_path, progress=stop_early, **options)
    assert 0 < first.missing == 40 - len(first.runs)
    second = compare(instances, tmp_path, **options)
    assert (second.reused, second.missing) == (len(first.runs), 0)
    assert second.runs[: len(first.runs)] == first.runs
    assert len(inline.tasks) == len(rows(tmp_path)) == 40


@pytest.mark.parametrize(
    "change",
    [
        {"iterations": 6},
        {"time_limit": 9},
        {"threads": 2},
        {"seeds": [1]},
        {"alphas": [0.11]},
        {"methods": ["grasp-first"]},
    ],
)
def test_other_settings_are_not_reused(instances, tmp_path, inline, change):
    options = {"methods": ["grasp"], "iterations": 5, "executor": inline}
    first = compare(instances, tmp_path, **options)
    assert compare(instances, tmp_path, **options | change).reused == 0
    assert len(rows(tmp_path)) == 2
    assert compare(instances, tmp_path, **options).runs == first.runs


def test_reuse_goes_by_data_and_version_not_by_name(instances, tmp_path, inline, monkeypatch):
    def reused(name, instance):
        study = compare({name: instance}, tmp_path, executor=inline, **QUICK)
        assert {run.instance for run in study.runs} == {name}
        return study.reused

    a = instances["a"]
    assert reused("a", a) == 0
    assert reused("renamed", a) == 2
    assert reused("a", a.replace(turnaround=2)) == 0
    assert reused("a", a.replace(services=a.services.columns() | {"km": a.services.km + 1e-9})) == 0
    monkeypatch.setattr(busopt, "__version__", "99")
    assert reused("a", a) == 0


def test_keys_do_not_depend_on_the_order_of_sets():
    program = (
        "import busopt; from busopt.study.design import _digest;"
        "i = busopt.InstanceGenerator.sized(3).generate();"
        "print(_digest(i.replace(buses=i.buses.columns() | {'features': 'a|b|c|d|e'})))"
    )
    keys = {
        subprocess.check_output([sys.executable, "-c", program], env=os.environ | hashing)
        for hashing in ({"PYTHONHASHSEED": "1"}, {"PYTHONHASHSEED": "2"})
    }
    assert len(keys) == 1


def test_a_torn_journal_and_a_mangled_csv_lose_one_run(instances, tmp_path, inline):
    compare(instances, tmp_path, executor=inline, **QUICK)
    journal = tmp_path / "journal.jsonl"
    journal.write_bytes(b"[1]\n\xff\n" + journal.read_bytes()[:-30])
    (tmp_path / "runs.csv").write_text("saved;by;a;spreadsheet")
    assert compare(instances, tmp_path, executor=inline, **QUICK).reused == 3
    assert compare(instances, tmp_path, executor=inline, **QUICK).reused == 4
    assert len(rows(tmp_path)) == 4


def test_a_failed_run_is_recorded_and_tried_again(instances, tmp_path, inline, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Grasp, "_search", lambda *_: 1 / 0)
        study = compare(instances, tmp_path, executor=inline, **QUICK)
    assert [row["status"] for row in rows(tmp_path)] == ["feasible", "failed"] * 2
    assert "1 run of grasp-best failed: ZeroDivisionError: division by zero" in str(study)
    again = compare(instances, tmp_path, executor=inline, **QUICK)
    assert again.reused == 2
    assert all(run.cost for run in again.runs)


def test_a_partial_plan_has_no_cost(instances, inline):
    study = compare({"short": instances["a"].replace(max_buses=0)}, executor=inline, **QUICK)
    assert {(run.status, run.cost, run.uncovered) for run in study.runs} == {
        ("infeasible", None, 12)
    }
    assert "no plan can cover every service" in str(study)


def test_a_worker_with_another_version_refuses(instances):
    task = design.tasks(instances, [Grasp()], [0], design.budget(None, 1, 1))[0]
    with pytest.raises(InputError, match=r"not 0\.1"):
        runs.perform(replace(task, version="0.1"))


def test_names_stay_text(instances, tmp_path, inline):
    names = ["=1+1", "@x", "a\x1b[2J", 'é,"']
    compare(dict.fromkeys(names, instances["a"]), tmp_path, executor=inline, **QUICK)
    assert [row["instance"] for row in rows(tmp_path)[::2]] == ["'=1+1", "'@x", r"a\x1b[2J", 'é,"']


def test_files_with_one_stem_stay_apart(instances, tmp_path, inline, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, instance in instances.items():
        (tmp_path / name).mkdir()
        busopt.write(instance, f"{name}/day.dat")
    study = compare(["a/day.dat", "b/day.dat", "b/../a/day.dat"], executor=inline, **QUICK)
    assert [run.instance for run in study.runs[::2]] == ["a/day.dat", "b/day.dat"]


def test_somebody_elses_file_is_not_overwritten(instances, tmp_path):
    (tmp_path / "runs.csv").write_text("mine")
    with pytest.raises(InputError, match="would be overwritten"):
        compare(instances, tmp_path)
    with pytest.raises(InputError, match="needs a folder"):
        compare(instances, tmp_path / "runs.csv")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"instances": []}, "from 1 to"),
        ({"instances": [3]}, "list of paths"),
        ({"instances": {"a": "a.dat"}}, "Instance objects"),
        ({"methods": ["tabu"]}, "no method 'tabu'"),
        ({"methods": "auto"}, "must be a list"),
        ({"methods": ["auto"], "alphas": [0.1]}, "alphas are for GRASP"),
        ({"alphas": [2]}, "alpha must be"),
        ({"seeds": 3}, "must be a list"),
        ({"seeds": [-1]}, "a seed must be"),
        ({"seeds": range(100_000)}, "the limit is"),
        ({"time_limit": float("nan")}, "time_limit must be"),
        ({"threads": 0}, "threads must be"),
        ({"executor": "dask"}, "Executor"),
        ({"progress": 1}, "progress must be"),
    ],
)
def test_bad_arguments_are_refused_before_anything_is_made(instances, tmp_path, arguments, message):
    with pytest.raises(InputError, match=message):
        compare(**{"instances": instances, "folder": tmp_path / "out"} | arguments)
    assert not (tmp_path / "out").exists()


def test_instances_and_results_pickle(instances):
    result = busopt.solve(instances["a"], iterations=2)
    copy = pickle.loads(pickle.dumps(result))
    assert copy == result
    assert not copy.instance.services.start.flags.writeable


def test_a_plain_script_needs_no_main_guard_and_no_extras(tmp_path):
    (tmp_path / "script.py").write_text(
        "import sys\n"
        "sys.modules.update(dask=None, distributed=None, matplotlib=None)\n"
        "import busopt\n"
        "assert 'busopt.study.design' not in sys.modules\n"
        "day = busopt.InstanceGenerator.preset('big').generate()\n"
        "study = busopt.compare({'day': day}, 'out', methods=['greedy'])\n"
        "print(study.runs[0].status, study.plots, callable(busopt.compare))\n"
    )
    ran = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True)
    assert (ran.stdout.split(), ran.stderr) == ([b"feasible", b"()", b"True"], b"")
