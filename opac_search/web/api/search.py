"""The JSON routes for searches, records, the health check and the OpenAPI description."""

from flask import Blueprint, Response, request, url_for

from opac_search.catalogue.service import SearchService
from opac_search.records.json_form import as_json
from opac_search.replication.follower.status import read_following
from opac_search.search.query_counts import count_query
from opac_search.search.request import read_request
from opac_search.web.api import openapi
from opac_search.web.bodies import json_response
from opac_search.web.language import chosen_language
from opac_search.web.metrics import MeteredSearch
from opac_search.web.record_address import add_record_route
from opac_search.web.turns import taking_turns


def add_routes(blueprint: Blueprint, service: SearchService) -> None:
    metered_search = MeteredSearch(service, "api")

    @blueprint.get("/api/search")
    @taking_turns(service)
    def api_search() -> Response:
        settings = service.home.configuration().search
        search_request = read_request(request.args.to_dict(flat=False), settings.match)
        results = metered_search(search_request)
        if settings.count_queries:
            count_query(service.home, search_request)
        return json_response(results)

    def api_record(source: str, record_id: str) -> Response:
        details = service.details(source, record_id, chosen_language())
        derived = {
            "groups": [group.value for group in details.groups],
            "suggested_subjects": details.suggested_subjects,
            "suggested_groups": details.suggested_groups,
        }
        return json_response(as_json(details.record, details.source) | derived)

    add_record_route(blueprint, "/api/records", api_record)

    @blueprint.get("/health")
    def api_health() -> Response:
        service.check_health()
        health: dict[str, object] = {"status": "ok"}
        if service.home.is_follower():
            following = read_following(service.home)
            reason = following.error.reason if following.error else None
            health["following"] = {"seconds_behind": following.seconds_behind, "error": reason}
        response = json_response(health)
        response.cache_control.no_store = True
        return response

    @blueprint.get("/api/openapi.json")
    def api_description() -> Response:
        root = url_for(".api_description").removesuffix("/api/openapi.json")
        return json_response(openapi.description() | {"servers": [{"url": root or "/"}]})
