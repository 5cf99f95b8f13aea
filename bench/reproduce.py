"""The experiments of Miquel Alcón and Roger Pujol, "Project AMMM" (2019), with ours beside them.

python -m bench.reproduce FOLDER [--page docs/reproduction.md]

FOLDER holds the report's instances. The tables go to standard output as Markdown.
"""

import argparse
import sys
from itertools import product
from pathlib import Path
from typing import NamedTuple

import busopt
from bench import publish
from busopt.study.runs import Run
from busopt.study.summary import summarise
from busopt.study.tables import NOTHING, bound_cell, cost_cell, gap_cell, seconds_cell, table

#: Our name of each row of Tables 3 to 7, and theirs.
ROWS = {
    "greedy": "Greedy",
    "greedy-first": "Greedy LS FI",
    "greedy-best": "Greedy LS BI",
    "grasp-first": "GRASP LS FI",
    "grasp-best": "GRASP LS BI",
    "ilp": "ILP",
}
COSTS = {
    "small_1": (484.56, 484.56, 484.56, 478.57, 475.17, 397.25),
    "medium_0": (663.55, 663.55, 663.55, 656.18, 657.56, 524.22),
    "big_1": (921.96, 921.96, 921.96, 916.33, 920.39, 805.15),
    "huge_1": (1095.43, 1095.43, 1095.43, 1095.31, 1095.94, 889.61),
    "chungus_1": (1401.07, 1401.07, 1401.07, 1400.42, 1394.85, 1195.25),
}
SECONDS = {
    "small_1": (0.0549, 0.4401, 0.4465, 41.394, 18.926, 28.06),
    "medium_0": (0.2635, 1.2593, 1.2288, 96.918, 234.59, 461.27),
    "big_1": (0.6846, 3.3543, 3.517, 40.161, 160.78, 1572.88),
    "huge_1": (1.8729, 8.3487, 8.3637, 8.2651, 8.2874, 2925.16),
    "chungus_1": (3.1425, 16.723, 16.748, 731.76, 326.2, 4133.0),
}
ALPHAS = [tenths / 10 for tenths in range(1, 10)]
SWEEP = {
    "grasp-first": (639.79, 642.95, 641.70, 644.43, 645.61, 644.24, 640.69, 642.05, 646.40),
    "grasp-best": (640.51, 640.22, 641.06, 643.39, 641.46, 640.73, 643.04, 641.59, 642.06),
}
#: The report does not name the instance of Table 2; docs/reproduction.md says why it is this.
SWEPT = "medium_1"

TOLERANCE = 0.02  # percent


class Reconciled(NamedTuple):
    theirs: float
    printed_buses: float
    optimum: busopt.Result

    @property
    def total(self) -> float:
        return self.printed_buses + self.optimum.driver_cost

    @property
    def difference(self) -> float:
        return 100 * abs(self.total / self.theirs - 1)


def printed_bus_optimum(instance: busopt.Instance) -> float:
    """The bus side of the report's section 2.2, with its two misprints. Not for planning."""
    import mip

    services, buses = instance.services, instance.buses
    every, fleet = range(len(services)), range(len(buses))
    model = mip.Model(solver_name="CBC")
    model.verbose, model.max_mip_gap = 0, 1e-7
    used = [model.add_var(var_type=mip.BINARY) for _ in fleet]
    takes = {
        (s, b): model.add_var(
            var_type=mip.BINARY,
            # The first misprint: distance is priced by the minute.
            obj=float((services.duration[s] + services.km[s]) * buses.cost_per_minute[b]),
        )
        for s, b in product(every, fleet)
        if services.passengers[s] <= buses.capacity[b]
    }
    for s in every:
        model += mip.xsum(takes.get((s, b), 0) for b in fleet) == 1
        # The second: one row holds s and all later services that overlap it, though some of
        # those do not overlap each other.
        crowd = [
            t
            for t in every[s:]
            if services.start[t] <= services.end[s] and services.start[s] <= services.end[t]
        ]
        for b in fleet:
            # Against `used`, one row does the work of the printed overlap and fleet rows.
            model += mip.xsum(takes.get((t, b), 0) for t in crowd) <= used[b]
    model += mip.xsum(used) <= (len(buses) if instance.max_buses is None else instance.max_buses)
    if model.optimize(max_seconds=60) != mip.OptimizationStatus.OPTIMAL:
        raise busopt.InputError("CBC found no optimum of the printed model in a minute")
    return float(model.objective_value)


