"""SRU 1.1, 1.2 and 2.0, the protocol by which other library systems search the catalogue."""

from contextlib import suppress

from flask import Blueprint, Response, current_app
from lxml import etree

from opac_search.catalogue.service import SearchService
from opac_search.errors import OpacError
from opac_search.records.exports.description import add_text
from opac_search.web.api.sru import explain, scan, search_retrieve
from opac_search.web.api.sru.diagnostics import Diagnostic, SruError
from opac_search.web.api.sru.protocol import SruRequest, http_response, new_response
from opac_search.web.metrics import MeteredSearch


def add_routes(blueprint: Blueprint, service: SearchService) -> None:
    metered_search = MeteredSearch(service, "sru")

    @blueprint.route("/sru", methods=["GET", "POST"])
    def sru() -> Response:
        sru_request = SruRequest()
        try:
            sru_request.read()
        except SruError as error:
            return _refusal(sru_request, new_response(sru_request), error)
        response = new_response(sru_request)
        try:
            _run(response, sru_request, service, metered_search)
        except SruError as error:
            return _refusal(sru_request, response, error)
        except OpacError as error:
            # The message names servers and folders: it is for the admin, not for the public.
            current_app.logger.error("%s", error)
            return _refusal(sru_request, response, SruError(Diagnostic.UNAVAILABLE, status=503))
        return http_response(sru_request, response, sru_request.warnings())


def unavailable(details: str) -> Response:
    """The diagnostic for a request that is not run, as one over the rate limit."""
    sru_request = SruRequest()
    with suppress(SruError):
        sru_request.read()
    return _refusal(sru_request, new_response(sru_request), SruError(Diagnostic.UNAVAILABLE, details))


def _run(response: etree._Element, sru: SruRequest, service: SearchService, metered: MeteredSearch) -> None:
    if sru.operation == "searchRetrieve":
        search_retrieve.add_hits(response, sru, service, metered)
    elif sru.operation == "scan":
        scan.add_terms(response, sru, service.searcher())
    else:
        explain.add_description(response, sru)


def _refusal(sru: SruRequest, response: etree._Element, error: SruError) -> Response:
    """The response with a fatal diagnostic, and with the elements that its schema requires even then."""
    if sru.operation == "searchRetrieve" and response.find("{*}numberOfRecords") is None:
        add_text(response, "numberOfRecords", 0)
    if sru.operation == "explain":
        explain.add_description(response, SruRequest({"version": sru.version}))
    return http_response(sru, response, [error])
