"""Cross-origin resource sharing (CORS): lets other sites' scripts read the public, read-only routes."""

import re

from flask import Response, request
from flask.blueprints import BlueprintSetupState

from opac_search.errors import InputError
from opac_search.storage.home import Home
from opac_search.web.mount import API_PATHS, Mount

_SHARED_PATHS = (
    *API_PATHS,
    "/sru",
    "/sparql",
    "/concept",
    "/thesauri/",
    "/.well-known/void",
    "/feed",
    "/opensearch.xml",
    "/export/",
    "/static/",
)
_EXPOSED_HEADERS = "Content-Disposition, Retry-After, X-SPARQL-MaxRows"
_PREFLIGHT_HEADERS = {
    "Access-Control-Allow-Methods": "GET, HEAD, POST",
    "Access-Control-Allow-Headers": "*",
    "Access-Control-Max-Age": "7200",
}
_ORIGIN = re.compile(r"[a-z][a-z0-9+.-]*://([a-z0-9._-]+|\[[0-9a-f:]+\])(:[0-9]{1,5})?")
_DEFAULT_PORTS = {"http": ":80", "https": ":443"}


class CorsPolicy:
    """Adds the CORS headers for the origins in `allowed_origins`. Credentials are never allowed."""

    def __init__(self, home: Home) -> None:
        self._origins = {_origin(home, text) for text in home.configuration().server.allowed_origins}

    def mount(self, state: BlueprintSetupState) -> None:
        """Hooks into the app, since a blueprint sees no request with a wrong method or path."""
        mount = Mount(state)

        @state.app.after_request
        def share_if_ours(response: Response) -> Response:
            route = mount.route()
            is_shared = route.path.startswith(_SHARED_PATHS) if route else mount.is_unknown_api_path()
            return self._share(response) if is_shared else response

    def _share(self, response: Response) -> Response:
        origin = "*"
        if origin not in self._origins:
            # Also on an answer that is not shared, or a cache would hand it to an allowed site.
            response.vary.add("Origin")
            origin = request.headers.get("Origin", "")
        if origin in self._origins:
            response.headers["Access-Control-Allow-Origin"] = origin
            response.headers["Access-Control-Expose-Headers"] = _EXPOSED_HEADERS
            if request.method == "OPTIONS":
                response.headers.update(_PREFLIGHT_HEADERS)
        return response


def _origin(home: Home, text: str) -> str:
    """An entry of `allowed_origins` as browsers write it in the Origin header."""
    origin = text.lower().removesuffix("/")
    if origin != "*" and not _ORIGIN.fullmatch(origin):
        raise InputError(
            f"{home.place_of_setting('server', 'allowed_origins')}: {text!r} is no origin. "
            'Write the scheme and host in ASCII with no path, such as "https://opac.example.org", or "*".'
        )
    return origin.removesuffix(_DEFAULT_PORTS.get(origin.partition(":")[0], ""))
