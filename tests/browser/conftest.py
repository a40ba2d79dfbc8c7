import os
import re
from contextlib import closing, contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from mecfed import examples
from tests.browser.users import KeyboardUser, User
from tests.support.processes import Site
from tests.support.programs import program

# The first is Chromium without its own windows, which take longer to open than our pages.
BROWSERS = "chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"

expect.set_options(timeout=60_000)


@pytest.fixture(scope="package")
def browser():
    path = os.environ.get("CHROMIUM") or program(*BROWSERS)
    # So that the browser itself looks up no name but this machine's.
    closed = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    with sync_playwright() as playwright:
        started = playwright.chromium.launch(executable_path=path, args=[closed, "--disable-quic"])
        yield started
        started.close()


@pytest.fixture
def visit(browser):
    """Opens a page, and afterwards checks its console and that it stayed on its host.

    Chromium logs each 4xx reply as an error, so a test lists the refusals that it provokes.
    """

    @contextmanager
    def open_page(server, path, refusals=(), width=1280):
        errors, urls = [], []
        with browser.new_context(viewport={"width": width, "height": 800}) as context:
            context.set_default_timeout(60_000)
            page = context.new_page()
            page.on("console", lambda line: line.type == "error" and errors.append(line.text))
            page.on("pageerror", lambda error: errors.append(str(error)))
            context.on("request", lambda request: urls.append(request.url))
            page.goto(server.url + path)
            yield page
        statuses = [re.sub(r"Failed to load resource: .* of (\d+) .*", r"\1", e) for e in errors]
        assert statuses == [*map(str, refusals)]
        assert urls
        assert all(url.removeprefix("blob:").startswith((server.url, "data:")) for url in urls)

    return open_page


@pytest.fixture(params=[User, KeyboardUser], ids=["pointer", "keyboard"])
def user_of(request):
    return request.param


@pytest.fixture(scope="package")
def broker(tmp_path_factory):
    """One server for the tests that bring their own market. It answers under a prefix too."""
    folder = tmp_path_factory.mktemp("dashboard")
    with closing(Site(f"sqlite:///{folder}/mecfed.sqlite3", folder)) as site:
        # So that no period ends during a test.
        site.clock("2026-06-01T12:00:00Z")
        yield site.server(root_path="/broker", allow_private_webhooks=True)


@pytest.fixture
def admin(broker):
    return broker.client()


@pytest.fixture
def cities(admin):
    """The example with sites and slots, published."""
    market = examples.load("cities")
    admin.ok("PUT", "/market", market)
    admin.solve(method="optimal")
    return market
