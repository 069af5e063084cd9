"""Tells the catalogue's routes from a host app's, under whatever name and prefix it is registered."""

from flask import current_app, request
from flask.blueprints import BlueprintSetupState
from werkzeug.exceptions import HTTPException, MethodNotAllowed, NotFound
from werkzeug.routing import Rule

API_PATHS = ("/api/", "/v1/")


class Mount:
    """One registration of the blueprint in an app."""

    def __init__(self, state: BlueprintSetupState) -> None:
        self._name = f"{state.name_prefix}.{state.name}".lstrip(".")
        self._prefix = (state.url_prefix or "").rstrip("/")
        self._api_paths = tuple(self._prefix + path for path in API_PATHS)

    def route(self) -> tuple[str, str] | None:
        """The view's name and its path without the prefix, if the request is for one of our routes.

        A request with the wrong method counts too.
        """
        rule = request.url_rule or _rule_for_allowed_method()
        if rule is None:
            return None
        blueprint, _, view = rule.endpoint.rpartition(".")
        return (view, rule.rule.removeprefix(self._prefix)) if blueprint == self._name else None

    def is_unknown_api_path(self) -> bool:
        """Whether the request is for a path of our API that does not exist."""
        # With no prefix, /api/ may be the host's as well.
        is_missing = isinstance(request.routing_exception, NotFound)
        return is_missing and bool(self._prefix) and request.path.startswith(self._api_paths)


def _rule_for_allowed_method() -> Rule | None:
    error = request.routing_exception
    if not isinstance(error, MethodNotAllowed) or not error.valid_methods:
        return None
    adapter = current_app.create_url_adapter(request)
    try:
        return adapter.match(method=min(error.valid_methods), return_rule=True)[0] if adapter else None
    except HTTPException:
        return None
