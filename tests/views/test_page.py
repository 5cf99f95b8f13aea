import re
from dataclasses import replace

import pytest

import busopt
from busopt.views import phrases
from busopt.views.costs import cost_parts
from busopt.views.itinerary import Itinerary
from busopt.views.page import page
from tests.support import tiny_instance
from tests.views.network import network, priced, without_places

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


@pytest.fixture
def show(browser, tmp_path):
    def show(result):
        path = tmp_path / "plan.html"
        path.write_text(page(result), "utf-8")
        browser.open(path)
        return browser

    yield show
    assert not browser.seen("Runtime.exceptionThrown") + browser.seen("Log.entryAdded")
    assert len(browser.seen("Network.requestWillBeSent")) == 1


def texts(browser, selector):
    found = f"[...document.querySelectorAll({selector!r})]"
    return browser.js(f"{found}.filter(e => e.checkVisibility()).map(e => e.innerText)")


def pages(pdf):
    return len(re.findall(rb"/Type /Page\b", pdf))


def find(browser, text):
    browser.js("document.getElementById('find').select()")
    browser.call("Input.insertText", text=text)
    browser.js("new Promise(done => setTimeout(done, 200))")


def test_any_result_has_a_page_whose_costs_add_up():
    for seed in range(50):
        result = busopt.solve(tiny_instance(seed, rules=True), busopt.Greedy())
        parts = cost_parts(result, Itinerary(result.instance, result.plan))
        assert phrases.money(sum(parts.values())) == phrases.money(result.cost)
        assert page(result).count('<button class="service') == 2 * result.plan.covered.sum()


@pytest.mark.parametrize(
    ("gap", "shown"), [(0.011, "0.02%"), (0.02, "0.02%"), (0.0041, "0.005%"), (1e-5, "0.001%")]
)
def test_a_proven_gap_is_never_rounded_down(gap, shown):
    assert phrases.percent_up(gap) == shown


def test_the_distance_above_the_best_is_a_share_of_the_bound():
    result = replace(planned(), uncovered=(), bus_cost=100, driver_cost=0, lower_bound=80)
    assert phrases.quality(result) == "at most 25.00% above the best possible (lower bound 80.00)"


def test_a_driver_left_without_work_gets_a_card():
    instance = planned().instance
    instance = instance.replace(services=instance.services.columns() | {"driver": None})
    drivers = instance.drivers.columns() | {"max_minutes": [500, 0]}
    earlier = [("Noon", "B2", "Íker")]
    result = busopt.solve(instance.replace(drivers=drivers), busopt.Greedy(), previous=earlier)
    assert re.search("Íker</h3>.*No services.*No longer yours: Noon", page(result))


def test_uncovered_services_come_first(show):
    first = texts(show(planned()), "section")[0]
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
    assert texts(browser, "#tip")[0].startswith("Next\n07:10–08:10, 60 min\nBus B1, driver Ana")
    browser.press("End")
    assert "30 min of overtime" in texts(browser, "#tip")[0]
    browser.press("ArrowDown", "Enter")
    assert texts(browser, ":focus h3") == ["Íker"]
    browser.press("Escape", "Tab")
    assert texts(browser, "#buses :focus b") == ["Early"]


def test_hover_shows_details(show):
    browser = show(planned())
    box = browser.js("document.querySelector('button.service').getBoundingClientRect().toJSON()")
    browser.call("Input.dispatchMouseEvent", type="mouseMoved", x=box["x"] + 9, y=box["y"] + 9)
    assert "10 passengers, 10 km, bus cost 70.00" in texts(browser, "#tip")[0]


def test_cards_tell_of_breaks_and_changes(show):
    earlier = [("Early", "B1", "Ana"), ("Next", "B1", "Íker"), ("Old", "B1", "Ana")]
    browser = show(planned(previous=earlier))
    ana, iker = texts(browser, ".card")
    for fact in ("Break, 1 h 50", "change bus", "was driver Íker", "No longer yours: Old"):
        assert fact in ana
    assert "No longer yours: Next" in iker
    assert "driver Íker → Ana" in texts(browser, "#changes")[0]


def test_each_card_prints_on_its_own_page(show):
    browser = show(planned())
    browser.js("window.print = () => {}")
    for button, expected in (("#print-cards", 2), (".card:last-child .action", 1)):
        browser.js(f"document.querySelector({button!r}).click()")
        assert pages(browser.pdf()) == expected
    assert pages(browser.pdf()) > 2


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
    ana, ben = texts(show(priced()), ".card")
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
    ben = texts(show(without_places()), ".card")[1]
    assert "Sign on\n" in ben and "Take bus B1; Ana brings it at 02:30" in ben


def test_dead_runs_lie_at_their_times_even_before_midnight(show):
    browser = show(priced())
    assert texts(browser, "#buses .times span")[0] == "23:00 (-1)"
    assert not texts(browser, ".away")
    times = browser.js(
        """[...document.querySelectorAll('#buses .track .dead')].flatMap(mark => {
        const box = mark.getBoundingClientRect();
        const hour = document.querySelector('#buses .times span').getBoundingClientRect();
        return [box.left, box.right].map(x => -60 + 60 * (x - hour.left) / hour.width);
        })"""
    )
    assert times == pytest.approx([-5, 5, 75, 90, 210, 220, 290, 300, 360, 370], abs=1)
    browser.js("document.querySelector('#buses button').focus()")
    assert "01:00–01:15 Stand at Hill, 15 min" in texts(browser, "#tip")[0]


def test_the_names_of_places_stay_text_and_can_be_found(show):
    browser = show(priced(network(hill=HOSTILE)))
    assert browser.js("document.images.length") == 0
    assert HOSTILE in browser.js("document.querySelector('.track .stand').title")
    find(browser, "quay → quay")
    assert texts(browser, ".card h3") == ["Ana"]


def test_ids_stay_text(show):
    browser = show(planned(HOSTILE, previous=[(HOSTILE, HOSTILE, HOSTILE)]))
    assert browser.js("document.images.length") == 0
    browser.js("document.querySelector('[data-s=\"3\"]').focus()")
    assert texts(browser, "#tip b") == [HOSTILE]
    assert f"was bus {HOSTILE}" in texts(browser, "#tip span")[0]


def test_search_ignores_case_and_accents(show):
    browser = show(planned())
    find(browser, "iker")
    assert texts(browser, ".who b, .card h3") == ["Íker", "B1", "Íker"]


def test_a_large_plan_folds_and_search_reaches_into_the_folds(show):
    result = busopt.solve(busopt.InstanceGenerator.sized(1500).generate(), busopt.Greedy())
    browser = show(result)
    last = result.instance.drivers.id[result.plan.driver.max()]
    assert last not in texts(browser, ".card h3")
    find(browser, last)
    assert last in texts(browser, ".card h3")
    assert len(texts(browser, ".card")) < 30
