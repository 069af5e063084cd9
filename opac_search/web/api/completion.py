"""GET /api/complete: autocomplete for the search box."""

import re

from flask import Blueprint, Response, request

from opac_search.catalogue.service import SearchService
from opac_search.errors import ParameterError
from opac_search.search.completion.completer import DEFAULT_COMPLETIONS, MAX_COMPLETIONS
from opac_search.search.request import read_request
from opac_search.web.bodies import json_response


def add_routes(blueprint: Blueprint, service: SearchService) -> None:
    @blueprint.get("/api/complete")
    def api_complete() -> Response:
        typed = read_request({name: request.args.getlist(name) for name in ("q", "lang")})
        answer = service.complete(typed.q, typed.lang, _limit())
        return json_response(answer)


def _limit() -> int:
    limit = request.args.get("limit") or str(DEFAULT_COMPLETIONS)
    if not re.fullmatch(r"[0-9]{1,9}", limit) or not 1 <= int(limit) <= MAX_COMPLETIONS:
        raise ParameterError("limit", f"must be a whole number from 1 to {MAX_COMPLETIONS}")
    return int(limit)
