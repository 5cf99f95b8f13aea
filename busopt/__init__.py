"""Gives every service of a bus company a bus and a driver at least cost.

The names in `__all__` are the public interface. Every submodule is private.
"""

from busopt.check import Verdict, Violation, check
from busopt.errors import InputError, InputWarning
from busopt.formats import read, read_assignments, read_plan, write
from busopt.generator import InstanceGenerator
from busopt.instance import Instance
from busopt.methods.auto import Auto
from busopt.methods.grasp import Grasp
from busopt.methods.greedy import Greedy
from busopt.methods.ilp import Ilp
from busopt.plan import Assignment, Plan
from busopt.result import Progress, Result
from busopt.solve import solve
from busopt.study import Study, compare

__version__ = "1.0.0"

__all__ = [
    "Assignment",
    "Auto",
    "Grasp",
    "Greedy",
    "Ilp",
    "InputError",
    "InputWarning",
    "Instance",
    "InstanceGenerator",
    "Plan",
    "Progress",
    "Result",
    "Study",
    "Verdict",
    "Violation",
    "check",
    "compare",
    "read",
    "read_assignments",
    "read_plan",
    "solve",
    "write",
]
