"""Prints how much faster the compiled methods are than plain Python, and two threads than one.

python -m bench.speed_ratios [INSTANCE]
"""

import argparse
import random
import time
import timeit
from collections.abc import Callable

import busopt
from bench import kernels, plain

# Enough that the processor cannot learn the branches of one iteration by heart.
ITERATIONS = 1000
PLAIN_ITERATIONS = 5


def seconds(work: Callable[[], object], calls: int = 1) -> float:
    """The processor time of one call: the best of three runs."""
    return min(timeit.repeat(work, timer=time.process_time, number=calls, repeat=3)) / calls


def compare(instance: busopt.Instance) -> None:
    def plain_grasp() -> None:
        rng = random.Random(0)
        for _ in range(PLAIN_ITERATIONS):
            plain.grasp_iteration(instance, 0.1, "best", rng)

    greedy = kernels.prepare(instance, None, "none")
    grasp = kernels.prepare(instance, 0.1, "best", ITERATIONS)
    slow_greedy = seconds(lambda: plain.greedy(instance))
    whole_solve = seconds(lambda: busopt.solve(instance, busopt.Greedy()), 100)
    lines = {
        "greedy, kernel": (slow_greedy, seconds(lambda: kernels.run(greedy), 1000)),
        "greedy, all of solve()": (slow_greedy, whole_solve),
        "GRASP iteration": (
            seconds(plain_grasp) / PLAIN_ITERATIONS,
            seconds(lambda: kernels.run(grasp)) / ITERATIONS,
        ),
    }
    print(f"{'':24}{'plain Python':>14}{'compiled':>14}{'ratio':>10}")
    for name, (slow, fast) in lines.items():
        print(f"{name:24}{slow * 1e3:11.1f} ms{fast * 1e3:11.4f} ms{slow / fast:9,.0f}x")


def scale(instance: busopt.Instance) -> None:
    one, two = (
        busopt.solve(instance, busopt.Grasp(), time_limit=2, threads=threads).iterations
        for threads in (1, 2)
    )
    print(f"GRASP iterations in 2 s: {one:,} on one thread, {two:,} on two ({two / one:.2f}x)")


def main() -> None:
    parser = argparse.ArgumentParser(description="Speed of the compiled greedy and GRASP.")
    parser.add_argument("instance", nargs="?", help="default: the giant preset with seed 0")
    path = parser.parse_args().instance
    instance = busopt.read(path) if path else busopt.InstanceGenerator.preset("giant").generate()
    print(instance)
    compare(instance)
    scale(instance)


if __name__ == "__main__":
    main()
