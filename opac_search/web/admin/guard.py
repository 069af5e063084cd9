"""The one door to every admin route: password set, logged in, body bounded, token sent."""

from collections.abc import Callable

from flask import Blueprint, Response, after_this_request, request
from werkzeug.exceptions import MethodNotAllowed, NotFound

from opac_search.errors import NotFoundError, OpacError, ParameterError
from opac_search.storage.home import Home
from opac_search.web.admin.credentials import read_credentials
from opac_search.web.admin.request import AdminRequest
from opac_search.web.bodies import body_fits

View = Callable[[AdminRequest], Response]

SMALL_FORM_BYTES = 16 * 1024
# All are routed here, since the router's own 405 would tell of pages that are off.
_METHODS = ("GET", "POST", "PUT", "PATCH", "DELETE", "OPTIONS")
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; base-uri 'none'; "
        "frame-ancestors 'none'"
    ),
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Robots-Tag": "noindex",
}


class Guard:
    def __init__(self, blueprint: Blueprint, home: Home) -> None:
        self._blueprint = blueprint
        self._home = home

    def route(
        self,
        path: str,
        name: str,
        *,
        get: View | None = None,
        post: View | None = None,
        public: bool = False,
        max_bytes: int = SMALL_FORM_BYTES,
    ) -> None:
        views = {method: view for method, view in (("GET", get), ("HEAD", get), ("POST", post)) if view}

        def guarded() -> Response:
            if not (credentials := read_credentials(self._home)):
                raise NotFound
            after_this_request(_with_headers)
            visit = AdminRequest(self._home, credentials)
            if not (public or visit.logged_in):
                return visit.go_to("admin_login")
            return _answer(visit, views, max_bytes)

        self._blueprint.add_url_rule(
            f"/admin{path}", f"admin_{name}", guarded, methods=_METHODS, strict_slashes=False
        )


def _answer(visit: AdminRequest, views: dict[str, View], max_bytes: int) -> Response:
    if request.method not in views:
        raise MethodNotAllowed(list(views))
    if request.method == "POST":
        if not body_fits(max_bytes):
            large = visit.words.gettext(
                "The form is too large. The limit is %(size)s kB.", size=max_bytes // 1024
            )
            return _problem(visit, 413, large)
        if not visit.has_sent_token():
            stale = visit.words.gettext("The form has expired, or cookies are off. Load its page again.")
            return _problem(visit, 403, stale)
    try:
        return views[request.method](visit)
    except OpacError as error:
        if not visit.logged_in:  # The message may name folders.
            raise
        status = (
            404 if isinstance(error, NotFoundError) else 400 if isinstance(error, ParameterError) else 503
        )
        return visit.render("problem.html", status, message=str(error), language="en")


def _problem(visit: AdminRequest, status: int, message: str) -> Response:
    return visit.render("problem.html", status, message=message, language=visit.page.language)


def _with_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    return response
