"""A client of the Document Availability Information API (DAIA) 1.0, https://gbv.github.io/daia/."""

import codecs
import re
import unicodedata
from collections.abc import AsyncGenerator, Sequence
from datetime import date
from typing import Any
from urllib.parse import parse_qs, quote, urlencode

import httpx
import msgspec

from opac_search.errors import InputError
from opac_search.web.library_system.interface import Copy, LibrarySystemError, Limitation, Status

Json = dict[str, Any]

MAX_ANSWER_BYTES = 2_000_000
MAX_COPIES = 1000  # of one document
_MAX_TEXT_LENGTH = 300
_HEADERS = {"Accept": "application/json", "Accept-Encoding": "identity", "User-Agent": "opac-search"}
_IDS_REFUSED = (httpx.codes.UNPROCESSABLE_ENTITY, httpx.codes.REQUEST_URI_TOO_LONG)
_ONTOLOGY = "http://purl.org/ontology/dso#"
_PHYSICAL_DELIVERY = _ONTOLOGY + "PhysicalDelivery"
_AVAILABLE_AS: dict[str, Status] = {
    "openaccess": "online",
    "loan": "available",
    "remote": "online",
    "presentation": "reference",
}
_LIMITATIONS: dict[str, Limitation] = {
    _ONTOLOGY + "ApprovalRequired": "approval_required",
    _ONTOLOGY + "ShortLoan": "short_loan",
    _ONTOLOGY + "Stationary": "stationary",
    _ONTOLOGY + "PartialDelivery": "partial_delivery",
    _ONTOLOGY + "NoForeignCountry": "domestic_only",
}
_DURATION = re.compile(
    "P(?:#Y)?(?:#M)?(?:#D)?(?:T(?:#H)?(?:#M)?(?:#(?:[.][0-9]+)?S)?)?".replace("#", "([0-9]{1,6})")
)
_DURATION_UNITS = (365 * 86400, 30 * 86400, 86400, 3600, 60, 1)


class _IdsRefusedError(LibrarySystemError):
    """The server does not take so many ids at once, or one of them."""


class Daia:
    """Asks one DAIA server. It uses no proxy and follows no redirect, so no other host is ever asked."""

    def __init__(self, url: str) -> None:
        self._url = _base_url(url)
        self._parameters = [
            pair for pair in self._url.params.multi_items() if pair[0] not in ("id", "format")
        ]
        self._certificates = httpx.create_ssl_context()

    async def copies(self, ids: Sequence[str], language: str) -> AsyncGenerator[tuple[str, list[Copy]], None]:
        # DAIA splits at every vertical bar. Within an id, the bar is written as it is in a URI.
        sent_as = {id: id.replace("|", "%7C") for id in ids}
        batches = [list(dict.fromkeys(sent_as.values()))]
        refusal = None
        headers = {**_HEADERS, "Accept-Language": language}
        async with httpx.AsyncClient(
            headers=headers, verify=self._certificates, trust_env=False, follow_redirects=False, timeout=None
        ) as client:
            while batches:
                batch = batches.pop(0)
                try:
                    answer, postponed = await self._ask(client, batch)
                except _IdsRefusedError as error:
                    if len(batch) == 1:
                        refusal = error
                    else:
                        batches += [[id] for id in batch]
                    continue
                for id, sent in sent_as.items():
                    if sent in batch and sent not in postponed:
                        yield id, copies_in(answer, sent)
                if postponed:
                    batches.append(postponed)
        if refusal:
            raise refusal

    async def _ask(self, client: httpx.AsyncClient, ids: list[str]) -> tuple[Json, list[str]]:
        """The server's answer, and the ids that it left for another request."""
        query = urlencode([*self._parameters, ("id", "|".join(ids)), ("format", "json")], quote_via=quote)
        try:
            async with client.stream("GET", self._url.copy_with(query=query.encode())) as response:
                if response.is_redirect:
                    raise LibrarySystemError("it redirects. Set [daia] url to the final address")
                if response.status_code in _IDS_REFUSED:
                    raise _IdsRefusedError(f"HTTP {response.status_code} for the id {ids[0]!r}")
                if not response.is_success:
                    raise LibrarySystemError(f"HTTP {response.status_code}")
                return _decoded(await _body(response)), _postponed(response, ids)
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise LibrarySystemError(f"{type(error).__name__}: {error}") from error


def _base_url(url: str) -> httpx.URL:
    try:
        parsed = httpx.URL(url)
        if parsed.host and 0 < (parsed.port or 1) < 65536:
            return parsed
    except (httpx.InvalidURL, UnicodeError):
        pass
    raise InputError("url: has no usable host and port.")


async def _body(response: httpx.Response) -> bytes:
    body = bytearray()
    async for block in response.aiter_raw():
        body += block
        if len(body) > MAX_ANSWER_BYTES:
            raise LibrarySystemError(f"its answer has more than {MAX_ANSWER_BYTES:,} bytes")
    return bytes(body)


def _decoded(body: bytes) -> Json:
    try:
        answer = msgspec.json.decode(body.removeprefix(codecs.BOM_UTF8), type=Json)
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise LibrarySystemError(f"its answer is no DAIA response in JSON ({error})") from error
    if answer.get("error"):
        raise LibrarySystemError(f"it reports the error {_text(answer['error'])!r}")
    return answer


