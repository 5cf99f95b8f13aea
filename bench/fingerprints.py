"""One line for each of many searches at a fixed seed and iterations, to compare two builds.

python -m bench.fingerprints [CASES...] > before.txt

A change that only moves or renames code leaves every line as it was.
"""

import argparse
import hashlib
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import busopt
from busopt import Instance, InstanceGenerator
from busopt.city import network


def fewer(instance: Instance, table: str, rows: slice) -> Instance:
    columns = getattr(instance, table).columns()
    return instance.replace(**{table: {name: values[rows] for name, values in columns.items()}})


def searches(cases: list[Path]) -> Iterator[tuple[str, Instance, dict[str, Any]]]:
    """Between them they reach each activity of `auto` that does not go by the clock."""
    plain, town = InstanceGenerator.sized(300).generate(), network(200, depots=2)
    drivers = plain.drivers.columns() | {"fixed_cost": 30, "max_spread": 600}
    timed = plain.replace(drivers=drivers, max_driving=200, min_break=30)
    yield "plain", InstanceGenerator.sized(50).generate(), {"iterations": 60}
    yield "plain, larger", InstanceGenerator.sized(2500).generate(), {"iterations": 150}
    yield "one kind of bus", network(600, depots=1, kinds=1, paid=False), {"iterations": 50}
    yield "four depots", network(700, depots=4, paid=False), {"iterations": 300}
    yield "buses all differ", network(250, depots=2, all_differ=True), {"iterations": 200}
    yield "duties proven", network(90, depots=1), {"iterations": 500}
    yield "middling network", network(3500, depots=3), {"iterations": 300}
    yield "large network", network(9000, depots=5), {"iterations": 150}
    yield "until progress ends", network(40, depots=2), {"iterations": 3000, "threads": 1}
    for name, day in (("spread and breaks", timed), ("network", town)):
        yield name, day, {"iterations": 400}
        yield f"{name}, few buses", day.replace(max_buses=6), {"iterations": 100}
        yield f"{name}, few drivers", fewer(day, "drivers", slice(12)), {"iterations": 100}
        earlier = busopt.solve(day, iterations=30, threads=1)
        again = {"iterations": 60, "previous": earlier}
        yield f"{name}, planned again", fewer(day, "drivers", slice(2, None)), again
    for path in cases:
        yield path.name, busopt.read(path), {"iterations": 300}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", type=Path, help="instances, besides the generated ones")
    warnings.simplefilter("ignore", busopt.InputWarning)
    for name, instance, options in searches(parser.parse_args().cases):
        result = busopt.solve(instance, **{"seed": 1, "threads": 2} | options)
        plan = result.plan
        digest = hashlib.sha1(repr([plan.bus.tolist(), plan.driver.tolist()]).encode())
        digest.update(b"" if plan.returns is None else plan.returns.tobytes())
        bounds = result.lower_bound, result.bus_lower_bound, result.driver_lower_bound
        figures = " ".join(f"{figure or 0:.4f}" for figure in (result.cost, *bounds))
        print(
            f"{name}: {digest.hexdigest()[:12]} {figures} {plan.covered.sum()} {result.iterations}"
        )
