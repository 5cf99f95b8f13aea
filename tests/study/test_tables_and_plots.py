import pytest

from busopt.study.runs import Run
from busopt.study.summary import summarise
from busopt.study.tables import describe


def run(method, cost, seed=0, bound=None, instance="day", **parameters):
    return Run(
        instance=instance,
        method=method,
        parameters=parameters,
        seed=seed,
        status="feasible" if cost else "unknown",
        cost=cost,
        lower_bound=bound,
        seconds=2.0,
        seconds_to_best=1.0 if cost else None,
        version="1",
        time_limit=2.0,
        iteration_limit=None,
        threads=1,
        history=((0.5, cost + 5), (1.0, cost)) if cost else (),
    )


#: Alpha 0.9 has the cheapest GRASP plan but fails on a seed, so 0.5 leads with a mean of 100.
RUNS = [
    *(
        run("grasp", cost, seed, alpha=alpha, local_search="best")
        for alpha, costs in {0.5: (99, 101), 0.1: (110, 120), 0.9: (98, None)}.items()
        for seed, cost in enumerate(costs)
    ),
    run("auto", 96, 0, bound=80),
    run("auto", 96, 1, bound=90),
]


def test_gaps_are_to_the_best_bound_and_grasp_shows_its_best_alpha():
    assert describe(RUNS).splitlines() == [
        "day: gaps to the best bound, 90.00; means of 2 seeds",
        "",
        "| Method                |  Gap % |   Cost | Best cost | Time (s) | To best (s) |",
        "| --------------------- | -----: | -----: | --------: | -------: | ----------: |",
        "| grasp-best, alpha 0.5 | 10.000 | 100.00 |     99.00 |     2.00 |        1.00 |",
        "| auto                  |  6.250 |  96.00 |     96.00 |     2.00 |        1.00 |",
        "",
        "day: cost by alpha; means of 2 seeds",
        "",
        "| Alpha |     grasp-best |",
        "| ----- | -------------: |",
        "| 0.1   |         115.00 |",
        "| 0.5   |         100.00 |",
        "| 0.9   | 98.00 (1 of 2) |",
    ]


def test_without_a_bound_the_table_says_so():
    assert "gaps to the best plan, 98.00, as no run proved a bound" in describe(RUNS[:6])


@pytest.fixture
def plots():
    pytest.importorskip("matplotlib")
    from busopt.study import plots

    return plots


def test_the_plots_show_the_runs(plots):
    (summary,) = summarise(RUNS)
    line = plots.quality(summary).axes[0].lines[-1]
    assert list(line.get_xdata()) == [0.5, 1, 2]
    assert list(line.get_ydata()) == pytest.approx([100 * 11 / 101, 6.25, 6.25])
    (line,) = plots.by_alpha(summary).axes[0].lines
    assert line.get_xydata().tolist() == [[0.1, 115], [0.5, 100], [0.9, 98]]


@pytest.mark.filterwarnings("error")
def test_odd_names_stay_in_the_folder_and_stale_plots_go(plots, tmp_path):
    (tmp_path / "day-alpha.png").write_text("from an earlier sweep")
    names = ["day", "DAY", r"../$\x$ 東京"]
    drawn = plots.draw([run("auto", 96, instance=name) for name in names], tmp_path)
    assert set(drawn) == set(tmp_path.iterdir())
    assert len({path.name.casefold() for path in drawn}) == 3
    assert all(path.read_bytes().startswith(b"\x89PNG") for path in drawn)
