"""What only a real process shows: signals, pipes, terminals, encodings and full disks."""

import json
import os
import select
import signal
import subprocess
import sys
from pathlib import Path

import pytest

pty = pytest.importorskip("pty")
resource = pytest.importorskip("resource")


def command(line):
    return [sys.executable, "-m", "busopt", *line.split()]


def run(line, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    return subprocess.run(command(line), text=True, timeout=60, **options)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_keeps_the_best_plan(cli, number):
    cli("generate --preset giant -o giant.dat")
    screen, terminal = pty.openpty()
    line = "run giant.dat --method grasp --threads 1 --time-limit 100 --json -o plan.json"
    with subprocess.Popen(command(line), stdout=subprocess.PIPE, stderr=terminal) as process:
        try:
            shown = b""
            while b"cost" not in shown:
                assert select.select([screen], [], [], 60)[0], "no progress on the terminal"
                shown += os.read(screen, 1000)
            process.send_signal(number)
            out, _ = process.communicate(timeout=30)
        finally:
            process.kill()
            os.close(screen)
            os.close(terminal)
    assert process.returncode == 130
    assert json.loads(out) == json.loads(Path("plan.json").read_text())
    assert cli("check giant.dat plan.json").code == 0


def test_no_progress_off_a_terminal(cli, monkeypatch):
    monkeypatch.setattr("busopt.cli.progress._FIRST_DRAW", 0)
    line = "run day --method grasp --iterations 5"
    assert cli(line).err == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "Ctrl-C" in cli(line).err


def test_a_closed_pipe_is_no_error_and_loses_no_file(cli):
    reader, writer = os.pipe()
    os.close(reader)
    done = run("run day -o plan.csv", stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, "Wrote plan.csv\n")
    assert cli("check day plan.csv").code == 0


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="this system has no /dev/full")
def test_a_full_disk_under_standard_output(day):
    with Path("/dev/full").open("w") as full:
        done = run("run day --json", stdout=full)
    assert done.returncode == 2
    assert done.stderr == "error: cannot write to standard output: No space left on device\n"


def test_a_write_that_fails_midway_keeps_the_old_file_and_the_other_outputs(day):
    Path("plan.html").write_text("old")
    done = run(
        "run day -o plan.html -o plan.xlsx -o plan.csv",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)),
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
    )
    assert done.returncode == 2
    assert "error: plan.html" in done.stderr
    assert "Traceback" not in done.stderr
    assert "520.00" in done.stdout
    assert Path("plan.html").read_text() == "old"
    assert sorted(path.name for path in Path().iterdir()) == ["day", "plan.csv", "plan.html"]


def test_an_ascii_terminal(day):
    drivers = day / "drivers.csv"
    drivers.write_text(drivers.read_text().replace("Ana", "Añá"), "utf-8")
    done = run("run day", env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert (done.returncode, done.stderr) == (0, "")
    assert "A\\xf1\\xe1" in done.stdout
    assert "07:00-08:00" in done.stdout
