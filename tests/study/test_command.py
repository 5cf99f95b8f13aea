import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import busopt
from busopt.cli import main


@pytest.fixture
def command(instances, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    monkeypatch.setitem(sys.modules, "distributed", None)
    busopt.write(instances["a"], "a.dat")
    return lambda line: (main(["compare", *line.split()]), *capsys.readouterr())


def test_a_sweep_prints_tables_and_a_hint_and_is_reused(command):
    line = "a.dat -o out --methods grasp-first,grasp --alphas 0.1 0.5 --seeds 0-1,7 --iterations 3"
    code, out, err = command(line)
    assert code == 0
    assert "a: cost by alpha; means of 3 seeds" in out
    assert "busopt[plot]" in err
    code, again, err = command(line)
    assert (code, again) == (0, out)
    assert "Reused 12 of 12 runs" in err


def test_rule_flags_apply_and_no_full_plan_is_exit_1(command):
    assert command("a.dat --methods greedy --max-buses 0 --quiet") == (1, "", "")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("a.dat --methods tabu", "no method 'tabu'"),
        ("a.dat --seeds 5-2", "rising range"),
        ("a.dat --alphas 0.1,x", "not 'x'"),
        ("a.dat missing.dat", "missing.dat"),
        ("a.dat -o a.dat", "needs a folder"),
        ("a.dat --scheduler anything", "busopt[cluster]"),
    ],
)
def test_bad_usage(command, line, message):
    code, out, err = command(line)
    assert (code, out) == (2, "")
    assert message in err


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_ctrl_c_keeps_the_finished_runs_and_a_terminal_gets_a_bar(command):
    line = "compare a.dat -o out --methods greedy,grasp --time-limit 600"
    screen, terminal = os.openpty()
    program = [sys.executable, "-m", "busopt", *line.split()]
    with subprocess.Popen(program, stdout=subprocess.PIPE, stderr=terminal) as process:
        os.close(terminal)
        try:
            shown = b""
            while b"1 of 2 runs" not in shown:
                shown += os.read(screen, 1024)
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 130
            assert b"greedy" in process.stdout.read()
        finally:
            process.kill()
            os.close(screen)
    assert b"[########........]" in shown
    assert len(Path("out/runs.csv").read_text().splitlines()) == 2
