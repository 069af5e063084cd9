"""How a record's source and id, which may hold any character, go into a URL and come out again."""

from collections.abc import Callable
from urllib.parse import quote, urlencode

from flask import Blueprint, Response, request

from opac_search.web.bodies import required

# Browsers and proxies rewrite these segments of a path, even when they are percent-encoded.
_UNSAFE_SEGMENTS = frozenset({"", ".", ".."})
_SAFE_IN_A_PATH = "!$&'()*+,/:;=@"  # as in Werkzeug


def record_address(source: str, record_id: str) -> dict[str, str]:
    """The values for `url_for`: SOURCE/ID in the path where that survives, otherwise in the query."""
    key = f"{source}/{record_id}"
    if "/" not in source and _UNSAFE_SEGMENTS.isdisjoint(key.split("/")):
        return {"key": key}
    return {"source": source, "id": record_id}


def address_below(path: str, source: str, record_id: str, query: str) -> str:
    """The address under a route's path, with an encoded query. It spares a list `url_for` for each record."""
    address = record_address(source, record_id)
    if "key" in address:
        return f"{path}/{quote(address['key'], safe=_SAFE_IN_A_PATH)}?{query}"
    return f"{path}?{urlencode(address, safe='/')}&{query}"


def add_record_route(blueprint: Blueprint, path: str, view: Callable[[str, str], Response]) -> None:
    """Routes both forms of the address to a view that takes the source and the id."""

    def addressed(key: str | None = None) -> Response:
        if key is None:
            return view(required(request.args, "source"), required(request.args, "id"))
        source, _, record_id = key.partition("/")
        return view(source, record_id)

    blueprint.add_url_rule(f"{path}/<path:key>", view.__name__, addressed, merge_slashes=False)
    blueprint.add_url_rule(path, view.__name__, addressed)