def reconcile(name: str, instance: busopt.Instance) -> Reconciled:
    optimum = busopt.solve(instance, gap=0, time_limit=3)
    return Reconciled(COSTS[name][-1], printed_bus_optimum(instance), optimum)


def table_1(reconciled: dict[str, Reconciled]) -> str:
    header = ["Instance", "Report's CPLEX", "Buses as printed", "Drivers", "Sum", "Difference %"]
    rows = [
        [
            name,
            *map(cost_cell, (r.theirs, r.printed_buses, r.optimum.driver_cost, r.total)),
            gap_cell(r.difference),
            cost_cell(r.optimum.cost),
            bound_cell(r.optimum.lower_bound),
        ]
        for name, r in reconciled.items()
    ]
    return table([*header, "True cost", "Bound"], rows)


def table_2(instance: busopt.Instance, seconds: float) -> str:
    study = busopt.compare({SWEPT: instance}, methods=SWEEP, alphas=ALPHAS, time_limit=seconds)
    ours = summarise(study.runs)[0].sweeps()
    rows = [[f"{alpha:g}"] for alpha in ALPHAS]
    for (k, alpha), family in product(enumerate(ALPHAS), SWEEP):
        rows[k] += [cost_cell(SWEEP[family][k]), cost_cell(ours[family][alpha].mean("cost"))]
    return table(["Alpha", "FI, report", "FI, ours", "BI, report", "BI, ours"], rows)


def method_table(name: str, runs: list[Run]) -> str:
    summary = summarise(run for run in runs if run.instance == name)[0]
    rows = []
    for k, family in enumerate((*ROWS, "auto")):
        (ours,) = summary.families()[family]
        theirs = [NOTHING] * 4
        if family in ROWS:
            cost = COSTS[name][k]
            over_cplex = f"{100 * (cost / COSTS[name][-1] - 1):.2f}"
            true_gap = gap_cell(None if family == "ilp" else summary.gap(cost))
            theirs = [cost_cell(cost), over_cplex, true_gap, seconds_cell(SECONDS[name][k])]
        found = ours.mean("cost")
        seconds = ours.mean("seconds_to_best" if family.startswith("grasp") else "seconds")
        figures = cost_cell(found), gap_cell(summary.gap(found)), seconds_cell(seconds)
        rows.append([ROWS.get(family, family), *theirs, *figures])
    header = ["Method", "Their cost", "Over CPLEX %", "True gap %", "Their time (s)"]
    return table([*header, "Our cost", "Our gap %", "Our time (s)"], rows)


def method_tables(instances: dict[str, busopt.Instance], args: argparse.Namespace) -> str:
    heuristics = [name for name in ROWS if name != "ilp"]
    runs = [
        *busopt.compare(instances, methods=heuristics, time_limit=args.grasp_seconds).runs,
        *busopt.compare(instances, methods=["ilp", "auto"], time_limit=args.ilp_seconds).runs,
    ]
    for run in runs:
        if run.error:
            publish.note(f"{run.method} failed on {run.instance}: {run.error}")
    return "\n\n".join(
        f"### Table {number}: {name}, {len(instance.services)} services\n\n"
        + method_table(name, runs)
        for number, (name, instance) in enumerate(instances.items(), start=3)
    )


def work(args: argparse.Namespace) -> dict[str, str]:
    instances = {name: busopt.read(args.folder / f"{name}.dat") for name in COSTS}
    swept = busopt.read(args.folder / f"{SWEPT}.dat")
    publish.note("Table 1")
    reconciled = {name: reconcile(name, instance) for name, instance in instances.items()}
    if any(r.difference > TOLERANCE for r in reconciled.values()):
        sys.exit(f"{table_1(reconciled)}\nerror: Table 1 is not recovered to {TOLERANCE}%")
    publish.note("Tables 2 to 7")
    setting = (
        f"Our figures: {publish.machine()}; one thread and seed 0 for each run; "
        f"{args.grasp_seconds:g} s for GRASP, and at most {args.ilp_seconds:g} s for the ILP and "
        "`auto`."
    )
    return {
        "setting": setting,
        "table 1": table_1(reconciled),
        "table 2": table_2(swept, args.grasp_seconds),
        "tables 3 to 7": method_tables(instances, args),
    }


if __name__ == "__main__":
    parser = publish.parser(__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--grasp-seconds", type=float, default=1, help="default 1")
    parser.add_argument("--ilp-seconds", type=float, default=20, help="default 20")
    publish.run(parser.parse_args(), ["setting", "table 1", "table 2", "tables 3 to 7"], work)
