import os
import re
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=60_000)
NAMES = "chromium", "chromium-browser", "google-chrome"


@pytest.fixture(scope="module")
def browser():
    path = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, NAMES)), None)
    if path is None:
        reason = "no Chromium: install it, or set CHROMIUM to its path"
        pytest.fail(reason) if os.environ.get("REQUIRE_BROWSER") else pytest.skip(reason)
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
