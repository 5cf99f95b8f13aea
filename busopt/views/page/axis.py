"""The hours that the chart and the timelines span."""

import numpy as np

from busopt.views.itinerary import Itinerary

MOST_TICKS = 30


class Axis:
    def __init__(self, itinerary: Itinerary) -> None:
        shifts = itinerary.shifts
        times = np.append(shifts.since, shifts.until)
        first, last = (int(times.min()), int(times.max())) if len(times) else (0, 0)
        self.step = 60
        while last - first > self.step * MOST_TICKS:
            self.step *= 2
        self.start = first // self.step * self.step
        self.ticks = max(-((self.start - last) // self.step), 1)
        self.end = self.start + self.ticks * self.step
