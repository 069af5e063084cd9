"""The sample catalogue on the real server, and the Chromium that is on PATH."""

import shutil
import subprocess
import sys
from contextlib import ExitStack

import pytest
from playwright.sync_api import sync_playwright

from tests.ports import free_port, wait_until_listening

CHROMIUM_NAMES = ("chromium", "chromium-browser", "google-chrome")
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="module")
def browser():
    """Playwright runs an event loop in this thread, which is not to outlast the tests that need it."""
    if not (chromium := next(filter(None, map(shutil.which, CHROMIUM_NAMES)), None)):
        pytest.skip("there is no Chromium on PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        yield browser
        browser.close()


@pytest.fixture(scope="session")
def site(sample_catalogue):
    port = free_port()
    command = ["--home", sample_catalogue.home.folder, "serve", "--workers", "1", "--port", str(port)]
    with subprocess.Popen([sys.executable, "-m", "opac_search", *command]) as server:
        try:
            wait_until_listening(server, port)
            yield f"http://127.0.0.1:{port}"
        finally:
            server.terminate()


@pytest.fixture
def open_tab(browser, site):
    """Opens tabs. A request to another site, a CSP violation, a missing file or a script error fails."""
    faults = []

    def check_request(request):
        if not request.url.startswith(f"{site}/"):
            faults.append(f"a request to {request.url}")

    def check_response(response):
        if response.status >= 400 and response.request.resource_type != "document":
            faults.append(f"status {response.status} for {response.url}")

    def check_message(message):
        if "Content Security Policy" in message.text.replace("-", " "):
            faults.append(message.text)

    def open_tab(**options):
        tab = contexts.enter_context(
            browser.new_context(base_url=site, **{"locale": "en-GB"} | options)
        ).new_page()
        tab.on("request", check_request)
        tab.on("response", check_response)
        tab.on("console", check_message)
        tab.on("pageerror", lambda error: faults.append(str(error)))
        return tab

    open_tab.faults = faults
    with ExitStack() as contexts:
        yield open_tab
    assert faults == []
