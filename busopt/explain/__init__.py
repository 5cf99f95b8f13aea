"""Why services go uncovered: a reason for each, and proofs that no plan covers them all."""

from busopt.explain.hopeless import impossible
from busopt.explain.proofs import bottlenecks, most_coverable
from busopt.explain.uncovered import reasons

__all__ = ["bottlenecks", "impossible", "most_coverable", "reasons"]
