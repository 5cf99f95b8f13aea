from dataclasses import replace

import pytest

import busopt
from busopt.views import phrases
from busopt.views.costs import cost_parts
from busopt.views.itinerary import Itinerary
from busopt.views.page import page
from tests.support import tiny_instance
from tests.views.network import priced, without_places

HOSTILE = '</script><img src=x onerror="window.hit=1">{0}&amp;'


def planned(last="Zoo", previous=None):
    """Pins fix the plan. Ana drives 180 minutes, so the last 30 are overtime; Big has no bus."""
    instance = busopt.Instance(
        {
            "id": ["Early", "Next", "Noon", last, "Big"],
            "start": [360, 430, 600, 610, 700],
            "duration": 60,
            "km": 10,
            "passengers": [10, 10, 10, 10, 99],
            "bus": ["B1", "B1", "B2", "B1", None],
            "driver": ["Ana", "Ana", "Ana", "Íker", None],
        },
        {"id": ["B1", "B2"], "capacity": 50, "cost_per_minute": 1, "cost_per_km": 1},
        {
            "id": ["Ana", "Íker"],
            "max_minutes": 500,
            "base_minutes": 150,
            "base_cost_per_minute": 1,
            "overtime_cost_per_minute": 2,
            "available_from": [0, 540],
        },
        max_driving=270,
        min_break=45,
    )
    return busopt.solve(instance, busopt.Greedy(), previous=previous)


def test_any_result_has_a_page_whose_costs_add_up():
    for seed in range(50):
        result = busopt.solve(tiny_instance(seed, rules=True), busopt.Greedy())
        parts = cost_parts(result, Itinerary(result.instance, result.plan))
        assert phrases.money(sum(parts.values())) == phrases.money(result.cost)
        assert phrases.money(result.cost) in page(result)


@pytest.mark.parametrize(
    ("gap", "shown"), [(0.011, "0.02%"), (0.02, "0.02%"), (0.0041, "0.005%"), (1e-5, "0.001%")]
)
def test_a_proven_gap_is_never_rounded_down(gap, shown):
    assert phrases.percent_up(gap) == shown


def test_the_distance_above_the_best_is_a_share_of_the_bound():
    result = replace(planned(), uncovered=(), bus_cost=100, driver_cost=0, lower_bound=80)
    assert phrases.quality(result) == "at most 25.00% above the best possible (lower bound 80.00)"


def test_a_driver_left_without_work_gets_a_card(show):
    instance = planned().instance
    instance = instance.replace(services=instance.services.columns() | {"driver": None})
    drivers = instance.drivers.columns() | {"max_minutes": [500, 0]}
    earlier = [("Noon", "B2", "Íker")]
    result = busopt.solve(instance.replace(drivers=drivers), busopt.Greedy(), previous=earlier)
    browser = show(result)
    card = " ".join(browser.texts("#duties .card")[1].split())
    assert card == "Driver Íker No services Print No longer yours: Noon"
    assert browser.texts("#drivers .who b") == ["Ana"]


def test_uncovered_services_come_first(show):
    first = show(planned()).texts("section")[0]
    assert first.startswith("1 uncovered service")
    assert "it has 99 passengers, and no bus has more than 50 seats" in first


def test_marks_lie_at_their_times(show):
    browser = show(planned())

    def minutes(selector):
        return browser.js(
            f"""(() => {{
            const mark = document.querySelector('#drivers .track {selector}');
            const box = mark.getBoundingClientRect();
            const hour = document.querySelector('#drivers .times span').getBoundingClientRect();
            return [box.left, box.right].map(x => 360 + 60 * (x - hour.left) / hour.width);
            }})()"""
        )

    assert minutes('[data-s="1"]') == pytest.approx([430, 490], abs=1)
    assert minutes(".overtime") == pytest.approx([630, 660], abs=1)
    assert minutes(".break") == pytest.approx([490, 600], abs=1)
    assert minutes(".away") == pytest.approx([360, 540], abs=1)


def test_the_keyboard_reaches_details_and_cards(show):
    browser = show(planned())
    browser.js("document.getElementById('zoom').focus()")
    browser.press("Tab", "ArrowRight")
    assert browser.texts("#tip")[0].startswith("Next\n07:10–08:10, 60 min\nBus B1, driver Ana")
    browser.press("End")
    assert "30 min of overtime" in browser.texts("#tip")[0]
    browser.press("ArrowDown", "Enter")
    assert browser.texts(":focus h3") == ["Íker"]
    browser.press("Escape", "Tab")
    assert browser.js("document.activeElement.closest('#buses button').ariaLabel") == "Early, Ana"


def test_hover_shows_details(show):
    browser = show(planned())
    box = browser.box("button.service")
    browser.point(box["x"] + 9, box["y"] + 9)
    assert "10 passengers, 10 km, bus cost 70.00" in browser.texts("#tip")[0]


