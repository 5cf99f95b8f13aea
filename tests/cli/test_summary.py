import busopt
from busopt.cli import summary
from busopt.views.page import page
from tests.days import BEST, day
from tests.views.network import network, priced, without_places


def lines(result):
    return [" ".join(line.split()) for line in summary.describe(result)]


def test_a_small_network_has_a_line_for_each_step():
    said = lines(priced(lower_bound=1000, driver_lower_bound=472))
    assert said[1:5] == [
        "B1 23:55 (-1)–00:05 (pull-out) Ana 5.0 Depot → Quay",
        "00:05–01:00 S1 Ana 20.0 Quay → Hill route 7",
        "01:00–01:15 (stand) Hill",
        "01:15–01:30 (dead run) Ana 8.0 Hill → Quay",
    ]
    assert "Ana 23:45 (-1)–06:15 split 3 2 2 220 330 30 352.00 7" in said
    assert said[-12:-3] == [
        "Quality at most 19.30% above the best possible (lower bound 1,000.00)",
        "with these blocks, no duties cost less",
        "Buses 2 of 2 used, a peak of 1 out at once at 23:55 (-1)",
        "Dead runs 55 min (20% of the driving), 28 km (26% of the distance)",
        "Blocks 1.0 routes a bus; 0% of links change route",
        "15 min median layover; 0% of links have under 10%",
        "Drivers 2 of 2 used, 30 minutes of overtime, 1 bus change",
        "Duties 1 split, 1 short; 1.50 spells a duty",
        "Hours 7 h 30 paid for 4 h 35 of driving (61%)",
    ]


def test_a_large_one_has_a_line_for_each_block(monkeypatch):
    monkeypatch.setattr(summary, "MOST_SERVICES", 3)
    assert lines(priced())[1] == "B1 23:55 (-1)–03:40 3 2 35 18.0 481.00 7"


def test_duties_without_places():
    said = lines(without_places())
    assert {"01:00–01:30 (break)", "06:00–06:05 (sign off)"} <= set(said)
    assert not any(line.startswith("Dead runs") for line in said)


def test_a_day_without_linking_rules_has_only_its_services():
    said = lines(priced(day(), BEST))
    assert said[0] == "Driver Time Service Bus Minutes Overtime Pay"
    facts = [line.split()[0] for line in said[5:]]
    assert facts == ["Status", "Cost", "Quality", "Buses", "Drivers", "Search"]


def test_partial_plans_with_places(tmp_path):
    for rows in ([-1, -1, -1, -1], [0, -1, -1, 0]):
        result = priced(network(), busopt.Plan(rows, rows, [True] * 4))
        assert "service S2 (01:30–02:30, route 7 · Quay → Hill): nobody is free" in lines(result)
        assert "uncovered services" in page(result)
        busopt.write(result, tmp_path / "plan.xlsx")
