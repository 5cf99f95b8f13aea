import shutil

import pytest

from busopt.views.page import page
from tests.views.browser import Browser


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("Chromium is not installed")
    browser = Browser(program, tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()


@pytest.fixture
def show(browser, tmp_path):
    """Opens the page of a result, which must raise no error and fetch nothing."""

    def show(result, **size):
        path = tmp_path / "plan.html"
        path.write_text(page(result), "utf-8")
        browser.open(path, **size)
        browser.js("window.print = () => {}")
        return browser

    yield show
    assert not browser.seen("Runtime.exceptionThrown") + browser.seen("Log.entryAdded")
    assert len(browser.seen("Network.requestWillBeSent")) == 1
