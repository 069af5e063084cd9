"""The route from which followers fetch the changes. It answers 404 until one has a key."""

import sqlite3
from contextlib import closing

import msgspec
from flask import Blueprint, Response, request
from werkzeug.exceptions import NotFound

from opac_search.catalogue.service import SearchService
from opac_search.replication import protocol
from opac_search.replication.writer.feed import Feed
from opac_search.replication.writer.keys import is_among, read_keys

_NOTHING_YET = (
    "Nothing is published yet. That takes some minutes the first time, and waits for a running job. "
    "Only `opac-search serve` publishes."
)
_MAX_POSITION = 2**62


def add_routes(blueprint: Blueprint, service: SearchService) -> None:
    @blueprint.get(protocol.ROUTE)
    def follower_feed() -> Response:
        keys = read_keys(service.home)
        if not keys:
            raise NotFound
        scheme, _, key = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() == "bearer" and is_among(key, keys):
            response = _page(service)
            response.headers[protocol.VERSION_HEADER] = protocol.own_version()
        else:
            response = _text("This route needs a follower's key.", 401)
            response.headers["WWW-Authenticate"] = "Bearer"
        response.cache_control.no_store = True
        return response


def _page(service: SearchService) -> Response:
    position = request.args.get("position", 0, type=int)
    if not 0 <= position < _MAX_POSITION:
        return _text("position: is out of range", 400)
    cursor = protocol.Cursor(position, request.args.get("first", ""), request.args.get("last", ""))
    generation = service.stores().database.setting("generation")
    with closing(Feed(service.home)) as feed:
        try:
            page = feed.page(cursor, generation)
        except sqlite3.Error as error:
            return _text(f"{feed.path} cannot be read: {error}. If it is damaged, delete its folder.", 503)
        if not page:
            return _text(feed.problem() or _NOTHING_YET, 503)
    body = msgspec.msgpack.encode(page)
    headers = {protocol.CHECKSUM_HEADER: protocol.checksum(body)}
    return Response(body, headers=headers, mimetype="application/vnd.msgpack")


def _text(message: str, status: int) -> Response:
    return Response(f"{message}\n", status, mimetype="text/plain")
