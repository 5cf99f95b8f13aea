"""The blocks of `auto` against HiGHS, OR-Tools' min-cost flow and PyVRP.

python -m bench.networks CASES... [--generate 2000] [--reference cases.csv] [--peers HiGHS PyVRP]

A case has places, and drivers who cost nothing. The peers' models share no code with the solver.

HiGHS      a time-space network for each kind of bus, as one integer programme
HiGHS-fix  its LP first; then the integer programme of the services that the LP splits
OR-Tools   the same network as a min-cost flow, if there is one kind of bus at one depot
PyVRP      a routing problem with a client for each service, if any bus may take any of them

A peer's clock starts only when its model is built and loaded, whereas that of `auto` includes all
set-up and the drivers. Imports are timed for nobody.
"""
