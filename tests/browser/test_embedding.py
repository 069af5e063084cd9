"""/embed.js on pages of a second origin, with opac-search under a sub-path and a strict CSP on the pages."""

import threading
from contextlib import contextmanager

import pytest
from flask import Flask, Response, request
from playwright.sync_api import expect
from werkzeug.serving import make_server

from opac_search import create_blueprint

BODIES = {
    "vufind": """<form><input id="searchForm_lookfor" type="text" name="lookfor" aria-label="Find">
        <select name="type"><option>AllFields<option>Author</select><input type="submit" name="submit"></form>
        <div class="mainbody"><h2>Results</h2><ul class="completions"><li>A book</ul></div>""",
    "koha": """<form><input type="hidden" name="idx">
        <input id="translControl1" type="text" name="q" title="Find">
        </form><h1 id="numresults">No results found</h1>""",
    "other": """<form><input id="box" name="words" aria-label="Find"></form><aside id="more"></aside>""",
}
ATTRIBUTES = {"other": 'data-input="#box" data-terms="#more" data-lang="de" data-paging="start"'}
HOST_CSS = """body { position: relative; margin: 40px; font-family: sans-serif } form { overflow: hidden }
    input[type=text] { width: 24em; padding: 6px }
    ul { display: flex; margin: 3em } ul li { float: left; color: red }"""
PATIENT = {"timeout": 30_000}


@contextmanager
def serving(app):
    server = make_server("127.0.0.1", 0, app, threaded=True)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    try:
        yield f"http://127.0.0.1:{server.port}"
    finally:
        server.shutdown()
        server.server_close()


@pytest.fixture(scope="module")
def host(sample_catalogue):
    ours, theirs = Flask("ours"), Flask("theirs")
    ours.register_blueprint(create_blueprint(sample_catalogue), url_prefix="/katalog")
    theirs.add_url_rule("/host.css", "css", lambda: Response(HOST_CSS, mimetype="text/css"))

    @theirs.get("/<any(vufind, koha, other):system>")
    def page(system):
        tag = f'<script src="{origin}/katalog/embed.js" nonce="abc" {ATTRIBUTES.get(system, "")}></script>'
        head = (
            f'<title>OPAC</title><link rel="stylesheet" href="/host.css">{tag * ("off" not in request.args)}'
        )
        allowed = "'nonce-abc'" if system == "koha" else origin
        policy = f"default-src 'self'; script-src {allowed}; style-src 'self' {allowed}; connect-src {origin}"
        html = f'<!doctype html><html lang="en-GB"><head>{head}</head><body>{BODIES[system]}</body></html>'
        return html, {"Content-Security-Policy": policy}

    with serving(ours) as origin, serving(theirs) as address:
        yield address


@pytest.fixture
def tab(browser, host):
    faults = []
    with browser.new_context(base_url=host) as context:
        tab = context.new_page()
        tab.on("pageerror", lambda error: faults.append(str(error)))
        tab.on("console", lambda message: "Security" in message.text and faults.append(message.text))
        yield tab
    assert faults == []


def type_in(tab, text):
    box = tab.locator("input[role=combobox]")
    box.press_sequentially(text)
    return box, tab.get_by_role("listbox", name="Find").get_by_role("option")


@pytest.mark.parametrize("system", BODIES)
def test_completion_by_keyboard_leads_to_results_with_translations(tab, system):
    tab.goto(f"/{system}")
    box, options = type_in(tab, "Mindestl")
    expect(options.first).to_contain_text("Mindestlohn", **PATIENT)
    box.press("ArrowDown")
    expect(box).to_have_attribute("aria-activedescendant", options.first.get_attribute("id"))
    with tab.expect_navigation():
        box.press("Enter")
    assert "=Mindestlohn" in tab.url
    place = {"vufind": ".mainbody > p:first-child", "koha": "#numresults + p", "other": "#more > p"}[system]
    label = "Suchen Sie auch nach:" if system == "other" else "Also search for:"
    expect(tab.locator(place)).to_have_text(f"{label} Minimum wage · Wage floor", **PATIENT)


def test_links_keep_the_filters_and_start_at_the_first_page(tab, host):
    tab.goto("/vufind?filter=a%3A%26&filter=b&lookfor=poverty&page=3#hit")
    link = tab.get_by_role("link", name="Armut")
    expect(link).to_have_attribute("href", f"{host}/vufind?filter=a%3A%26&filter=b&lookfor=Armut", **PATIENT)
    expect(link).to_have_attribute("lang", "de")


def test_neither_page_nor_list_disturbs_the_other(tab):
    state = """() => [Object.keys(window), typeof PREFIX,
        [...document.querySelectorAll('form, form *, .mainbody *')]
        .map((each) => [each.className, JSON.stringify(each.getBoundingClientRect())])]"""
    tab.goto("/vufind?off")
    tab.locator("form").wait_for()
    before = tab.evaluate(state)
    tab.goto("/vufind")
    box, options = type_in(tab, "Arbeit")
    expect(options.first).to_be_visible(**PATIENT)
    assert tab.evaluate(state) == before
    expect(options.first).to_have_css("color", "rgb(26, 26, 26)")
    field, first, second = box.bounding_box(), options.first.bounding_box(), options.nth(1).bounding_box()
    assert 0 < first["y"] - field["y"] - field["height"] < 20
    assert 0 < first["x"] - field["x"] < 20
    assert second["y"] > first["y"]
    box.press("Escape")
    expect(tab.get_by_role("listbox")).to_be_hidden()


def test_text_stays_text_and_our_syntax_stays_here(tab):
    text, uri = "<b>Lohn</b> $&", "https://example.org/1"
    completion = {"text": text, "label": text, "uri": uri, "query": f"subject:{uri}"}
    answer = {"completions": [completion], "translations": [{"text": text, "language": "de"}]}
    for route in ("**/api/complete?*", "**/translations?*"):
        tab.route(route, lambda route: route.fulfill(json=answer))
    tab.goto("/koha?q=wage")
    expect(tab.get_by_role("link")).to_have_text(text, **PATIENT)
    _, options = type_in(tab, "Lo")
    expect(options).to_have_text(text)
    with tab.expect_navigation():
        options.click()
    assert tab.evaluate("new URLSearchParams(location.search).get('q')") == text


def test_an_author_search_is_left_alone(tab):
    asked = []
    tab.on("request", lambda request: request.resource_type == "fetch" and asked.append(request.url))
    tab.goto("/vufind?lookfor=Arbeiter&type=Author")
    tab.locator("select").select_option("Author")
    box, _ = type_in(tab, "Arbeiter")
    box.press("ArrowDown")
    tab.locator("select").select_option("AllFields")
    with tab.expect_request("**/api/complete?*q=Armut"):
        box.fill("Armut")
    assert [url for url in asked if "Arbeiter" in url] == []


@pytest.mark.parametrize(
    "fail",
    [lambda route: route.abort(), lambda route: route.fulfill(status=502, body="<h1>Bad Gateway</h1>")],
    ids=["no answer", "error page"],
)
def test_the_search_box_works_while_we_are_down(tab, fail):
    tab.route("**/api/complete?*", fail)
    tab.route("**/translations?*", fail)
    tab.goto("/koha?q=Armut")
    with tab.expect_request("**/api/complete?*"):
        box, options = type_in(tab, "Lohn")
    assert options.count() == tab.get_by_role("link").count() == 0
    with tab.expect_navigation():
        box.press("Enter")
    assert tab.url.endswith("q=Lohn")
