"""Builds the blueprint and the app.

The blueprint needs nothing of a host app, and leaves its routes alone.
"""

from flask import Blueprint, Flask, Response
from werkzeug.exceptions import HTTPException

from opac_search.catalogue import Catalogue
from opac_search.web import admin, assets, crawlers, metrics, problems
from opac_search.web.api import (
    annif,
    classify,
    completion,
    embedding,
    expansion,
    linked_data,
    live_availability,
    sparql,
    sru,
)
from opac_search.web.api import search as search_api
from opac_search.web.cors import CorsPolicy
from opac_search.web.following import feed as follower_feed
from opac_search.web.pages import advanced, exports, feeds, marked, record, site
from opac_search.web.pages.search import page as search_page
from opac_search.web.pages.search.navigation import RelatedRecords
from opac_search.web.pages.thesaurus import page as thesaurus_pages
from opac_search.web.proxies import ProxyMiddleware, TrustedProxies
from opac_search.web.rate_limit import RateLimit, TokenBuckets
from opac_search.web.rendering import DEFAULT_NAME

_ROUTE_MODULES = (
    search_api,
    classify,
    expansion,
    annif,
    search_page,
    advanced,
    completion,
    record,
    marked,
    exports,
    feeds,
    thesaurus_pages,
    linked_data,
    sparql,
    sru,
    live_availability,
    embedding,
    site,
    crawlers,
    metrics,
    follower_feed,
    admin,
)
_SECURITY_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; img-src 'self'; script-src 'self'; connect-src 'self'; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'self'"
    ),
    "X-Content-Type-Options": "nosniff",
    # What a reader searched for is no business of the sites that a record links to.
    "Referrer-Policy": "same-origin",
}


def create_blueprint(catalogue: Catalogue, name: str = DEFAULT_NAME) -> Blueprint:
    """The pages, the API and their static files, to be registered under any `url_prefix`."""
    return _blueprint(catalogue, name, TokenBuckets())


def _blueprint(catalogue: Catalogue, name: str, buckets: TokenBuckets) -> Blueprint:
    if not isinstance(catalogue, Catalogue):
        raise TypeError("Pass an open catalogue: Catalogue(home)")
    blueprint = Blueprint(
        name, __name__, template_folder="templates", static_folder="static", static_url_path="/static/opac"
    )
    service = catalogue._service
    for module in _ROUTE_MODULES:
        module.add_routes(blueprint, service)
    blueprint.context_processor(lambda: {"related_records": RelatedRecords(service)})
    blueprint.record(RateLimit(service.home, buckets).mount)
    problems.add_handlers(blueprint, service)
    blueprint.record(CorsPolicy(service.home).mount)
    blueprint.after_request(assets.cache_if_versioned)
    blueprint.after_request(_secure)
    return blueprint


def create_app(catalogue: Catalogue) -> Flask:
    """A WSGI app that serves this catalogue and nothing else."""
    return standalone_app(catalogue, TokenBuckets())


def standalone_app(catalogue: Catalogue, buckets: TokenBuckets, default_prefix: str = "") -> Flask:
    """The app of `create_app`, with a rate limit that it shares with the other users of `buckets`."""
    app = Flask(__name__, static_folder=None, template_folder=None)
    app.jinja_options = {"trim_blocks": True, "lstrip_blocks": True}
    app.register_blueprint(_blueprint(catalogue, DEFAULT_NAME, buckets), standalone=True)
    app.register_error_handler(HTTPException, problems.answer)
    app.after_request(_secure)
    home = catalogue._service.home
    prefix = home.configuration().server.url_prefix or default_prefix
    app.wsgi_app = ProxyMiddleware(app.wsgi_app, TrustedProxies(home), prefix)  # type: ignore[method-assign]
    return app


def _secure(response: Response) -> Response:
    if "Content-Security-Policy" not in response.headers:
        response.headers.update(_SECURITY_HEADERS)
    return response