def _postponed(response: httpx.Response, ids: list[str]) -> list[str]:
    """Those of the ids that the `next` link names. The link itself may lead anywhere, and is not followed."""
    query = response.links.get("next", {}).get("url", "").partition("?")[2]
    named = "|".join(parse_qs(query).get("id", [])).split("|")
    postponed = [id for id in ids if id in named]
    if postponed == ids:
        raise LibrarySystemError("its `next` link leaves every id for later")
    return postponed


def copies_in(answer: Json, id: str) -> list[Copy]:
    """The items of all documents that match a request identifier. Fields of a wrong type are ignored."""
    items = []
    for document in _objects(answer.get("document")):
        if id in (document.get("requested"), document.get("id")):
            items += _objects(document.get("item"))
    institution = _entity(answer.get("institution"))
    return [_copy(item, institution) for item in items[:MAX_COPIES]]


def _copy(item: Json, institution: Json) -> Copy:
    department, storage = _entity(item.get("department")), _entity(item.get("storage"))
    status, service = _best_service(item)
    # A copy that can be read in the library may still have a date from which it can be borrowed.
    awaited = _awaited(item, "loan") if status == "reference" else service
    queue = awaited.get("queue")
    limitations, limitation_texts = _limitations(service)
    notes = [_text(_entity(item.get("chronology")).get("about")), _text(item.get("about"))]
    url = service.get("href") or (item.get("href") if status == "online" else None)
    return Copy(
        status,
        library=_text(department.get("content")),
        location=_text(storage.get("content")),
        call_number=_text(item.get("label")),
        note="; ".join(dict.fromkeys(filter(None, notes))) or None,
        due=_date(awaited.get("expected")),
        queue=queue if type(queue) is int and 0 < queue < 1_000_000 else 0,
        delay_seconds=_seconds(service.get("delay")),
        limitations=limitations,
        limitation_texts=limitation_texts,
        url=url if isinstance(url, str) else None,
        place_aliases=_place_aliases(institution, department, storage),
    )


def _best_service(item: Json) -> tuple[Status, Json]:
    """The status of an item, and the service that it follows from."""
    for name, status in _AVAILABLE_AS.items():
        if services := _services(item, "available", name):
            service = min(services, key=lambda each: len(_objects(each.get("limitation"))))
            kinds = [limitation.get("id") for limitation in _objects(service.get("limitation"))]
            is_sent = name == "remote" and _PHYSICAL_DELIVERY in kinds
            return "delivery" if is_sent else status, service
    if awaited := _awaited(item, "loan", "presentation", "remote", "openaccess"):
        return "expected", awaited
    if services := _services(item, "available", "interloan"):
        return "interloan", services[0]
    if services := _services(item, "unavailable", "loan", "presentation", "remote"):
        return "unavailable", services[0]
    return "unknown", {}


def _awaited(item: Json, *names: str) -> Json:
    """The first of these services that is expected back. One with a date comes before "unknown"."""
    expected = [service for service in _services(item, "unavailable", *names) if service.get("expected")]
    return min(expected, key=lambda service: _date(service["expected"]) is None, default={})


def _services(item: Json, field: str, *names: str) -> list[Json]:
    found = []
    for name in names:
        spellings = (name, _ONTOLOGY + name.capitalize())
        found += [service for service in _objects(item.get(field)) if service.get("service") in spellings]
    return found


def _limitations(service: Json) -> tuple[tuple[Limitation, ...], tuple[str, ...]]:
    """The kinds of the limitations that come without a text, and the texts of the others."""
    standard, texts = [], []
    for limitation in _objects(service.get("limitation")):
        if text := _text(limitation.get("content")):
            texts.append(text)
        elif limitation.get("id") != _PHYSICAL_DELIVERY:  # which is a status of its own
            standard.append(_LIMITATIONS.get(str(limitation.get("id")), "other"))
    return tuple(dict.fromkeys(standard)), tuple(dict.fromkeys(texts))


def _place_aliases(institution: Json, department: Json, storage: Json) -> tuple[str, ...]:
    """The institution's name, alone and with the place in it, and each URI and the code at its end."""
    aliases = []
    if name := _text(institution.get("content")):
        places = filter(None, [_text(department.get("content")), _text(storage.get("content"))])
        aliases += [name, *(f"{name}, {place}" for place in places)]
    for entity in (institution, department, storage):
        if uri := _text(entity.get("id")):
            aliases += [uri, re.split(r"[/:#@=]", uri.rstrip("/"))[-1]]
    return tuple(aliases)


def _date(value: object) -> date | None:
    """The day of a date or a time, in the server's own time zone."""
    try:
        return date.fromisoformat(value[:10]) if isinstance(value, str) else None
    except ValueError:
        return None


def _seconds(duration: object) -> int | None:
    if not duration:
        return 0
    if not (parts := _DURATION.fullmatch(str(duration))):
        return None
    return sum(int(count) * unit for count, unit in zip(parts.groups("0"), _DURATION_UNITS, strict=True))


def _objects(value: object) -> list[Json]:
    return [each for each in (value if isinstance(value, list) else [value]) if isinstance(each, dict)]


def _entity(value: object) -> Json:
    if isinstance(value, str):
        return {"id": value}
    return value if isinstance(value, dict) else {}


def _text(value: object) -> str | None:
    if not isinstance(value, str):
        return None
    return unicodedata.normalize("NFC", " ".join(value.split())[:_MAX_TEXT_LENGTH]) or None
