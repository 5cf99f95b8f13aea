"""The way from smooth duals to sharp ones, for the blocks and for the report's model."""

from collections.abc import Iterator

from busopt.tables import Floats


class Continuation:
    """The best duals are close to linear in the smoothing. So it falls step by step, and each
    step starts where the duals were heading."""

    def __init__(self, smoothing: float, sharpest: float) -> None:
        self.smoothing, self.sharpest = smoothing, sharpest
        self.before: Floats | None = None

    def __iter__(self) -> Iterator[float]:
        while self.smoothing > self.sharpest:
            yield self.smoothing

    def step(self, duals: Floats, fall: float) -> Floats:
        """Takes the `duals` of this smoothing, and returns how far they have moved."""
        moved = duals - (duals if self.before is None else self.before)
        self.smoothing, self.before = self.smoothing * fall, duals.copy()
        return moved