def test_cards_tell_of_breaks_and_changes(show):
    earlier = [("Early", "B1", "Ana"), ("Next", "B1", "Íker"), ("Old", "B1", "Ana")]
    browser = show(planned(previous=earlier))
    ana, iker = browser.texts("#duties .card")
    for fact in ("Break, 1 h 50", "change bus", "was driver Íker", "No longer yours: Old"):
        assert fact in ana
    assert "No longer yours: Next" in iker
    assert "driver Íker → Ana" in browser.texts("#changes")[0]


def test_each_card_prints_on_its_own_page(show):
    browser = show(planned())
    buttons = {"#duties .print-all": 2, "#blocks .print-all": 2, ".card:last-child .action": 1}
    for button, expected in buttons.items():
        browser.click(button)
        assert browser.printed_pages() == expected
    # The figures, and the two timelines.
    assert browser.printed_pages() >= 3


def test_print_shows_the_whole_of_a_chart_and_a_list(show):
    browser = show(planned())
    browser.call("Emulation.setEmulatedMedia", media="print")
    styles = browser.js(
        "['.chart', '.listing'].map(name => getComputedStyle(document.querySelector(name)))"
        ".map(style => [style.maxHeight, style.overflow, style.backgroundColor])"
    )
    browser.call("Emulation.setEmulatedMedia", media="")
    assert styles == [["none", "visible", "rgb(255, 255, 255)"]] * 2


def test_a_card_can_be_followed_and_shows_no_pay(show):
    ana, ben = show(priced()).texts("#duties .card")
    assert [" ".join(line.split()) for line in ben.splitlines()[-7:]] == [
        "02:15–02:25 Sign on at Depot",
        "02:25–02:45 Travel without a bus, Depot → Hill",
        "02:45 Take bus B1 at Hill; take over from Ana, who arrives at 02:30",
        "02:45–03:30 S3 B1 7 Hill → Quay 20.0",
        "03:30–03:40 Pull-in B1 Quay → Depot 5.0",
        "03:40 Leave bus B1 at Depot",
        "03:40–03:45 Sign off at Depot",
    ]
    assert "Break at Depot, 2 h 00" in ana and "352" not in ana and "120" not in ben


def test_a_card_without_places_has_signing_on_and_the_buses(show):
    ben = show(without_places()).texts("#duties .card")[1]
    assert "Sign on\n" in ben and "Take bus B1; Ana brings it at 02:30" in ben


def test_dead_runs_lie_at_their_times_even_before_midnight(show):
    browser = show(priced())
    assert browser.texts("#buses .times span")[0] == "23:00 (-1)"
    assert not browser.texts(".away")
    times = browser.js(
        """[...document.querySelectorAll('#buses .track .dead')].flatMap(mark => {
        const box = mark.getBoundingClientRect();
        const hour = document.querySelector('#buses .times span').getBoundingClientRect();
        return [box.left, box.right].map(x => -60 + 60 * (x - hour.left) / hour.width);
        })"""
    )
    assert times == pytest.approx([-5, 5, 75, 90, 210, 220, 290, 300, 360, 370], abs=1)
    browser.js("document.querySelector('#buses button').focus()")
    assert "01:00–01:15 Stand at Hill, 15 min" in browser.texts("#tip")[0]


def test_a_block_has_a_sheet_without_costs(show):
    browser = show(priced())
    browser.click("#buses .lane .who")
    (sheet,) = browser.texts("#blocks :focus")
    assert [" ".join(line.split()) for line in sheet.splitlines() if line.strip()][4:] == [
        "3 services, 3 h 15 of driving, 60.0 km in service; dead runs 35 min, 18.0 km; depot Depot",
        "Time Service Driver Route and places km",
        "23:55 (-1)–00:05 Pull-out Ana Depot → Quay 5.0",
        "00:05–01:00 S1 Ana 7 Quay → Hill 20.0",
        "01:15–01:30 Dead run Ana Hill → Quay 8.0",
        "01:30–02:30 S2 Ana 7 Quay → Hill 20.0",
        "02:45 Ben takes the bus at Hill",
        "02:45–03:30 S3 Ben 7 Hill → Quay 20.0",
        "03:30–03:40 Pull-in Ben Quay → Depot 5.0",
    ]
    assert "23:55 (-1)–03:40" in sheet and "481" not in sheet


def test_ids_stay_text(show):
    browser = show(planned(HOSTILE, previous=[(HOSTILE, HOSTILE, HOSTILE)]))
    assert browser.js("document.images.length") == 0
    browser.js("document.querySelector('[data-s=\"3\"]').focus()")
    assert browser.texts("#tip b") == [HOSTILE]
    assert f"was bus {HOSTILE}" in browser.texts("#tip span")[0]


def test_search_ignores_case_and_accents(show):
    browser = show(planned())
    browser.find("iker")
    assert browser.texts(".who b, .card h3") == ["Íker", "B1", "Íker", "B1"]
    browser.find("nobody")
    assert browser.texts("#found") == ["0 drivers, 0 buses"] and not browser.texts(".lane, .card")
