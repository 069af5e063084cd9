"""GET /embed.js, which gives another site's search box our completion, and the translations that it shows."""

from importlib.resources import files

from flask import Blueprint, Response, request

from opac_search.catalogue.service import SearchService
from opac_search.search.query_export.translations import translate_query
from opac_search.search.request import read_request
from opac_search.web.assets import Asset
from opac_search.web.bodies import json_response


def add_routes(blueprint: Blueprint, service: SearchService) -> None:
    script = _script()

    @blueprint.get("/embed.js")
    def embed_script() -> Response:
        return script.response()

    @blueprint.get("/concepts/translations")
    def query_translations() -> Response:
        typed = read_request({name: request.args.getlist(name) for name in ("q", "lang")})
        searcher = service.searcher()
        return json_response({"translations": translate_query(typed, searcher.lexicon, searcher.graph)})


def _script() -> Asset:
    """Our own search box's script and embed.js in one function, so that the host page gets no globals."""
    static = files("opac_search.web") / "static"
    parts = [(static / name).read_bytes() for name in ("completion.js", "embed.js")]
    return Asset(b"\n".join([b"(() => {", *parts, b"})();"]), "text/javascript")
