"""Reads request bodies within their size limits, and writes JSON responses."""

from collections.abc import Mapping
from typing import Any

import msgspec
from flask import Response, request
from werkzeug.datastructures import MultiDict
from werkzeug.exceptions import RequestEntityTooLarge

from opac_search.errors import InputError, ParameterError
from opac_search.storage.encoding import decode_text

MAX_MEGABYTES = 5
_MAX_BYTES = MAX_MEGABYTES * 1024 * 1024


def json_response(value: object) -> Response:
    return Response(msgspec.json.encode(value), content_type="application/json")


def posted_object() -> dict[str, Any]:
    """The body as a JSON object. The Content-Type is ignored, since curl's default is wrong."""
    try:
        return msgspec.json.decode(decode_text(_body(), "it"), type=dict[str, Any])
    except (msgspec.DecodeError, InputError, RecursionError) as error:
        raise ParameterError("body", f"must be a JSON object ({error})") from error


def posted_form() -> MultiDict[str, str]:
    _body()
    return request.form


def required(values: Mapping[str, str], name: str) -> str:
    if not (value := values.get(name)):
        raise ParameterError(name, "is required")
    return value


def body_fits(max_bytes: int) -> bool:
    """Reads the body. The limit is set on this request alone, as the app's configuration may be a host's."""
    # A chunked body is cut at the limit without a word, so one more byte is let in to tell.
    request.max_content_length = request.max_form_memory_size = max_bytes + 1
    try:
        return (request.content_length or 0) <= max_bytes and len(request.get_data()) <= max_bytes
    except RequestEntityTooLarge:
        return False


def _body() -> bytes:
    if not body_fits(_MAX_BYTES):
        raise RequestEntityTooLarge(f"A request has at most {MAX_MEGABYTES} MB. Send a part of the text.")
    return request.get_data()
