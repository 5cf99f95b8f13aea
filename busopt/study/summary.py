"""Groups a study's runs as its tables and plots show them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import fmean

from busopt.result import gap_percent
from busopt.study.runs import Run


@dataclass(frozen=True)
class Variant:
    """The runs of one method, with one set of parameters, on one instance: one for each seed."""

    runs: list[Run]

    @property
    def family(self) -> str:
        """The name that `--methods` knows it by."""
        run = self.runs[0]
        search = run.parameters.get("local_search")
        plain = search is None or (run.method, search) == ("greedy", "none")
        return run.method if plain else f"{run.method}-{search}"

    @property
    def alpha(self) -> float | None:
        return self.runs[0].parameters.get("alpha")

    @property
    def label(self) -> str:
        return self.family if self.alpha is None else f"{self.family}, alpha {self.alpha:g}"

    @property
    def costs(self) -> list[float]:
        return [run.cost for run in self.runs if run.cost is not None]

    def mean(self, column: str) -> float | None:
        values = [value for run in self.runs if (value := getattr(run, column)) is not None]
        return fmean(values) if values else None


@dataclass(frozen=True)
class Summary:
    """The runs on one instance."""

    instance: str
    variants: list[Variant]
    lower_bound: float | None
    best_cost: float | None

    def gap(self, cost: float | None) -> float | None:
        """To the best bound, or to the best plan if no run proved a bound."""
        return gap_percent(cost, self.best_cost if self.lower_bound is None else self.lower_bound)

    def families(self) -> dict[str, list[Variant]]:
        found: dict[str, list[Variant]] = {}
        for variant in self.variants:
            found.setdefault(variant.family, []).append(variant)
        return found

    def leaders(self) -> list[Variant]:
        """Each method at its best alpha: the most full plans, and then the lowest mean cost."""

        def rank(variant: Variant) -> tuple[int, float]:
            return -len(variant.costs), fmean(variant.costs or [math.inf])

        return [min(variants, key=rank) for variants in self.families().values()]

    def sweeps(self) -> dict[str, dict[float, Variant]]:
        """Each GRASP by alpha, in ascending order; nothing unless one has several alphas."""
        found = {
            family: {v.alpha or 0.0: v for v in sorted(variants, key=lambda v: v.alpha or 0.0)}
            for family, variants in self.families().items()
            if variants[0].alpha is not None
        }
        return found if any(len(sweep) > 1 for sweep in found.values()) else {}


def summarise(runs: Iterable[Run]) -> list[Summary]:
    instances: dict[str, dict[object, Variant]] = {}
    for run in runs:
        variants = instances.setdefault(run.instance, {})
        variants.setdefault((run.method, *run.parameters.items()), Variant([])).runs.append(run)
    summaries = []
    for name, variants in instances.items():
        own = [run for variant in variants.values() for run in variant.runs]
        bound = max((run.lower_bound for run in own if run.lower_bound is not None), default=None)
        cost = min((run.cost for run in own if run.cost is not None), default=None)
        summaries.append(Summary(name, list(variants.values()), bound, cost))
    return summaries
