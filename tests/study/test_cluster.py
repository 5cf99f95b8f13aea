"""A real Dask scheduler and two workers, each a process in its own folder, on loopback only."""

import csv
import json
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

import busopt
from busopt.cli import main
from busopt.study import cluster

distributed = pytest.importorskip("distributed")
psutil = pytest.importorskip("psutil")

# Dask serves HTTP even without a dashboard, so that address is pinned too.
LOOPBACK = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0"


def eventually(condition):
    deadline = time.monotonic() + 60
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    """The tests below use it up, in order: first a worker is killed, and then the scheduler."""
    with ExitStack() as stack:

        def start(kind, flags):
            folder = tmp_path_factory.mktemp(kind)
            program = [sys.executable, "-m", f"distributed.cli.dask_{kind}"]
            process = subprocess.Popen(
                [*program, *f"{LOOPBACK} {flags}".split()], cwd=folder, stderr=subprocess.DEVNULL
            )
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process, folder

        scheduler, folder = start("scheduler", "--port 0 --scheduler-file address.json")
        file = folder / "address.json"
        eventually(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        assert address.startswith("tcp://127.0.0.1:")
        flags = f"{address} --no-nanny --nthreads 1 --local-directory . --name"
        workers = [start("worker", f"{flags} {name}")[0] for name in ("doomed", "spared")]
        client = stack.enter_context(distributed.Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=60)
        for process in (scheduler, *workers):
            sockets = psutil.Process(process.pid).net_connections()
            assert {found.laddr.ip for found in sockets} == {"127.0.0.1"}
        yield SimpleNamespace(address=address, scheduler=scheduler, workers=workers, client=client)


def costs(folder):
    with (folder / "runs.csv").open(newline="") as file:
        return [(row["method"], row["seed"], float(row["cost"])) for row in csv.DictReader(file)]


def test_fixed_iterations_cost_the_same_here_and_on_dask(dask, instances, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    busopt.write(instances["a"], "a.dat")
    line = "compare a.dat --iterations 3 --threads 2 --quiet -o"
    assert main(f"{line} here".split()) == 0
    assert main(f"{line} there --scheduler {dask.address}".split()) == 0
    assert len(costs(tmp_path / "here")) == 7
    assert costs(tmp_path / "here") == costs(tmp_path / "there")


def test_a_worker_that_dies_loses_nothing(dask, instances):
    workers = dask.client.scheduler_info()["workers"]
    (address,) = (address for address in workers if workers[address]["name"] == "doomed")
    doomed = dask.workers[0]

    def kill_a_busy_worker(done, total):
        if done and doomed.poll() is None and dask.client.processing().get(address):
            doomed.kill()

    options = {"methods": ["grasp"], "seeds": range(10), "iterations": 3000}
    with cluster.connect(dask.address) as executor:
        there = busopt.compare(instances, executor=executor, progress=kill_a_busy_worker, **options)
    assert doomed.wait(10) != 0
    assert [run.status for run in there.runs] == ["feasible"] * 20
    here = busopt.compare(instances, **options)
    assert [run.cost for run in there.runs] == [run.cost for run in here.runs]


def test_a_client_is_not_an_executor(dask, instances):
    with pytest.raises(busopt.InputError, match="get_executor"):
        busopt.compare(instances, executor=dask.client)


def test_losing_the_scheduler_fails_the_runs_that_are_left(dask, instances, monkeypatch):
    def kill_the_scheduler(done, total):
        if done:
            dask.scheduler.kill()

    dask.client.close()
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    with cluster.connect(dask.address) as executor:
        study = busopt.compare(
            instances,
            methods=["grasp"],
            seeds=range(20),
            time_limit=0.2,
            executor=executor,
            progress=kill_the_scheduler,
        )
    assert {run.status for run in study.runs} == {"feasible", "failed"}


def test_no_scheduler_is_an_input_error(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(busopt.InputError, match="cannot reach"), cluster.connect(address):
            pass


@pytest.mark.parametrize("address", ["", "127.0.0.1", "foo://127.0.0.1:1", "tcp://127.0.0.1:x"])
def test_a_malformed_address_is_refused(address):
    with pytest.raises(busopt.InputError, match="address is like"), cluster.connect(address):
        pass
