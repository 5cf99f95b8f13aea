"""The chart, the map, the routes and the agency's blocks, and a day too large to draw at once."""

import numpy as np
import pytest

import busopt
from busopt import city
from busopt.views.itinerary import Itinerary
from busopt.views.page import page
from busopt.views.page.routes import routes_of
from busopt.views.steps import Steps
from tests.views.network import network, priced
from tests.views.test_page import HOSTILE
from tests.views.words import in_words


def located(hill="Hill", lon=(0, 0.1, 0.1), lat=(60, 60, 60.1), **labels):
    """The Quay is 5.6 km east of the Depot, and Hill 11.1 km north of that."""
    places = network(hill).places.columns() | {"lat": lat, "lon": lon}
    return priced(network(places=places, services=network().services.columns() | labels))


def rows(browser, selector):
    return [" ".join(text.split()) for text in browser.texts(f"{selector} tbody tr")]


def spots(browser):
    """Those of the Depot, the Quay and Hill in the window, and the pixels of a km."""
    frame = browser.box("#map svg")
    dots, scale, km = browser.js(
        """[document.querySelector('#map .place').getAttribute('d'),
        document.querySelector('#map .scale').getBBox().width,
        parseFloat(document.querySelector('#map text:last-child').textContent)]"""
    )
    points = np.array([dot.removesuffix("h0").split() for dot in dots.split("M")[1:]], float)
    return np.add(points, (frame["x"], frame["y"])), scale / km


@pytest.fixture(scope="module")
def large():
    return busopt.solve(city.network(900), iterations=3, threads=1)


def test_the_chart_has_its_peaks_and_reads_out_any_minute(show):
    browser = show(priced())
    assert browser.texts("#out li")[:2] == [
        "Buses out: 1 at 23:55 (-1)",
        "Drivers at work: 2 at 02:15",
    ]
    # The hours run from 23:00 to 07:00.
    plot, drivers = browser.box(".plot"), browser.box("path.series-1")
    minutes = [-60 + 480 * (drivers[x] - plot["x"]) / plot["width"] for x in ("left", "right")]
    assert minutes == pytest.approx([-15, 375], abs=3)
    plot = browser.box(".plot")
    browser.point(plot["x"] + plot["width"] * 215 / 480, plot["y"] + 20)
    assert browser.texts("#tip") == ["02:35\nBuses out: 1\nDrivers at work: 2\nBuses in service: 0"]


@pytest.mark.parametrize("lon", [(0, 0.1, 0.1), (179.95, -179.95, -179.95)])
def test_the_map_is_to_scale_with_north_up(show, lon):
    browser = show(located(lon=lon))
    (depot, quay, hill), pixels = spots(browser)
    assert (quay - depot) / pixels == pytest.approx([5.56, 0], abs=0.05)
    assert (hill - quay) / pixels == pytest.approx([0, -11.12], abs=0.05)
    assert browser.texts("#map .of-depot") == ["Depot"]


def test_the_map_zooms_and_follows_the_search(show):
    browser = show(located())
    assert rows(browser, "#dead-runs") == [
        "Depot 2 2",
        "Depot → Quay 2 20 min 10",
        "Quay → Depot 2 20 min 10",
        "Hill → Quay 1 15 min 8",
    ]
    (_, _, hill), pixels = spots(browser)
    browser.point(*hill)
    assert (
        "3 services from or to here\n0 pull-outs and pull-ins\n1 dead" in browser.texts("#tip")[0]
    )
    browser.point(*hill, click=True)
    assert browser.texts("#buses .who b") == ["B1"]
    browser.find("B2")
    assert len(browser.texts("#map .pull")) == 1 and not browser.texts("#map .between")
    browser.find("")
    browser.click("#map [data-zoom='2']")
    assert browser.js("document.querySelector('#map .pull').getBBox().width") == pytest.approx(
        2 * 5.56 * pixels, rel=0.01
    )


def test_places_without_coordinates_are_left_off_the_map():
    assert 'id="map"' not in page(priced()) and "Hill → Quay" in page(priced())
    some = located(lat=(60, 60, None), lon=(0, 0.1, None))
    assert "Left off for want of coordinates: 1 place." in page(some)
    assert 'id="map"' not in page(located(lat=(60, 60, 60), lon=(0, 0, 0)))


