import warnings

import pytest

from busopt import InputWarning


@pytest.fixture(autouse=True)
def no_unexpected_warnings():
    with warnings.catch_warnings():
        warnings.simplefilter("error", InputWarning)
        warnings.simplefilter("error", RuntimeWarning)
        yield


@pytest.fixture
def any_doubts(no_unexpected_warnings):
    warnings.simplefilter("ignore", InputWarning)


@pytest.fixture
def odd_values(no_unexpected_warnings):
    """For days that are implausible on purpose."""
    doubts = "km in|never available|open the day|read as min|places are only|check for swapped"
    doubts += "|look like hours"
    warnings.filterwarnings("ignore", f".*({doubts})", InputWarning)
