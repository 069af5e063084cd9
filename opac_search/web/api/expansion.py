"""GET /api/synonyms and /api/expand: query expansion for a library that keeps its own OPAC."""

from flask import Blueprint, Response, request

from opac_search.catalogue.service import SearchService
from opac_search.errors import ParameterError
from opac_search.search.request import read_flag, read_request
from opac_search.web.bodies import json_response

_MAX_FIELDS = 20
_MAX_FIELD_LENGTH = 100


def add_routes(blueprint: Blueprint, service: SearchService) -> None:
    @blueprint.get("/api/synonyms")
    def api_synonyms() -> Response:
        return json_response(service.query_exporter(read_request(_given("q", "lang", "reading"))).synonyms())

    @blueprint.get("/api/expand")
    def api_expand() -> Response:
        search_request = read_request(_given("q", "lang", "reading", "drop", "add"))
        fields = list(filter(None, request.args.getlist("field")))
        if len(fields) > _MAX_FIELDS or any(len(field) > _MAX_FIELD_LENGTH for field in fields):
            raise ParameterError(
                "field", f"takes up to {_MAX_FIELDS} names of {_MAX_FIELD_LENGTH} characters"
            )
        with_dictionary = read_flag(_given("dictionary"), "dictionary")
        return json_response(service.query_exporter(search_request, with_dictionary).expanded(fields))


def _given(*names: str) -> dict[str, list[str]]:
    return {name: request.args.getlist(name) for name in names}
