"""Tells the catalogue's routes from a host app's, under whatever name and prefix it is registered."""

from typing import NamedTuple

from flask import current_app, request
from flask.blueprints import BlueprintSetupState
from werkzeug.exceptions import HTTPException, MethodNotAllowed, NotFound
from werkzeug.routing import Rule

API_PATHS = ("/api/", "/v1/")


class Route(NamedTuple):
    """One of the catalogue's routes."""

    view: str
    path: str  # without the prefix


class Mount:
    """One registration of the blueprint in an app."""

    def __init__(self, state: BlueprintSetupState) -> None:
        self._name = f"{state.name_prefix}.{state.name}".lstrip(".")
        self._prefix = (state.url_prefix or "").rstrip("/")
        self._api_paths = tuple(self._prefix + path for path in API_PATHS)
        self.is_standalone = bool(state.options.get("standalone"))  # The app has no routes but ours.
        # At the root of a host app, /api/ or /robots.txt may be the host's as well.
        self.owns_its_paths = self.is_standalone or bool(self._prefix)

    def route(self) -> Route | None:
        """The route that the request is for, even with a wrong method; None if it is not ours."""
        rule = request.url_rule or _rule_for_allowed_method()
        if rule is None:
            return None
        blueprint, _, view = rule.endpoint.rpartition(".")
        return Route(view, rule.rule.removeprefix(self._prefix)) if blueprint == self._name else None

    def is_unknown_api_path(self) -> bool:
        """Whether the request is for a path of our API that does not exist."""
        is_missing = isinstance(request.routing_exception, NotFound)
        return is_missing and self.owns_its_paths and request.path.startswith(self._api_paths)


def _rule_for_allowed_method() -> Rule | None:
    error = request.routing_exception
    if not isinstance(error, MethodNotAllowed) or not error.valid_methods:
        return None
    adapter = current_app.create_url_adapter(request)
    try:
        return adapter.match(method=min(error.valid_methods), return_rule=True)[0] if adapter else None
    except HTTPException:
        return None
