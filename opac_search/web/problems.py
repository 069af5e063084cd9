"""Answers errors: with problem JSON in the API, and with a page elsewhere."""

from http import HTTPStatus

import msgspec
from flask import Blueprint, Response, current_app, request
from flask.blueprints import BlueprintSetupState
from werkzeug.exceptions import HTTPException, InternalServerError, MethodNotAllowed, TooManyRequests

from opac_search.catalogue.service import SearchService
from opac_search.errors import EngineError, NotFoundError, OpacError, ParameterError
from opac_search.web.api import sru
from opac_search.web.mount import API_PATHS, Mount
from opac_search.web.rendering import Page

# Views of the API are named so. The name tells them from pages under whatever prefix they are mounted.
_API_VIEW = "api_"
_PLAIN_TEXT_VIEWS = ("sparql", "metrics", "robots", "follower_feed")


class Problem(msgspec.Struct, omit_defaults=True):
    """An error as the API reports it (problem details, RFC 9457)."""

    title: str
    status: int
    detail: str
    parameter: str | None = None


def add_handlers(blueprint: Blueprint, service: SearchService) -> None:
    for kind in (OpacError, HTTPException, InternalServerError):
        blueprint.register_error_handler(kind, answer)
    blueprint.record(_answer_unrouted_api_requests)

    @blueprint.errorhandler(NotFoundError)
    def not_found(error: NotFoundError) -> Response:
        """Answers 404, or 503 if the whole catalogue is missing or down."""
        try:
            service.check_health()
        except OpacError as fault:
            return answer(EngineError(str(fault)))
        return answer(error)


def answer(error: OpacError | HTTPException) -> Response:
    view = (request.endpoint or "").rpartition(".")[2]
    if view.startswith(_API_VIEW):
        return _as_json(error)
    if request.endpoint is None and request.path.startswith(API_PATHS):
        return _as_json(error)
    problem = _problem(error)
    if view == "sru":
        return _finished(sru.unavailable(problem.detail), problem, error)
    if view in _PLAIN_TEXT_VIEWS:
        return _finished(Response(f"{problem.detail}\n", mimetype="text/plain"), problem, error)
    return _finished(Page().render("error/page.html", problem=problem), problem, error)


def _as_json(error: OpacError | HTTPException) -> Response:
    problem = _problem(error)
    response = Response(msgspec.json.encode(problem), content_type="application/problem+json")
    response.headers["X-Content-Type-Options"] = "nosniff"
    return _finished(response, problem, error)


def _finished(response: Response, problem: Problem, error: Exception) -> Response:
    response.status_code = problem.status
    if isinstance(error, MethodNotAllowed):
        response.allow.update(sorted(error.valid_methods or ()))
    if isinstance(error, TooManyRequests) and error.retry_after:
        response.headers["Retry-After"] = str(error.retry_after)
    return response


def _problem(error: OpacError | HTTPException) -> Problem:
    if isinstance(error, HTTPException):
        return Problem(error.name, error.code or 500, error.description or error.name)
    if isinstance(error, ParameterError):
        return Problem(HTTPStatus.BAD_REQUEST.phrase, 400, str(error), error.parameter)
    if isinstance(error, NotFoundError):
        return Problem(HTTPStatus.NOT_FOUND.phrase, 404, str(error))
    # The message names servers and folders: it is for the admin, not for the public.
    current_app.logger.error("%s", error)
    detail = "The catalogue cannot answer now. Try again later; the server's log has the reason."
    return Problem(HTTPStatus.SERVICE_UNAVAILABLE.phrase, 503, detail)


def _answer_unrouted_api_requests(state: BlueprintSetupState) -> None:
    """Gives unrouted API requests problem JSON. Flask passes them to the app, not to a blueprint."""
    mount = Mount(state)

    @state.app.before_request
    def answer_if_ours() -> Response | None:
        error = request.routing_exception
        if error is None:
            return None
        route = mount.route()
        is_api = route.view.startswith(_API_VIEW) if route else mount.is_unknown_api_path()
        return _as_json(error) if is_api else None
