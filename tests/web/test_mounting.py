import pytest
from flask import Blueprint, Flask, render_template_string
from jinja2 import DictLoader, StrictUndefined

from opac_search.web import create_blueprint


@pytest.fixture
def host():
    """A library's own app, with its own translations, error pages and routes."""
    app = Flask("library")
    app.jinja_options = {"extensions": ["jinja2.ext.i18n"], "undefined": StrictUndefined}
    app.jinja_env.install_gettext_callables(str.upper, lambda one, *_: one, newstyle=True)
    app.add_url_rule("/api/hours", "hours", lambda: render_template_string("{{ _('Search') }}"))
    for status in (404, 405):
        app.register_error_handler(status, lambda error: ("the host's error", error.code))
    return app


@pytest.mark.parametrize("prefix", ["", "/katalog", "/a/b"])
def test_every_link_works_under_a_prefix(host, sample_catalogue, visit, prefix):
    host.register_blueprint(create_blueprint(sample_catalogue, "books"), url_prefix=prefix or None)
    client = host.test_client()
    page = visit(f"{prefix}/?q=Mindestlohn&lang=de", client)
    assert page.findtext(".//button") == "Suchen"
    for url in {url for _, _, url, _ in page.iterlinks() if url[0] not in "#?"}:
        assert url.startswith(f"{prefix}/")
        with client.get(url, follow_redirects=True) as response:
            assert response.status_code == 200, url
            assert "Content-Security-Policy" in response.headers
    assert "There is no such page" in visit(f"{prefix}/records/sample/none", client, 404).text_content()
    for response in (client.get(f"{prefix}/api/search?limit=x"), client.post(f"{prefix}/api/search")):
        assert response.content_type == "application/problem+json"


@pytest.mark.parametrize("prefix", [None, "/katalog"])
def test_the_host_stays_as_it_was(host, sample_catalogue, prefix):
    config, template_globals = dict(host.config), dict(host.jinja_env.globals)
    host.register_blueprint(create_blueprint(sample_catalogue), url_prefix=prefix)
    client = host.test_client()
    client.get(f"{prefix or ''}/?lang=de")
    hours = client.get("/api/hours")
    assert hours.text == "SEARCH"
    assert "Content-Security-Policy" not in hours.headers
    assert client.get("/api/nothing").text == client.post("/api/hours").text == "the host's error"
    assert (dict(host.config), host.jinja_env.globals) == (config, template_globals)


def test_the_blueprint_can_be_nested(host, sample_catalogue, visit):
    outer = Blueprint("services", __name__)
    outer.register_blueprint(create_blueprint(sample_catalogue), url_prefix="/katalog")
    host.register_blueprint(outer, url_prefix="/services")
    client = host.test_client()
    assert visit("/services/katalog/", client).forms[0].action == "/services/katalog/"
    assert client.get("/services/katalog/api/nothing").json["status"] == 404
    assert client.post("/services/katalog/health").json["status"] == 405


def test_the_host_can_replace_a_template(host, sample_catalogue, visit):
    host.jinja_loader = DictLoader({"opac/search/nothing.html": "<p>Ask at the desk.</p>"})
    host.register_blueprint(create_blueprint(sample_catalogue))
    assert "Ask at the desk." in visit("/?q=zzzzqq", host.test_client()).text_content()
