"""Marking records, the page of the marked ones, and their export."""

import re
from contextlib import suppress
from functools import partial
from urllib.parse import unquote

from flask import Blueprint, Response, request
from werkzeug.exceptions import Forbidden

from opac_search.catalogue.service import SearchService
from opac_search.errors import NotFoundError, ParameterError
from opac_search.records.exports import FORMATS
from opac_search.records.store import StoredRecord
from opac_search.web.bodies import json_response, posted_form
from opac_search.web.marked_list import MAX_MARKED, RecordKey
from opac_search.web.pages.exports import download, export_format, labelled
from opac_search.web.rendering import Page

# Printable ASCII without a backslash, and no second slash at the start: browsers read both as another host.
_LOCAL_URL = re.compile(r"/(?!/)[!-\[\]-~]*")


def add_routes(blueprint: Blueprint, service: SearchService) -> None:
    @blueprint.get("/marked")
    def marked() -> Response:
        return _list_page(Page(), service)

    @blueprint.post("/marked")
    def change_marked() -> Response:
        # Another site's form comes without the cookie, so its answer would replace the reader's list.
        if request.headers.get("Sec-Fetch-Site") == "cross-site":
            raise Forbidden("Records can be marked only on the catalogue's own pages.")
        page, form = Page(), posted_form()
        if "mark" in form:
            details = service.details(*_record_key(form["mark"]), page.language)
            if not page.marked.add((details.source, details.record.id)):
                return _list_page(page, service, is_full=True)
        elif "unmark" in form:
            page.marked.remove(_record_key(form["unmark"]))
        elif "clear" in form:
            page.marked.keys = []
        else:
            raise ParameterError("body", "must have mark, unmark or clear")
        response = _confirmation(page, form.get("back", ""))
        page.marked.save(response)
        return response

    @blueprint.get("/marked/export/<format>")
    def export_marked(format: str) -> Response:
        page, chosen = Page(), export_format(format)
        records = labelled(_marked_records(page, service), service, page.language)
        response = download("".join(chosen.write(records)), chosen, "marked-records")
        response.cache_control.no_store = True
        return response


def _list_page(page: Page, service: SearchService, is_full: bool = False) -> Response:
    """Shows the marked records, and takes those that the catalogue no longer has out of the cookie."""
    records = _marked_records(page, service)
    keys = [(stored.source, stored.record.id) for stored in records]
    has_changed = keys != page.marked.keys
    page.marked.keys = keys
    response = page.render(
        "marked/page.html",
        records=records,
        is_full=is_full,
        most=MAX_MARKED,
        label=partial(service.label, lang=page.language),
        exports={each.label: page.url("export_marked", format=name) for name, each in FORMATS.items()},
    )
    response.status_code = 409 if is_full else 200
    response.cache_control.no_store = True
    if has_changed:
        page.marked.save(response)
    return response


def _marked_records(page: Page, service: SearchService) -> list[StoredRecord]:
    """The marked records that readers may see. Two that were merged since are listed once."""
    records = {}
    for source, record_id in page.marked.keys:
        with suppress(NotFoundError):
            record = service.details(source, record_id, page.language).record
            records[source, record.id] = StoredRecord(0, source, record)
    return list(records.values())


def _record_key(value: str) -> RecordKey:
    """Reads a button's value. Its parts are percent-encoded, since forms change line ends."""
    source, _, record_id = value.partition(":")
    return unquote(source), unquote(record_id)


def _confirmation(page: Page, back: str) -> Response:
    """Gives the script the new count, and leads a plain form back to its page."""
    if request.accept_mimetypes.best == "application/json":
        return json_response({"count": len(page.marked.keys)})
    is_ours = _LOCAL_URL.fullmatch(back) and back.startswith(page.path("search"))
    return Response(status=303, headers={"Location": back if is_ours else page.url("marked")})
