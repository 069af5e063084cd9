"""GET /api/availability: the live status of copies, from the library system."""

from typing import Literal

from flask import Blueprint, Response, request
from msgspec import Struct

from opac_search.catalogue.service import SearchService
from opac_search.errors import InputError, ParameterError
from opac_search.records.model import Record
from opac_search.storage.home import Home
from opac_search.web.availability import DocumentIds
from opac_search.web.bodies import json_response, required
from opac_search.web.language import chosen_language, preferred_language
from opac_search.web.library_system.daia import Daia
from opac_search.web.library_system.lookups import Lookups, Outcome
from opac_search.web.library_system.presenting import ShownCopy, shown_copies

MAX_RECORDS = 20


class RecordAvailability(Struct):
    """The copies of one record. With the state "pending", the client is to ask again."""

    id: str
    state: Literal["done", "pending", "failed"]
    copies: list[ShownCopy] = []


class LiveAvailability:
    """The loaded [daia] settings. Templates have it as `live_availability`."""

    def __init__(self, home: Home) -> None:
        self._home = home
        self._document_ids = DocumentIds(None)
        self._lookups: Lookups | None = None
        if settings := home.configuration().daia:
            try:
                self._document_ids = DocumentIds(settings.document_id)
                system = Daia(settings.url)
            except InputError as error:
                setting = str(error).partition(":")[0]
                raise InputError(f"{home.place_of_setting('daia', setting)}: [daia] {error}") from error
            self._lookups = Lookups(system, settings.timeout_seconds, settings.cache_seconds)

    @property
    def is_on(self) -> bool:
        return self._lookups is not None

    def covers(self, source: str) -> bool:
        """Whether the library system is asked about the records of a source."""
        return self._document_ids.covers(source)

    def of(self, source: str, records: dict[str, Record], language: str) -> dict[str, RecordAvailability]:
        """The copies of those records that the library system has an id for, by the same keys."""
        document_ids = {key: self._document_ids.of(source, record) for key, record in records.items()}
        wanted = list(filter(None, document_ids.values()))
        outcomes: dict[str, Outcome] = self._lookups.outcomes(wanted, language) if self._lookups else {}
        hidden = self._home.configuration().records.hidden_locations
        found = {}
        for key, document_id in document_ids.items():
            outcome = outcomes.get(document_id or "", [])
            if isinstance(outcome, list):
                copies = shown_copies(outcome, records[key].holdings, hidden, language)
                found[key] = RecordAvailability(key, "done", copies)
            else:
                found[key] = RecordAvailability(key, outcome)
        return found


def add_routes(blueprint: Blueprint, service: SearchService) -> None:
    availability = LiveAvailability(service.home)
    blueprint.context_processor(lambda: {"live_availability": availability})

    @blueprint.get("/api/availability")
    def api_availability() -> Response:
        source, ids = required(request.args, "source"), _record_ids()
        language = chosen_language() or preferred_language()
        store = service.stores().records
        public = {id: stored.record for id in ids if (stored := store.find(source, id))}
        found = availability.of(source, public, language)
        response = json_response({"records": [found.get(id, RecordAvailability(id, "done")) for id in ids]})
        response.cache_control.no_store = True
        return response


def _record_ids() -> list[str]:
    ids = list(filter(None, request.args.getlist("id")))
    if not 1 <= len(ids) <= MAX_RECORDS:
        raise ParameterError("id", f"must be given 1 to {MAX_RECORDS} times")
    return ids
