"""Access control for every admin route: a password is set, the user is logged in, the form is valid."""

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
# Every method is routed to the guard: Flask's own 405 would reveal admin pages that are turned off.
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
    """Registers admin routes, each behind the login, the size limit and the CSRF token check."""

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
            admin = AdminRequest(self._home, credentials)
            if not (public or admin.logged_in):
                return admin.go_to("admin_login")
            return _answer(admin, views, max_bytes)

        self._blueprint.add_url_rule(
            f"/admin{path}", f"admin_{name}", guarded, methods=_METHODS, strict_slashes=False
        )


def _answer(admin: AdminRequest, views: dict[str, View], max_bytes: int) -> Response:
    if request.method not in views:
        raise MethodNotAllowed(list(views))
    if request.method == "POST":
        if not body_fits(max_bytes):
            large = admin.words.gettext(
                "The form is too large. The limit is %(size)s kB.", size=max_bytes // 1024
            )
            return _problem(admin, 413, large)
        if not admin.has_sent_token():
            stale = admin.words.gettext("The form has expired, or cookies are off. Load its page again.")
            return _problem(admin, 403, stale)
    try:
        return views[request.method](admin)
    except OpacError as error:
        if not admin.logged_in:  # The message may name folders.
            raise
        message, language = admin.reason(str(error))
        return admin.render("problem.html", _status_of(error), message=message, language=language)


def _status_of(error: OpacError) -> int:
    if isinstance(error, NotFoundError):
        return 404
    return 400 if isinstance(error, ParameterError) else 503


def _problem(admin: AdminRequest, status: int, message: str) -> Response:
    return admin.render("problem.html", status, message=message, language=admin.page.language)


def _with_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    return response
