"""`auto` against the general solvers CBC, HiGHS and CP-SAT.

python -m bench.peers CASES... [--generate 40 60] [--seeds 3] [--time-limit 10] [--plot peers.png]

Each peer gets the model that busopt's own ILP uses: buses and drivers apart, and one row for each
maximal set of simultaneous services. Its two sides run at once, in two processes, on the cores
that `auto` has; when one side is done, the other has them all. Its clock starts only when the
model is loaded, whereas that of `auto` includes all set-up. Imports are timed for nobody.
"""