def test_a_route_is_picked_out_from_the_legend(show):
    """Route S4 has the name of a service, which is not wanted."""
    browser = show(located(route=["10", "9", "S4", "10"]))
    assert browser.texts("#routes button") == ["9", "10", "S4"]
    colours = "[...document.querySelectorAll({!r})].map(e => getComputedStyle(e).backgroundColor)"
    nine, ten, other = browser.js(colours.format("#routes button"))
    assert browser.js(colours.format("#buses button")) == [ten, nine, other, ten]
    assert len({nine, ten, other}) == 3
    browser.click("#routes [value='S4']")
    assert browser.texts(".who b") == ["B1", "Ben"]
    assert len(browser.texts("#buses button:not(.dim)")) == 1
    browser.click("#routes [value='S4']")
    assert len(browser.texts(".lane")) == 4


@pytest.mark.parametrize("count", [32, 300])
def test_routes_that_follow_each_other_look_different(large, count):
    labels = [str(s % count) for s in range(len(large.instance.services))]
    itinerary = Itinerary(large.instance, large.plan)
    look = {route.name: route.look for route in routes_of(itinerary, labels)}
    assert len(set(look.values())) == 32
    for block in itinerary.blocks:
        for a, b in zip(block.services, block.services[1:], strict=False):
            assert labels[a] == labels[b] or look[labels[a]] != look[labels[b]]


def test_places_and_routes_stay_text_and_can_be_found(show):
    route = "<!--<script>\"'\\"
    browser = show(located(HOSTILE, route=[route, "__proto__", "digits", "7"], note=HOSTILE))
    assert browser.js("document.images.length") == 0
    assert set(browser.texts("#routes button")) == {route, "__proto__", "digits", "7"}
    assert f"{HOSTILE} → Quay" in browser.texts("#dead-runs td")
    assert f"{route} Quay → {HOSTILE} (note: {HOSTILE})" in browser.texts("#blocks td")
    browser.find("quay → quay")
    assert browser.texts(".card h3") == ["B2", "Ana"]


def test_the_agencys_own_blocks_are_shown_as_estimates():
    html = page(located(block_id=["a", "a", "a", "b"]))
    assert "<td>Buses<td>1 at once, in 2 blocks<td>2" in html and "not savings" in html
    assert "own blocks" not in page(located())


def test_a_label_that_repeats_the_id_is_not_shown_twice():
    assert "trip_id" not in page(located(trip_id=["S1", "S2", "S3", "S4"]))
    assert "trip_id: S1" in page(located(trip_id=["S1", "S1", "S3", "S4"]))


def test_the_script_tells_each_step_as_the_other_outputs_do(show, large):
    told = show(large).js(
        """sides.map(side => side.name.flatMap((_, owner) => stepsOf(side, owner))
        .map(step => `${services.id[step.service]} ${timeOf(step)} ${inWords(step)}`))"""
    )
    itinerary, ids = Itinerary(large.instance, large.plan), large.instance.services.id
    steps = Steps(itinerary)
    sides = map(steps.of_block, itinerary.blocks), map(steps.of_duty, itinerary.duties)
    assert told == [
        [f"{ids[x.service]} {x.time} {in_words(steps, x)}" for work in side for x in work]
        for side in sides
    ]


def test_a_large_day_is_drawn_only_where_it_is_looked_at(show, large):
    assert len(page(large)) < 100_000 + 250 * len(large.instance.services)
    browser = show(large, width=390, height=600)
    assert browser.js("document.documentElement.scrollWidth") <= 390
    drivers = [large.instance.drivers.id[row] for row in np.unique(large.plan.driver) if row >= 0]
    last = drivers[-1]
    assert last not in browser.texts(".who b, .card h3")
    browser.js("document.querySelector('#drivers button').focus()")
    browser.press(*["PageDown"] * (len(drivers) // 10 + 1), "Enter")
    assert browser.texts(":focus h3") == [last]
    browser.press("Escape")
    browser.settle()
    shown = browser.texts("#drivers .who b")
    assert len(shown) < 40 and shown[-10:] == drivers[-10:]

    browser.click("#duties .print-all")
    browser.js("dispatchEvent(new Event('beforeprint'))")
    assert browser.js("all('#paper h3').map(name => name.textContent)") == drivers
    browser.js("dispatchEvent(new Event('afterprint')), dispatchEvent(new Event('beforeprint'))")
    names = browser.js("all('#paper .who b').map(name => name.textContent)")
    assert names[-len(drivers) :] == drivers
    browser.find(drivers[0])
    assert browser.texts("#duties h3") == drivers[:1]
