import numpy as np
import pandas as pd
import polars as pl
import pytest

import busopt
from tests.days import BUSES, DRIVERS, SERVICES, day

TAGGED = {"bus_needs": [["a", "b"], [], None], "bus": [None, "2", None], "route": [7, None, 9]}
FEATURES = {"features": [["a", "b"], ["b"]], "available_until": [None, 500]}


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame,
        lambda columns: pd.DataFrame(columns).convert_dtypes(),
        lambda columns: pd.DataFrame(columns).map(lambda c: np.array(c) if type(c) is list else c),
        pl.DataFrame,
        lambda columns: pl.DataFrame(columns).to_dict(),
    ],
    ids=["pandas", "pd.NA", "tags as arrays", "polars", "polars columns"],
)
def test_a_frame_is_read_like_a_dict(frame):
    read = busopt.Instance(frame(SERVICES | TAGGED), frame(BUSES | FEATURES), frame(DRIVERS))
    assert read == day(services=TAGGED, buses=FEATURES)
    assert read.services.labels == {"route": ("7", "", "9")}


@pytest.mark.parametrize("name", ["id", "fleet number"])
def test_a_named_index_gives_the_ids(name):
    buses = pd.DataFrame(BUSES | {name: [2, 1]}).set_index(name)
    read = busopt.Instance(SERVICES | {"bus": [2, None, None]}, buses, DRIVERS)
    assert read.buses.id == ("2", "1") and busopt.solve(read).plan.bus[0] == 0


def test_an_index_left_by_sorting_does_not():
    buses = pd.DataFrame(BUSES).sort_values("capacity", ascending=False)
    assert busopt.Instance(SERVICES, buses, DRIVERS).buses.id == ("1", "2")


@pytest.mark.parametrize("column", [{"Bus": "2"}, {"bus_need": "ramp"}, {"price": 12}])
def test_a_slip_is_not_taken_for_a_label(column):
    with pytest.raises(busopt.InputError, match="unknown column"):
        day(services=column)


def test_a_pin_beside_an_unnamed_index_of_numbers_gets_a_warning():
    with pytest.warns(busopt.InputWarning, match="buses: its rows were numbered"):
        busopt.Instance(SERVICES | {"bus": [2, None, None]}, pd.DataFrame(BUSES, [2, 1]), DRIVERS)
