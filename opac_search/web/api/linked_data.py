"""Concepts and thesauri as RDF: content negotiation, downloads and VoID."""

import io
import os
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from typing import Any

from flask import Blueprint, Response, request, url_for
from pyoxigraph import Literal, NamedNode, Triple
from werkzeug.datastructures import MIMEAccept

from opac_search.catalogue.service import SearchService
from opac_search.errors import NotFoundError, ParameterError
from opac_search.thesaurus.linked_data.skos_writer import (
    SYNTAXES,
    VOID,
    heading,
    vocabulary_scheme,
    vocabulary_triples,
    write_triples,
)
from opac_search.thesaurus.linked_data.statements import (
    TYPE,
    PredicateObject,
    about,
    concept_facts,
    mapping_triples,
    release_facts,
    resource,
)
from opac_search.thesaurus.lookup.lexicon import Lexicon
from opac_search.thesaurus.readers.skos.terms import DCT, SKOS
from opac_search.thesaurus.releases.vocabulary import Vocabulary

MEDIA_TYPES = {syntax.media_type: name for name, syntax in SYNTAXES.items()}
_HTML = "text/html"
_CHUNK_BYTES = 64 * 1024


def add_routes(blueprint: Blueprint, service: SearchService) -> None:
    @blueprint.get("/thesauri/<id>/download")
    def thesaurus_download(id: str) -> Response:
        vocabulary, syntax = live_vocabulary(service.lexicon(), id), _rdf_syntax()
        response = thesaurus_as_rdf(vocabulary, syntax)
        name = f"{vocabulary.id}.{SYNTAXES[syntax].file_extension}"
        response.headers.set("Content-Disposition", "attachment", filename=name)
        return response

    @blueprint.get("/thesauri/<id>/void")
    def thesaurus_void(id: str) -> Response:
        return _document(_void(live_vocabulary(service.lexicon(), id)), _rdf_syntax())

    @blueprint.get("/.well-known/void")
    def void() -> Response:
        vocabularies = service.lexicon().vocabularies.values()
        topics = [("http://xmlns.com/foaf/0.1/topic", _dataset(vocabulary)) for vocabulary in vocabularies]
        itself = about(_address("void"), [(TYPE, NamedNode(VOID + "DatasetDescription")), *topics])
        return _document(chain(itself, *map(_void, vocabularies)), _rdf_syntax())


def live_vocabulary(lexicon: Lexicon, id: str) -> Vocabulary:
    if not (vocabulary := lexicon.vocabularies.get(id)):
        raise NotFoundError(f"There is no thesaurus {id}.")
    return vocabulary


def best_type(offered: Sequence[str]) -> str:
    """The offered media type that the client prefers, by default the first. Parameters are ignored."""
    bare = MIMEAccept([(value.partition(";")[0], quality) for value, quality in request.accept_mimetypes])
    return bare.best_match(offered, offered[0])


def wanted_syntax() -> str | None:
    """The RDF syntax that `format` or the Accept header asks for, or None for HTML."""
    if not (chosen := request.args.get("format")):
        return MEDIA_TYPES.get(best_type([_HTML, *MEDIA_TYPES]))
    if chosen != "html" and chosen not in SYNTAXES:
        raise ParameterError("format", f"is none of html, {', '.join(SYNTAXES)}")
    return chosen if chosen in SYNTAXES else None


def negotiated(response: Response) -> Response:
    response.vary.add("Accept")
    return response


def concept_as_rdf(lexicon: Lexicon, uri: str, syntax: str) -> Response:
    located = lexicon.locate(uri)
    facts = concept_facts(lexicon.concept(uri), vocabulary_scheme(located[0]) if located else None)
    return _document(chain(about(resource(uri), facts), mapping_triples(lexicon.mappings(uri))), syntax)


def thesaurus_as_rdf(vocabulary: Vocabulary, syntax: str) -> Response:
    chunks = _chunks(vocabulary_triples(vocabulary), syntax)
    return negotiated(Response(chunks, mimetype=SYNTAXES[syntax].media_type))


def _rdf_syntax() -> str:
    return wanted_syntax() or "turtle"


def _document(triples: Iterable[Triple], syntax: str) -> Response:
    buffer = io.BytesIO()
    write_triples(triples, buffer, syntax)
    return negotiated(Response(buffer.getvalue(), mimetype=SYNTAXES[syntax].media_type))


def _chunks(triples: Iterable[Triple], syntax: str) -> Iterator[bytes]:
    """Streams serialised triples through a pipe from a thread, which ends if the client disconnects."""
    reading, writing = os.pipe()

    def write() -> None:
        with os.fdopen(writing, "wb") as stream:
            write_triples(triples, stream, syntax)

    with ThreadPoolExecutor(1) as thread, os.fdopen(reading, "rb") as stream:
        written = thread.submit(write)
        while chunk := stream.read(_CHUNK_BYTES):
            yield chunk
        written.result()


def _void(vocabulary: Vocabulary) -> Iterator[Triple]:
    facts: list[PredicateObject] = [
        (TYPE, NamedNode(VOID + "Dataset")),
        *release_facts(heading(vocabulary)),
        (DCT + "identifier", Literal(vocabulary.id)),
        *((DCT + "language", Literal(code)) for code in vocabulary.about.languages if code),
        (VOID + "rootResource", vocabulary_scheme(vocabulary)),
        (VOID + "vocabulary", NamedNode(SKOS)),
        (VOID + "entities", Literal(vocabulary.about.descriptors + vocabulary.about.categories)),
        (VOID + "sparqlEndpoint", _address("sparql")),
        (VOID + "uriLookupEndpoint", _address("concept", uri="")),
        *((VOID + "dataDump", _address("thesaurus_download", id=vocabulary.id, format=s)) for s in SYNTAXES),
    ]
    return about(_dataset(vocabulary), facts)


def _dataset(vocabulary: Vocabulary) -> NamedNode:
    return NamedNode(_address("thesaurus_void", id=vocabulary.id).value + "#dataset")


def _address(endpoint: str, **values: Any) -> NamedNode:
    return resource(url_for(f".{endpoint}", _external=True, **values))
