import json
from pathlib import Path

import pytest

import busopt


def edit(path, old, new):
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")


def test_roster_and_summary(cli):
    code, out, err = cli("run day")
    assert (code, err) == (0, "")
    assert "07:00–08:00  S1" in out
    assert "all 3 services covered" in out
    assert "520.00 (buses 280.00, drivers 240.00)" in out


def test_without_an_instance_it_solves_the_example_and_says_so(cli):
    code, out, err = cli("run --json --gap 50")
    assert code == 0
    assert "bundled example" in err
    assert json.loads(out)["uncovered"] == []


def test_a_baseline_gets_the_example_without_the_duty_rules(cli):
    code, _, err = cli("run --method greedy")
    assert code == 0 and "are left out" in err


@pytest.mark.parametrize("template", ["", "example firm", "example --places firm"])
def test_a_baseline_says_how_to_leave_out_what_it_refuses(cli, template):
    if template:
        cli(template)
    line = f"run {'firm' if template else 'day/services.csv'} --method greedy --max-buses 99"
    code, _, err = cli(line)
    assert code == 2
    assert cli(f"{line} {err.partition('leave those out: ')[2]}").code in (0, 1)  # 1: partial


@pytest.mark.parametrize("name", ["firm", "firm.xlsx"])
def test_a_baseline_still_runs_on_the_template_as_it_is_written(cli, name):
    cli(f"example {name}")
    code, _, err = cli(f"run {name} --method greedy --quiet -o plan.json")
    assert code == 0
    assert "duty rules are left out" in err
    assert cli(f"check {name} plan.json").code == 0


@pytest.mark.parametrize("method", ["auto", "greedy", "grasp --iterations 5 --alpha 0.3", "ilp"])
def test_every_method(cli, method):
    code, out, err = cli(f"run day --json --method {method}")
    assert (code, err) == (0, "")
    assert json.loads(out)["method"] == method.split()[0]
    assert json.loads(out)["cost"] == 520


def test_every_plan_format_is_written_and_passes_check(cli):
    plans = ["p.json", "p.csv", "p.xlsx", "p.sol"]
    code, out, _ = cli("run day --quiet -o p.html -o " + " -o ".join(plans))
    assert (code, out) == (0, "")
    assert "Duty cards" in Path("p.html").read_text("utf-8")
    for plan in plans:
        assert cli(f"check day {plan}").code == 0


def test_uncovered_services_are_explained(cli):
    code, out, _ = cli("run day --max-buses 1")
    assert code == 1
    assert "infeasible: 2 of 3 services covered" in out
    assert "07:30–08:00: 2 services run at once, and max_buses is 1" in out
    assert "Quality" not in out


def test_a_long_roster_is_shortened(cli):
    cli("generate --services 2000 -o big.dat")
    out = cli("run big.dat --method greedy").out
    assert "more drivers" in out
    assert len(out.splitlines()) < 50


def test_a_replan_lists_what_changed(cli, day):
    cli("run day -o plan.json")
    assert "nothing changed" in cli("run day --from plan.json").out
    edit(day / "drivers.csv", "Bo,", "Cy,")
    edit(day / "services.csv", "S3", "S4")
    code, out, _ = cli("run day --from plan.json --change-cost 500")
    assert code == 0
    assert "driver Bo -> Cy" in out
    assert "service S3: no longer runs; it had bus B1 and driver Ana" in out
    assert "3 services changed: 1 with another driver, 1 newly assigned, 1 removed" in out


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--alpha 0.2", "--alpha is for --method grasp, not auto"),
        ("--method ilp --local-search best", "--local-search is for --method greedy or grasp"),
        ("--method grasp --alpha 2", "--alpha: expected a number from 0 to 1"),
        ("--time-limit nan", "--time-limit: expected a number"),
        ("--threads 0", "--threads: expected a whole number"),
        ("--turnaround 1.5", "--turnaround: expected a whole number"),
        ("--change-cost 5", "--from"),
        ("--field km", "FIELD=COLUMN"),
        ("--field km=a --field km=b", "two columns"),
        ("--from missing.json", "missing.json"),
        ("--time 3", "unrecognized"),
        ("-o plan.pdf", "plan.pdf"),
        ("-o no/such/plan.json", "no/such"),
        ("-o day/services.csv", "services.csv"),
        ("--from plan.json -o ./plan.json", "plan.json"),
    ],
)
def test_mistakes_are_refused_before_the_solve(cli, monkeypatch, flags, cause):
    Path("plan.json").write_text('{"format": 1, "assignments": []}')
    monkeypatch.setattr(busopt, "solve", lambda *_, **__: pytest.fail("the solve began"))
    code, out, err = cli(f"run day {flags}")
    assert (code, out) == (2, "")
    assert cause in err


@pytest.mark.parametrize(
    ("flags", "warning"),
    [
        ("--method greedy --seed 3", "--seed has no effect on --method greedy"),
        ("--min-break 30", "min_break has no effect without max_driving or a max_unpaid above 0"),
    ],
)
def test_a_flag_without_effect_is_pointed_out(cli, flags, warning):
    assert cli(f"run day --quiet {flags}") == (0, "", f"warning: {warning}\n")


def test_an_input_warning_is_one_plain_line(cli, day):
    edit(day / "services.csv", "07:00", "07:00:30")
    code, _, err = cli("run day")
    assert code == 0
    assert err.startswith("warning: ")
    assert err.count("\n") == 1


def test_an_id_cannot_drive_the_terminal(cli):
    instance = busopt.read("day")
    drivers = instance.drivers.columns() | {"id": ["A\x1b[2Jna", "B\x9bo"]}
    busopt.write(instance.replace(drivers=drivers), "odd")
    assert "A\\x1b[2Jna" in cli("run odd").out
    out = cli("run odd --json").out
    assert out.isascii()
    assert {line["driver"] for line in json.loads(out)["assignments"]} == set(drivers["id"])
