"""The query operation of the SPARQL 1.1 protocol."""

from flask import Blueprint, Response, request
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge, UnsupportedMediaType

from opac_search.catalogue.service import SearchService
from opac_search.errors import ParameterError
from opac_search.thesaurus.linked_data.sparql.endpoint import SparqlBusyError, SparqlEndpoint
from opac_search.thesaurus.linked_data.sparql.messages import SparqlQuery
from opac_search.web.api.linked_data import MEDIA_TYPES, best_type
from opac_search.web.bodies import body_fits

MAX_QUERY_BYTES = 100_000
_TABLE_TYPES = (
    "application/sparql-results+json",
    "application/sparql-results+xml",
    "text/csv",
    "text/tab-separated-values",
    "application/json",
    "application/xml",
)
_FORM = "application/x-www-form-urlencoded"
_QUERY = "application/sparql-query"


def add_routes(blueprint: Blueprint, service: SearchService) -> None:
    endpoint = SparqlEndpoint(service.home)

    @blueprint.route("/sparql", methods=["GET", "POST"])
    def sparql() -> Response:
        try:
            query = SparqlQuery(_query(), best_type(_TABLE_TYPES), best_type(list(MEDIA_TYPES)))
            answer = endpoint.ask(service.stores().database, query)
        except SparqlBusyError as error:
            return Response(f"{error}\n", 503, {"Retry-After": "10"}, mimetype="text/plain")
        except ParameterError as error:
            return Response(f"{error}\n", 400, mimetype="text/plain")
        except HTTPException as error:
            return Response(f"{error.description}\n", error.code, mimetype="text/plain")
        response = Response(answer.body, mimetype=answer.media_type, headers={"Vary": "Accept"})
        if answer.cut_after is not None:
            response.headers["X-SPARQL-MaxRows"] = str(answer.cut_after)
        return response


def _query() -> str:
    if not body_fits(MAX_QUERY_BYTES):
        raise RequestEntityTooLarge(f"A request has at most {MAX_QUERY_BYTES // 1000} kB. Shorten the query.")
    if request.mimetype == "application/sparql-update" or "update" in request.values:
        raise ParameterError("update", "is not offered, since the endpoint is read-only")
    if request.method == "POST" and request.mimetype not in (_FORM, _QUERY):
        raise UnsupportedMediaType(f"Send the query as {_QUERY} or {_FORM}.")
    for name in ("default-graph-uri", "named-graph-uri"):
        if request.values.get(name):
            raise ParameterError(name, "is not offered, since all is in the default graph")
    queries = request.values.getlist("query")
    if request.method == "POST" and request.mimetype == _QUERY:
        try:
            queries.append(request.get_data().decode("utf-8-sig"))
        except UnicodeDecodeError as error:
            raise ParameterError("query", "must be UTF-8") from error
    if len(queries) != 1 or not queries[0].strip():
        raise ParameterError("query", "must be one SPARQL query")
    return queries[0]
