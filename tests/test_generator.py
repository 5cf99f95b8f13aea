import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from busopt import InputError, InstanceGenerator
from tests.support import case


def sizes(instance):
    return len(instance.services), len(instance.drivers), len(instance.buses), instance.max_buses


def from_text(tmp_path, text):
    (tmp_path / "config.dat").write_text(text)
    return InstanceGenerator.from_config(tmp_path / "config.dat")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("small", (20, 12, 16, 10)),
        ("medium", (30, 18, 24, 15)),
        ("big", (40, 24, 32, 20)),
        ("huge", (50, 30, 40, 25)),
        ("giant", (60, 36, 48, 30)),
    ],
)
def test_presets_have_the_sizes_of_the_report(name, expected):
    assert sizes(InstanceGenerator.preset(name).generate()) == expected


@pytest.mark.parametrize("expected", [(0, 0, 0, 0), (1, 1, 1, 1), (7, 5, 6, 4)])
def test_other_sizes_round_up(expected):
    assert sizes(InstanceGenerator.sized(expected[0]).generate()) == expected


def test_the_seed_decides_the_instance():
    generator = InstanceGenerator.preset("small")
    assert generator.generate(3) == generator.generate(3) != generator.generate(4)
    raw = np.random.PCG64(3).random_raw(20)
    assert generator.generate(3).services.start.tolist() == (raw % np.uint64(1101)).tolist()


def test_values_fill_their_ranges_evenly():
    instance = InstanceGenerator.sized(20_000).generate()
    for values, expected in (
        (instance.services.duration, range(40, 121)),
        (instance.services.km, range(10, 51)),
        (instance.buses.cost_per_minute, [cents / 100 for cents in range(5, 21)]),
        (instance.drivers.base_minutes, range(140, 241)),
    ):
        drawn, counts = np.unique(values, return_counts=True)
        assert drawn.tolist() == list(expected)
        assert counts.max() < 2 * counts.min()


def test_a_range_finer_than_cents_keeps_its_decimals():
    generator = replace(InstanceGenerator.sized(200), cost_per_km=(0.001, 0.003), km=(0.5, 0.5))
    instance = generator.generate()
    assert set(instance.buses.cost_per_km) == {0.001, 0.002, 0.003}
    assert set(instance.services.km) == {0.5}


@pytest.mark.parametrize(("name", "preset"), [("small", "small"), ("chungus", "giant")])
def test_the_configs_of_the_report_are_the_presets(name, preset):
    generator = InstanceGenerator.from_config(case(f"paper/configs/{name}.dat"))
    assert generator.generate(1) == InstanceGenerator.preset(preset).generate(1)
    assert generator.paths() == tuple(Path(f"../opl/instances/{name}_{k}.dat") for k in range(5))


def test_a_config_needs_only_the_number_of_services(tmp_path):
    generator = from_text(tmp_path, "numServices = 10; maxpassengers = 9; fileNamePrefix = 2019;")
    assert generator == replace(InstanceGenerator.sized(10), passengers=(2, 9), prefix="2019")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("nServices = 5;", "numServices is missing"),
        ("numServices = 2000000000;", "numServices must be a whole number from 0 to 1,000,000"),
        ("numServices = many;", "numServices must be a whole number"),
        ("numServices = 5; numBusses = 2;", "did you mean numBuses?"),
        ("numServices = 5; minBM = 1; minbm = 2;", "minBM is given twice"),
        ("numServices = 5; minBM = 300;", "minBM is 300, above maxBM, which is 240"),
        ("numServices = 5; minCostBM = -1;", "minCostBM must be a number"),
        ("numServices = 5; minCapacity = 1.5;", "minCapacity must be a whole number"),
        ("numServices = 5; maxStartTime = [1 2];", "maxStartTime must be a whole number"),
        ("numServices = 5; maxStartTime = 1000000;", "maxStartTime plus maxDurationTime"),
        ("numServices = 5; numInstances = 0;", "numInstances must be a whole number from 1"),
        ("numServices = 5; fileNamePrefix = ../up;", "fileNamePrefix is part of a file name"),
    ],
)
def test_a_bad_config_is_refused_by_file_and_key(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"config\.dat.*{re.escape(message)}"):
        from_text(tmp_path, text)


@pytest.mark.parametrize(
    "call",
    [
        lambda: InstanceGenerator.preset("tiny"),
        lambda: InstanceGenerator.sized(-1),
        lambda: InstanceGenerator.sized(5).generate(seed=-1),
        lambda: InstanceGenerator.from_config(None),
        lambda: InstanceGenerator(services=1, buses=1, drivers=1, km=5),
        lambda: InstanceGenerator(services=1, buses=1, drivers=1, km=(0, float("nan"))),
    ],
)
def test_bad_arguments_are_input_errors(call):
    with pytest.raises(InputError):
        call()
